"""Copies runs of little-endian values between a source's bytes and an array, without the GIL.

A row of `runs` is (byte position, array position, count). Every run is repeated `repeats` times, each time
`stride` bytes further in the source and `step` values further in the array.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN

# A left-over byte, and samples that take two, three and four bytes in the source.
ctypedef fused value_t:
    uint8_t
    int16_t
    int32_t
    uint32_t

cdef enum:
    # Short runs go a tile of records at a time, so that both sides of the transposition stay in cache.
    SHORT_RUN = 8
    TILE_RECORDS = 128


def gather(const uint8_t[::1] source, value_t[::1] array, const int64_t[:, ::1] runs,
           int64_t repeats, int64_t stride, int64_t step):
    """Fills `array` from `source`."""
    if _check(runs, repeats, stride, step, 3 if value_t is int32_t else sizeof(value_t), source.shape[0], array.shape[0]):
        with nogil:
            _copy(<uint8_t*>&source[0], &array[0], runs, repeats, stride, step, True)


def scatter(uint8_t[::1] source, const value_t[::1] array, const int64_t[:, ::1] runs,
            int64_t repeats, int64_t stride, int64_t step):
    """Fills `source` from `array`."""
    if _check(runs, repeats, stride, step, 3 if value_t is int32_t else sizeof(value_t), source.shape[0], array.shape[0]):
        with nogil:
            _copy(&source[0], <value_t*>&array[0], runs, repeats, stride, step, False)


cdef bint _check(const int64_t[:, ::1] runs, repeats, stride, step, width, source_bytes, values) except -1:
    """Whether there is anything to copy. The sums are Python's, which cannot overflow."""
    if runs.shape[1] != 3 or repeats < 1 or stride < 0 or step < 0:
        raise ValueError("malformed runs")
    for row in range(runs.shape[0]):
        position, index, count = <object>runs[row, 0], <object>runs[row, 1], <object>runs[row, 2]
        if (
            min(position, index, count) < 0
            or position + (repeats - 1) * stride + count * width > source_bytes
            or index + (repeats - 1) * step + count > values
        ):
            raise ValueError("a run lies outside its buffer")
    return runs.shape[0] > 0


cdef void _copy(uint8_t* source, value_t* array, const int64_t[:, ::1] runs, int64_t repeats, int64_t stride,
                int64_t step, bint to_array) noexcept nogil:
    cdef int64_t tile = TILE_RECORDS if runs[0, 2] <= 8 * SHORT_RUN else 1
    cdef int64_t first = 0, records, row, count
    while first < repeats:
        records = min(tile, repeats - first)
        for row in range(runs.shape[0]):
            count = runs[row, 2]
            if to_array:
                _unpack(source + runs[row, 0] + first * stride, array + runs[row, 1] + first * step,
                        count, records, stride, step)
            else:
                _pack(source + runs[row, 0] + first * stride, array + runs[row, 1] + first * step,
                      count, records, stride, step)
        first += records


cdef inline void _unpack(const uint8_t* source, value_t* array, int64_t count, int64_t records,
                         int64_t stride, int64_t step) noexcept nogil:
    cdef int64_t width = 3 if value_t is int32_t else sizeof(value_t), record, i
    cdef uint32_t word
    if count <= SHORT_RUN or not PY_LITTLE_ENDIAN:
        for i in range(count):
            for record in range(records):
                _load(source + record * stride + i * width, array + record * step + i)
        return
    for record in range(records):
        if value_t is int32_t:
            # Four bytes are read for three, so the last sample takes the plain way.
            for i in range(count - 1):
                memcpy(&word, source + 3 * i, 4)
                array[i] = <int32_t>(word << 8) >> 8
            _load(source + 3 * (count - 1), array + count - 1)
        else:
            memcpy(array, source, count * width)
        source += stride
        array += step


cdef inline void _pack(uint8_t* source, value_t* array, int64_t count, int64_t records,
                       int64_t stride, int64_t step) noexcept nogil:
    cdef int64_t width = 3 if value_t is int32_t else sizeof(value_t), record, i
    if count <= SHORT_RUN or not PY_LITTLE_ENDIAN:
        for i in range(count):
            for record in range(records):
                _store(source + record * stride + i * width, array[record * step + i])
        return
    for record in range(records):
        if value_t is int32_t:
            # Each sample overwrites the fourth byte of the one before.
            for i in range(count - 1):
                memcpy(source + 3 * i, array + i, 4)
            _store(source + 3 * (count - 1), array[count - 1])
        else:
            memcpy(source, array, count * width)
        source += stride
        array += step


cdef inline void _load(const uint8_t* source, value_t* value) noexcept nogil:
    if value_t is uint8_t:
        value[0] = source[0]
    elif value_t is int16_t:
        value[0] = <int16_t>(source[0] | source[1] << 8)
    elif value_t is int32_t:
        value[0] = source[0] | source[1] << 8 | <signed char>source[2] * 65536
    else:
        value[0] = source[0] | source[1] << 8 | source[2] << 16 | <uint32_t>source[3] << 24


cdef inline void _store(uint8_t* source, value_t value) noexcept nogil:
    source[0] = <uint8_t>value
    if value_t is not uint8_t:
        source[1] = <uint8_t>(value >> 8)
    if value_t is int32_t or value_t is uint32_t:
        source[2] = <uint8_t>(value >> 16)
    if value_t is uint32_t:
        source[3] = <uint8_t>(value >> 24)
