# Declarations of lanes.h and reals.h.
from libc.stdint cimport int64_t


cdef extern from "reals.h" nogil:
    enum:
        LANES
        HAS_FMA
        HAS_PLAIN_RSQRT

    cdef cppclass vec:
        vec operator+(vec)
        vec operator-(vec)
        vec operator*(vec)

    cdef cppclass Extended:
        Extended operator+(Extended)
        Extended operator*(Extended)

    vec splat(double)
    vec load(const double*)
    void store(double*, vec)
    vec if_less(vec, vec, vec, vec)
    vec nearest(vec)
    vec power_of_two(vec)
    double lane_sum(vec)
    void load_rows(const double*, int64_t, vec, vec*)
    int x86_level()

    void assign(vec*, vec, vec)
    void assign(Extended*, vec, vec)
    vec high(vec)
    vec high(Extended)
    vec low(vec)
    vec low(Extended)
    vec flip(vec, int64_t)
    Extended flip(Extended, int64_t)
    vec mul_add(vec, vec, vec)
    Extended mul_add(Extended, Extended, Extended)
    vec rsqrt(vec)
    Extended rsqrt(Extended)

ctypedef fused real:
    vec
    Extended
