# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Evaluate a formula for a block of basis pairs, vectorised across the pairs.

A formula is a list of instructions (operation, result, a, b, c, negate) on registers that each hold
one value for CHUNK pairs: one bra against CHUNK kets. hpcqed/formulas/program.py writes the lists.
The instruction NATIVE calls machine code that stands for a run of arithmetic instructions.
"""
from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc
from reals cimport (
    HAS_FMA, HAS_PLAIN_RSQRT, LANES, Extended, assign, flip, high, if_less, lane_sum, load, load_rows, low, mul_add,
    nearest, power_of_two, real, rsqrt, splat, store, vec, x86_level,
)

cdef enum:
    CHUNK = 32
    VECTORS = CHUNK // LANES
    STRIDE = VECTORS + 8 // LANES  # of the registers; the spare cache line spreads them over all sets of the cache

include "special.pxi"

cdef enum:  # the order of Operation in program.py
    MUL_ADD, MUL, ADD, RSQRT, EXP, BOYS, STORE, SUM_BRA, SUM_KET, NATIVE

# Takes the registers, the same moved on to the kets and to the values of one image, and the vectors in use.
ctypedef void (*Piece)(void*, void*, void*, int64_t) noexcept nogil


cdef struct Code:
    const int32_t* first
    const int32_t* end
    const uintptr_t* pieces  # the addresses that NATIVE calls
    BoysTable table


cdef struct Sink:
    # Where the current chunk's results go. Strides count doubles.
    double* upper
    double* lower
    int64_t stride_p, stride_q, stride_ket
    int count  # of the kets that are due
    double* bra_sums
    int64_t bra_stride
    vec* ket_sums
    vec* weight


def describe():
    """Lanes of this build, and the x86 vector level of this processor."""
    return LANES, x86_level()


def arithmetic():
    """What machine code must match: lanes, vectors a register, fused products, and whether rsqrt is 1 / sqrt."""
    return LANES, STRIDE, bool(HAS_FMA), bool(HAS_PLAIN_RSQRT)


cdef inline void scatter(double* out, const double* values, const Sink* sink) noexcept nogil:
    cdef int j
    if sink.stride_ket == 1 and sink.count == CHUNK:
        for j in range(VECTORS):
            store(out + j * LANES, load(values + j * LANES))
    else:
        for j in range(sink.count):
            out[j * sink.stride_ket] = values[j]


cdef void execute(const Code* code, real* registers, const Sink* sink, const real* inverse_factorial) noexcept nogil:
    cdef const int32_t* line = code.first
    cdef real* out
    cdef real* a
    cdef real* b
    cdef real* c
    cdef int v, operation
    cdef int64_t negate  # as wide as its use: a number that is stored in 32 bits and read in 64 stalls each line
    cdef int used = (sink.count + LANES - 1) // LANES  # the other vectors of a register hold nothing
    cdef int64_t offset
    cdef vec total
    cdef double values[CHUNK]
    cdef int last_fused = MUL_ADD
    if real is vec:  # a mispredicted branch costs more than a spare operand, so one path serves three
        last_fused = ADD
    while line != code.end:
        operation, negate = line[0], line[5]
        out = registers + <int64_t>line[1] * STRIDE
        a = registers + <int64_t>line[2] * STRIDE
        b = registers + <int64_t>line[3] * STRIDE
        c = registers + <int64_t>line[4] * STRIDE
        if operation <= last_fused:
            if used == VECTORS:  # the compiler unrolls this loop
                for v in range(VECTORS):
                    out[v] = mul_add(flip(a[v], negate), b[v], c[v])
            else:
                for v in range(used):
                    out[v] = mul_add(flip(a[v], negate), b[v], c[v])
        elif operation == NATIVE:
            (<Piece>code.pieces[line[2]])(registers, b, c, used)
        elif operation == MUL:
            for v in range(used):
                out[v] = flip(a[v], negate) * b[v]
        elif operation == ADD:
            for v in range(used):
                out[v] = flip(a[v], negate) + c[v]
        elif operation == RSQRT:
            for v in range(used):
                out[v] = rsqrt(a[v])
        elif operation == EXP:
            for v in range((used + GROUP - 1) // GROUP):
                exponential(out + v * GROUP, a + v * GROUP, used - v * GROUP, inverse_factorial)
        elif operation == BOYS:
            boys(out, a, used, line[3], &code.table)
        elif operation == STORE:
            offset = line[3] * sink.stride_p + line[4] * sink.stride_q
            if real is vec:
                scatter(sink.upper + offset, <double*>a, sink)
            else:
                for v in range(used):
                    store(&values[v * LANES], high(a[v]))
                scatter(sink.upper + offset, values, sink)
                for v in range(used):
                    store(&values[v * LANES], low(a[v]))
                scatter(sink.lower + offset, values, sink)
        elif operation == SUM_BRA:
            total = splat(0.0)
            for v in range(used):
                total = mul_add(high(a[v]), sink.weight[v], total)
            sink.bra_sums[line[3] * sink.bra_stride] += lane_sum(total)
        elif operation == SUM_KET:
            for v in range(used):
                offset = line[3] * VECTORS + v
                sink.ket_sums[offset] = mul_add(high(a[v]), sink.weight[v], sink.ket_sums[offset])
        line += 6


cdef inline void broadcast(real* target, double upper, double lower) noexcept nogil:
    cdef int v
    for v in range(VECTORS):
        set_number(&target[v], upper, lower)


cdef void sweep(
    real* registers, vec* ket_totals, const Code* code, const double[:, ::1] constants,
    const double[:, :, ::1] bras, const double[:, :, ::1] kets,
    const double[::1] bra_numbers, const double[::1] ket_numbers,
    double[:, :, :, :] upper, double[:, :, :, :] lower, double[:, ::1] bra_sums, double[:, ::1] ket_sums,
) noexcept nogil:
    cdef real inverse_factorial[SERIES_TERMS]
    cdef vec weight[VECTORS]
    cdef double values[2][CHUNK]
    cdef double numbers[CHUNK]
    cdef real* bra_registers = registers + constants.shape[1] * STRIDE
    cdef real* ket_registers = bra_registers + bras.shape[1] * STRIDE
    cdef Py_ssize_t first = 0, i, j, k, v, count, last_part = kets.shape[0] - 1
    cdef vec bra_number, ket_number
    cdef Sink sink
    sink.stride_p, sink.stride_q = upper.strides[0] // 8, upper.strides[1] // 8
    sink.stride_ket, sink.bra_stride = upper.strides[3] // 8, bra_sums.shape[1]
    sink.ket_sums, sink.weight = ket_totals, &weight[0]
    fill_inverse_factorials(&inverse_factorial[0])
    for k in range(constants.shape[1]):
        broadcast(registers + k * STRIDE, constants[0, k], constants[1, k])

    while first < kets.shape[2]:
        count = min(<Py_ssize_t>CHUNK, kets.shape[2] - first)
        for k in range(kets.shape[1]):
            for j in range(CHUNK):  # spare lanes repeat the last ket, with weight zero
                values[0][j] = kets[0, k, first + min(j, count - 1)]
                values[1][j] = kets[last_part, k, first + min(j, count - 1)]
            for v in range(VECTORS):
                assign(&ket_registers[k * STRIDE + v], load(&values[0][v * LANES]), load(&values[1][v * LANES]))
        for j in range(CHUNK):
            numbers[j] = ket_numbers[first + j] if j < count else 1e300
        for k in range(ket_sums.shape[0] * VECTORS):
            ket_totals[k] = splat(0.0)

        for i in range(bras.shape[2]):
            if bra_numbers[i] < numbers[0]:
                continue
            sink.count = count
            while numbers[sink.count - 1] > bra_numbers[i]:
                sink.count -= 1
            bra_number = splat(bra_numbers[i])
            for v in range(VECTORS):
                ket_number = load(&numbers[v * LANES])
                weight[v] = if_less(
                    ket_number, bra_number, splat(1.0), if_less(bra_number, ket_number, splat(0.0), splat(0.5))
                )
            for k in range(bras.shape[1]):
                broadcast(bra_registers + k * STRIDE, bras[0, k, i], bras[last_part, k, i])
            sink.upper, sink.lower = &upper[0, 0, i, first], &lower[0, 0, i, first]
            sink.bra_sums = &bra_sums[0, i]
            execute(code, registers, &sink, &inverse_factorial[0])

        for k in range(ket_sums.shape[0]):
            for v in range(VECTORS):
                store(&numbers[v * LANES], ket_totals[k * VECTORS + v])
            for j in range(count):
                ket_sums[k, first + j] += numbers[j]
        first += CHUNK


def evaluate(
    const int32_t[:, ::1] lines, const uintptr_t[::1] pieces, Py_ssize_t register_count,
    const double[:, ::1] constants, const double[:, :, ::1] bras, const double[:, :, ::1] kets,
    const double[::1] bra_numbers, const double[::1] ket_numbers,
    double[:, :, :, :] upper, double[:, :, :, :] lower, double[:, ::1] bra_sums, double[:, ::1] ket_sums,
    const double[:, ::1] boys_values,
):
    """Run the `lines` for each pair whose ket number (ascending) is at most its bra number.

    bras and kets are [part, input, function]; two parts select double-double. Results go to upper and
    lower [p, q, bra, ket], or are added to the sums [p, function], where a pair of equal numbers counts half.
    """
    cdef Code code
    code.first, code.end, code.pieces = &lines[0, 0], &lines[0, 0] + 6 * lines.shape[0], &pieces[0]
    code.table.values, code.table.width = &boys_values[0, 0], boys_values.shape[1]
    code.table.limit = (boys_values.shape[0] - 1.0) / ROWS_PER_UNIT
    cdef Py_ssize_t sums_size = ket_sums.shape[0] * CHUNK * sizeof(double)
    cdef Py_ssize_t number_size = sizeof(Extended) if kets.shape[0] == 2 else sizeof(vec)
    cdef char* memory = <char*>malloc(64 + sums_size + register_count * STRIDE * number_size)
    if memory == NULL:
        raise MemoryError("no memory for the kernel's registers")
    cdef char* aligned = memory + (64 - <uintptr_t>memory % 64)
    with nogil:
        if kets.shape[0] == 2:
            sweep(<Extended*>(aligned + sums_size), <vec*>aligned, &code, constants, bras, kets,
                  bra_numbers, ket_numbers, upper, lower, bra_sums, ket_sums)
        else:
            sweep(<vec*>(aligned + sums_size), <vec*>aligned, &code, constants, bras, kets,
                  bra_numbers, ket_numbers, upper, lower, bra_sums, ket_sums)
    free(memory)


def multiply(const double[:, ::1] upper, const double[:, ::1] lower, const double[:, ::1] x, double[:, ::1] out):
    """out[part, j] = sum_i x[part, i] (upper + lower)[i, j], in double-double."""
    cdef Extended total, element, factor
    cdef double values[2][LANES]
    cdef Py_ssize_t i, j, lane, count, size = upper.shape[1]
    cdef char* memory = <char*>calloc(64 + (size // LANES + 1) * sizeof(Extended), 1)
    if memory == NULL:
        raise MemoryError("no memory for the kernel's sums")
    cdef Extended* totals = <Extended*>(memory + (64 - <uintptr_t>memory % 64))
    with nogil:
        for i in range(upper.shape[0]):
            set_number(&factor, x[0, i], x[1, i])
            for j in range(size // LANES):
                assign(&element, load(&upper[i, j * LANES]), load(&lower[i, j * LANES]))
                totals[j] = mul_add(element, factor, totals[j])
            j, count = size // LANES, size % LANES
            for lane in range(LANES):
                values[0][lane] = upper[i, j * LANES + lane] if lane < count else 0.0
                values[1][lane] = lower[i, j * LANES + lane] if lane < count else 0.0
            assign(&element, load(&values[0][0]), load(&values[1][0]))
            totals[j] = mul_add(element, factor, totals[j])
        for j in range(size):
            total = totals[j // LANES]
            store(&values[0][0], high(total))
            store(&values[1][0], low(total))
            out[0, j], out[1, j] = values[0][j % LANES], values[1][j % LANES]
    free(memory)
