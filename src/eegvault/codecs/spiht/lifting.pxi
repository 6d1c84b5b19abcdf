# Integer lifting in place: after a level, the low band is at the even places and the high band at the odd.
# Sums wrap at 32 bits, which loses nothing, since the inverse subtracts the same amount.

cdef struct Step:
    int64_t weight
    int64_t rounding
    int shift


cdef inline void lift_step(
    int32_t* line, Py_ssize_t length, Py_ssize_t stride, Py_ssize_t first, Step step, int sign
) noexcept nogil:
    """To every other value add a multiple of its two neighbours. The line is mirrored at its ends."""
    cdef Py_ssize_t i
    cdef int64_t neighbours
    for i in range(first, length, 2):
        neighbours = line[(i - 1 if i else 1) * stride]
        neighbours += line[(i + 1 if i + 1 < length else i - 1) * stride]
        line[i * stride] += sign * <int32_t>((step.weight * neighbours + step.rounding) >> step.shift)


cdef void lift_line(
    int32_t* line, Py_ssize_t length, Py_ssize_t stride, const Step* steps, int count, bint inverse
) noexcept nogil:
    cdef int k
    if inverse:
        for k in reversed(range(count)):
            lift_step(line, length, stride, ~k & 1, steps[k], -1)
    else:
        for k in range(count):
            lift_step(line, length, stride, ~k & 1, steps[k], 1)


def lift(int32_t[:, :, ::1] matrices, wavelet, int levels, bint inverse):
    cdef Step[4] steps
    cdef int count = len(wavelet), k, turn
    cdef Py_ssize_t width = matrices.shape[2], m, i, gap, rows, columns
    for k in range(count):
        steps[k].weight, steps[k].rounding, steps[k].shift = wavelet[k]
    with nogil:
        for m in range(matrices.shape[0]):
            for k in range(2 * levels):
                turn = 2 * levels - 1 - k if inverse else k
                gap = 1 << (turn >> 1)
                rows, columns = max(matrices.shape[1] // gap, 1), width // gap
                if turn & 1:
                    for i in range(columns if rows > 1 else 0):
                        lift_line(&matrices[m, 0, i * gap], rows, gap * width, steps, count, inverse)
                else:
                    for i in range(rows):
                        lift_line(&matrices[m, i * gap, 0], columns, gap, steps, count, inverse)
