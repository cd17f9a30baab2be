# exp(x) and the Boys functions F_n(x) = integral of t^2n exp(-x t^2) over [0, 1], across lanes.

cdef enum:
    GROUP = 4  # vectors that go through a series side by side, which hides its latency
    SERIES_TERMS = 24
    ROWS_PER_UNIT = 16  # of the Boys table


cdef struct BoysTable:
    # Row r holds F_0, F_1, ... at x = r / ROWS_PER_UNIT: the high parts, then any low parts.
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


cdef inline void take_group(real* group, const real* arguments, int used) noexcept nogil:
    """A whole group, in which the last of the `used` arguments stands for any that are missing."""
    cdef int v
    for v in range(GROUP):
        group[v] = arguments[min(v, used - 1)]


cdef inline void exponential(real* out, const real* arguments, int used, const real* inverse_factorial) noexcept nogil:
    """exp(x) = 2^n exp(x - n ln 2). Zero below -150, which keeps subnormals out of later products."""
    cdef real x[GROUP]
    cdef real rest[GROUP]
    cdef real total[GROUP]
    cdef vec scale[GROUP]
    cdef vec n, zero = splat(0.0), floor = splat(-150.0)
    cdef real whole, ln2_head, ln2_tail, nothing
    cdef int k, v, terms = SERIES_TERMS
    if real is vec:
        terms = 14
    take_group(&x[0], arguments, used)
    set_number(&nothing, 0.0)
    set_number(&ln2_head, -0.6931471803691238)  # 32 bits, so that its product is exact
    set_number(&ln2_tail, -1.9082149292705877e-10, -1.1612227229362532e-26)
    for v in range(GROUP):
        select(&rest[v], high(x[v]), floor, nothing, x[v])
        n = nearest(high(rest[v]) * splat(1.4426950408889634))
        scale[v] = if_less(high(x[v]), floor, zero, power_of_two(n))
        assign(&whole, n, zero)
        rest[v] = mul_add(whole, ln2_tail, mul_add(whole, ln2_head, rest[v]))
        total[v] = inverse_factorial[terms - 1]
    for k in range(terms - 2, -1, -1):
        for v in range(GROUP):
            total[v] = mul_add(total[v], rest[v], inverse_factorial[k])
    for v in range(GROUP):
        assign(&whole, scale[v], zero)
        out[v] = total[v] * whole


cdef inline void boys(
    real* out, const real* arguments, int used, int top, const BoysTable* table, const real* inverse_factorial
) noexcept nogil:
    """Register n after `out` becomes F_n(x) for n <= top: at most 2 with the narrow table, and else 8.

    Inside the table F_n(x) = sum_k F_(n+k)(x0) (x0 - x)^k / k!; beyond it F_0 = sqrt(pi / 4x)
    and F_(n+1) = (n + 1/2) F_n / x.
    """
    cdef real x[GROUP]
    cdef vec upper[GROUP][SERIES_TERMS]
    cdef vec lower[GROUP][SERIES_TERMS]
    cdef vec row[GROUP]
    cdef real step[GROUP]
    cdef real near[GROUP]
    cdef real far[GROUP]
    cdef real inverse[GROUP]
    cdef real factor, nothing, edge, root_pi_half
    cdef vec zero = splat(0.0), limit = splat(table.limit)
    cdef int k, n, v, terms = 16
    if real is vec:
        terms = 8
    take_group(&x[0], arguments, used)
    set_number(&nothing, 0.0)
    set_number(&edge, table.limit)
    set_number(&root_pi_half, 0.886226925452758, -3.8332932499128993e-17)
    for v in range(GROUP):
        select(&step[v], high(x[v]), limit, x[v], nothing)
        row[v] = nearest(high(step[v]) * splat(ROWS_PER_UNIT))
        assign(&factor, row[v] * splat(1.0 / ROWS_PER_UNIT), zero)
        step[v] = factor + flip(step[v], 1)
        select(&factor, high(x[v]), limit, edge, x[v])
        factor = rsqrt(factor)
        inverse[v], far[v] = factor * factor, factor * root_pi_half
    for v in range(GROUP):
        if real is vec:
            load_rows(table.values, table.width, row[v], &upper[v][0])
            if table.width > 8:
                load_rows(table.values + 8, table.width, row[v], &upper[v][8])
            else:
                upper[v][8], upper[v][9] = zero, zero
        else:
            for k in range(0, SERIES_TERMS, 8):
                load_rows(table.values + k, 2 * SERIES_TERMS, row[v], &upper[v][k])
                load_rows(table.values + SERIES_TERMS + k, 2 * SERIES_TERMS, row[v], &lower[v][k])
    for n in range(top + 1):
        for v in range(GROUP):
            near[v] = nothing
        for k in range(terms - 1, -1, -1):
            for v in range(GROUP):
                assign(&factor, upper[v][n + k], lower[v][n + k])
                near[v] = mul_add(near[v], step[v], factor * inverse_factorial[k])
        set_number(&factor, n + 0.5)
        for v in range(GROUP):
            select(&out[n * STRIDE + v], high(x[v]), limit, near[v], far[v])
            far[v] = far[v] * inverse[v] * factor
