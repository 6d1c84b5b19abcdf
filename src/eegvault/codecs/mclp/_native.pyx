# distutils: sources = [src/eegvault/codecs/mclp/c/mclp.c, src/eegvault/codecs/mclp/c/arena.c, src/eegvault/codecs/mclp/c/side.c, src/eegvault/codecs/mclp/c/tables.c, src/eegvault/codecs/mclp/c/paths/portable.c, src/eegvault/codecs/mclp/c/paths/avx2.c, src/eegvault/codecs/mclp/c/paths/avx512.c]
# distutils: include_dirs = src/eegvault/codecs/mclp/c
# distutils: libraries = m
"""Calls the C codec without the GIL. Paths and levels are numbered as in c/mclp.h."""

from libc.limits cimport INT_MAX
from libc.stdint cimport int16_t, int32_t, uint8_t

from eegvault.errors import DamageError


cdef extern from "mclp.h" nogil:
    ctypedef enum mclp_status:
        MCLP_OK, MCLP_NO_MEMORY
    ctypedef enum mclp_path:
        pass
    ctypedef enum mclp_level:
        pass
    ctypedef struct mclp_array:
        void *samples
        int rows, length, width
    ctypedef struct mclp_options:
        mclp_level level
        int max_error
        const uint8_t *exact_rows
    ctypedef struct mclp_corner:
        int rows, length

    void mclp_init()
    bint mclp_supports(mclp_path path)
    size_t mclp_bound(mclp_array array)
    mclp_status mclp_encode(mclp_path path, mclp_array array, mclp_options options, uint8_t *payload, size_t *size)
    mclp_status mclp_decode_corner(mclp_path path, const uint8_t *payload, size_t size, mclp_array array, mclp_corner)

ctypedef fused sample:
    int16_t
    int32_t

mclp_init()


def supports(mclp_path path):
    return mclp_supports(path)


def encode(
    mclp_path path, const sample[:, ::1] samples, mclp_level level, int max_error, const uint8_t[::1] exact,
    uint8_t[::1] payload
):
    """Write to the start of `payload`, which must be larger than the samples, and return the size."""
    cdef mclp_array array = mclp_array(<void *>&samples[0, 0], samples.shape[0], samples.shape[1], sizeof(sample))
    cdef mclp_options options = mclp_options(level, max_error, NULL)
    cdef size_t size = 0
    if <size_t>payload.shape[0] < mclp_bound(array) or exact is not None and exact.shape[0] != array.rows:
        raise ValueError("a buffer does not fit the samples")
    if exact is not None:
        options.exact_rows = &exact[0]
    with nogil:
        status = mclp_encode(path, array, options, &payload[0], &size)
    check(status)
    return size


def decode(mclp_path path, const uint8_t[::1] payload, sample[:, ::1] out, int rows=INT_MAX, int length=INT_MAX):
    cdef mclp_array array = mclp_array(&out[0, 0], out.shape[0], out.shape[1], sizeof(sample))
    cdef mclp_corner corner = mclp_corner(max(1, min(rows, array.rows)), max(1, min(length, array.length)))
    with nogil:
        status = mclp_decode_corner(path, &payload[0], payload.shape[0], array, corner)
    check(status)


cdef check(mclp_status status):
    if status == MCLP_NO_MEMORY:
        raise MemoryError("mclp could not get its working memory")
    if status != MCLP_OK:
        raise DamageError("the mclp stream is malformed")
