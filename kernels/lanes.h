// One hardware vector of doubles: AVX-512, AVX2, NEON or SSE2, as the compiler flags select.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstring>
#include <initializer_list>

#if defined(HPCQED_ONE_LANE)
#define LANES 1
#elif defined(__AVX512F__)
#define LANES 8
#include <immintrin.h>
#elif defined(__AVX2__) && defined(__FMA__)
#define LANES 4
#include <immintrin.h>
#else
#define LANES 2
#if defined(__aarch64__)
#include <arm_neon.h>
#endif
#endif

#if defined(__FMA__) || defined(__FP_FAST_FMA) || defined(__aarch64__)
#define HAS_FMA 1
#else
#define HAS_FMA 0
#endif

#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t bits __attribute__((vector_size(8 * LANES)));

INLINE vec splat(double x) { return x - vec{}; }
INLINE vec load(const double *p) { vec v; std::memcpy(&v, p, sizeof v); return v; }
INLINE void store(double *p, vec v) { std::memcpy(p, &v, sizeof v); }
INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    bits mask = (bits)(a < b);
    return (vec)(((bits)yes & mask) | ((bits)no & ~mask));
}
INLINE vec flip(vec a, int64_t negate) { return (vec)((bits)a ^ (int64_t)((uint64_t)negate << 63)); }

// Adding 1.5 * 2^52 leaves the nearest integer in the low bits.
const double ROUNDER = 6755399441055744.0;
INLINE vec nearest(vec x) { return (x + ROUNDER) - ROUNDER; }
INLINE bits integer(vec whole) { return (bits)(whole + ROUNDER) - (bits)splat(ROUNDER); }
INLINE vec power_of_two(vec whole) { return (vec)((integer(whole) + 1023) << 52); }

INLINE double lane_sum(vec a) { double sum = 0; EACH_LANE sum += a[lane]; return sum; }

INLINE vec mul_add(vec a, vec b, vec c) {
#if LANES == 8
    return _mm512_fmadd_pd(a, b, c);
#elif LANES == 4
    return _mm256_fmadd_pd(a, b, c);
#elif LANES == 2 && defined(__aarch64__)
    return (vec)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
#elif HAS_FMA
    EACH_LANE c[lane] = __builtin_fma(a[lane], b[lane], c[lane]);
    return c;
#else
    return a * b + c;
#endif
}

#define HAS_PLAIN_RSQRT (LANES != 8)
INLINE vec rsqrt(vec x) {
#if !HAS_PLAIN_RSQRT
    vec y = _mm512_rsqrt14_pd(x);
    for (int step = 0; step < 2; step++) y = mul_add(0.5 * y, mul_add(-x * y, y, splat(1)), y);
    return y;
#else
    EACH_LANE x[lane] = __builtin_sqrt(x[lane]);
    return 1.0 / x;
#endif
}

// out[k][lane] = table[row[lane] * stride + k] for k < 8.
INLINE void load_rows(const double *table, int64_t stride, vec row, vec *out) {
    int64_t offset[LANES];
    bits whole = integer(row);
    std::memcpy(offset, &whole, sizeof whole);
#if LANES == 8
    vec a[8], b[8];
    for (int k = 0; k < 8; k++) a[k] = load(table + offset[k] * stride);
    for (int k = 0; k < 8; k += 2) {
        b[k] = _mm512_unpacklo_pd(a[k], a[k + 1]);
        b[k + 1] = _mm512_unpackhi_pd(a[k], a[k + 1]);
    }
    for (int k : {0, 1, 4, 5}) {
        a[k] = _mm512_shuffle_f64x2(b[k], b[k + 2], 0x88);
        a[k + 2] = _mm512_shuffle_f64x2(b[k], b[k + 2], 0xdd);
    }
    for (int k = 0; k < 4; k++) {
        out[k] = _mm512_shuffle_f64x2(a[k], a[k + 4], 0x88);
        out[k + 4] = _mm512_shuffle_f64x2(a[k], a[k + 4], 0xdd);
    }
#elif LANES == 4
    for (int k = 0; k < 8; k += 2) {  // each half of a vector takes two neighbours from one row
        const double *at = table + k;
        vec even = _mm256_loadu2_m128d(at + offset[2] * stride, at + offset[0] * stride);
        vec odd = _mm256_loadu2_m128d(at + offset[3] * stride, at + offset[1] * stride);
        out[k] = _mm256_unpacklo_pd(even, odd);
        out[k + 1] = _mm256_unpackhi_pd(even, odd);
    }
#else
    for (int k = 0; k < 8; k++) {
        vec column = {};
        EACH_LANE column[lane] = table[offset[lane] * stride + k];
        out[k] = column;
    }
#endif
}

// 2: AVX-512, 1: AVX2 with FMA, 0: neither.
static inline int x86_level() {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? 2 : 1;
#else
    return 0;
#endif
}
