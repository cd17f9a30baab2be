# exp(x) and the Boys functions F_n(x) = integral of t^2n exp(-x t^2) over [0, 1], across lanes.

cdef enum:
    GROUP = 4  # vectors that go through a series side by side, which hides its latency
    SERIES_TERMS = 24
    ROWS_PER_UNIT = 16  # of the Boys table


cdef struct BoysTable:
    # Row r holds F_k / k! at x = r / ROWS_PER_UNIT for k = 0, 1, ...: the high parts, then any low parts.
    const double* values
    int width  # 8, or both parts of SERIES_TERMS orders
    double limit  # beyond it exp(-x) is below the working precision


cdef inline void set_number(real* out, double upper, double lower=0.0) noexcept nogil:
    assign(out, splat(upper), splat(lower))


cdef void fill_inverse_factorials(real* out) noexcept nogil:
    cdef real root
    cdef int k
    set_number(&out[0], 1.0)
    for k in range(1, SERIES_TERMS):
        set_number(&root, k)
        root = rsqrt(root)
        out[k] = out[k - 1] * root * root


cdef inline void select(real* out, vec a, vec b, real yes, real no) noexcept nogil:
    """Lane by lane, `yes` where a < b."""
    assign(out, if_less(a, b, high(yes), high(no)), if_less(a, b, low(yes), low(no)))


cdef inline void exponential(real* out, const real* arguments, int used, const real* inverse_factorial) noexcept nogil:
    """exp(x) = 2^n exp(x - n ln 2). Zero below -150, which keeps subnormals out of later products.

    The last of the `used` arguments stands for any that the group lacks.
    """
    cdef real x
    cdef real rest[GROUP]
    cdef real total[GROUP]
    cdef vec scale[GROUP]
    cdef vec n, zero = splat(0.0), floor = splat(-150.0)
    cdef real whole, ln2_head, ln2_tail, nothing
    cdef int k, v, terms = SERIES_TERMS
    if real is vec:
        terms = 14
    set_number(&nothing, 0.0)
    set_number(&ln2_head, -0.6931471803691238)  # 32 bits, so that its product is exact
    set_number(&ln2_tail, -1.9082149292705877e-10, -1.1612227229362532e-26)
    for v in range(GROUP):
        x = arguments[min(v, used - 1)]
        select(&rest[v], high(x), floor, nothing, x)
        n = nearest(high(rest[v]) * splat(1.4426950408889634))
        scale[v] = if_less(high(x), floor, zero, power_of_two(n))
        assign(&whole, n, zero)
        rest[v] = mul_add(whole, ln2_tail, mul_add(whole, ln2_head, rest[v]))
        total[v] = inverse_factorial[terms - 1]
    for k in range(terms - 2, -1, -1):
        for v in range(GROUP):
            total[v] = mul_add(total[v], rest[v], inverse_factorial[k])
    for v in range(GROUP):
        assign(&whole, scale[v], zero)
        out[v] = total[v] * whole


cdef inline void boys(real* out, const real* x, int used, int top, const BoysTable* table) noexcept nogil:
    """Register n after `out` becomes F_n(x) for n <= top: at most 2 with the narrow table, and else 8.

    Inside the table, F_n is the n-th derivative of sum_k F_k(x0) s^k / k! by s = x0 - x. Beyond it,
    F_0 = sqrt(pi / 4x) and F_(n+1) = (n + 1/2) F_n / x. Each short loop hides its latency among the vectors.
    """
    cdef vec rows[VECTORS]
    cdef real steps[VECTORS]
    cdef real far, inverse, factor, nothing, edge, root_pi_half
    cdef vec limit = splat(table.limit)
    cdef double factorial
    cdef int n, v
    set_number(&nothing, 0.0)
    set_number(&edge, table.limit)
    set_number(&root_pi_half, 0.886226925452758, -3.8332932499128993e-17)
    for v in range(VECTORS):
        factor = x[min(v, used - 1)]
        select(&steps[v], high(factor), limit, factor, nothing)
        rows[v] = nearest(high(steps[v]) * splat(ROWS_PER_UNIT))
        assign(&factor, rows[v] * splat(1.0 / ROWS_PER_UNIT), splat(0.0))
        steps[v] = factor + flip(steps[v], 1)

    if real is Extended:
        for v in range((used + GROUP - 1) // GROUP):
            boys_series(out + v * GROUP, &rows[v * GROUP], &steps[v * GROUP], GROUP, top, 16 + top, table)
    elif table.width > 8:
        for v in range(used):
            boys_series(out + v, &rows[v], &steps[v], 1, top, 16, table)
    else:  # with these fixed sizes the series stays in the processor's registers
        for v in range(used):
            boys_series(out + v, &rows[v], &steps[v], 1, top, 8, table)

    for v in range(used):
        select(&factor, high(x[v]), limit, edge, x[v])
        factor = rsqrt(factor)
        inverse, far, factorial = factor * factor, factor * root_pi_half, 1
        for n in range(top + 1):
            set_number(&factor, factorial)
            select(&out[n * STRIDE + v], high(x[v]), limit, out[n * STRIDE + v] * factor, far)
            set_number(&factor, n + 0.5)
            far, factorial = far * inverse * factor, factorial * (n + 1)


cdef inline void boys_series(
    real* out, const vec* rows, const real* steps, int group, int top, int terms, const BoysTable* table
) noexcept nogil:
    """Register n becomes the n-th derivative of the series over n!. Each pass of Horner's scheme gives one."""
    cdef vec upper[SERIES_TERMS]
    cdef vec lower[SERIES_TERMS]
    cdef real series[GROUP][SERIES_TERMS]
    cdef real total[GROUP]
    cdef int k, n, v
    for v in range(group):
        for k in range((terms + 7) // 8):
            load_rows(table.values + 8 * k, table.width, rows[v], &upper[8 * k])
            if real is Extended:
                load_rows(table.values + SERIES_TERMS + 8 * k, table.width, rows[v], &lower[8 * k])
        for k in range(terms):
            assign(&series[v][k], upper[k], lower[k])
    for n in range(top + 1):
        for v in range(group):
            total[v] = series[v][terms - 1]
            set_number(&series[v][terms - 1], 0.0)
        for k in range(terms - 2, -1, -1):
            for v in range(group):  # the partial sums are the series of the next pass
                total[v], series[v][k] = mul_add(total[v], steps[v], series[v][k]), total[v]
        for v in range(group):
            out[n * STRIDE + v] = total[v]
