# distutils: sources = src/eegvault/catalog/sums.c
# distutils: include_dirs = src/eegvault/catalog
"""Hands NumPy arrays to sums.c."""

import numpy as np

from libc.stdint cimport int16_t, int32_t, int64_t

cdef extern from "sums.h" nogil:
    enum: C_FLAT_RUN "FLAT_RUN"

    ctypedef struct Block:
        const void *samples
        bint wide
        Py_ssize_t channels, count

    ctypedef struct ChannelSums:
        int32_t clip_low, clip_high, low, high
        int64_t clipped, flat, first_run, last_run
        double sum, squares

    ctypedef struct Spectrum:
        Py_ssize_t size, skip, windows, bands
        const float *taper
        const float *twiddles
        const int32_t *places
        const int32_t *band_starts

    ctypedef struct Totals:
        ChannelSums *channels
        double *power

    bint add_sums(const Block *block, const Spectrum *plan, Totals totals, bint portable)

ctypedef fused Sample:
    int16_t
    int32_t

FLAT_RUN = C_FLAT_RUN
CHANNEL_SUMS = np.dtype(
    [(name, np.int32) for name in ("clip_low", "clip_high", "low", "high")]
    + [(name, np.int64) for name in ("clipped", "flat", "first_run", "last_run")]
    + [(name, np.float64) for name in ("sum", "squares")]
)


def add(const Sample[:, ::1] samples, ChannelSums[::1] sums, plan, Py_ssize_t skip, Py_ssize_t windows, bint portable):
    cdef const float[::1] taper = plan.taper, twiddles = plan.twiddles
    cdef const int32_t[::1] places = plan.places, band_starts = plan.band_starts
    cdef Block block = Block(&samples[0, 0], Sample is int32_t, samples.shape[0], samples.shape[1])
    cdef Spectrum spectrum = Spectrum(
        len(taper), skip, windows, len(band_starts) - 1, &taper[0], &twiddles[0], &places[0], &band_starts[0]
    )
    if not block.count or len(sums) != block.channels or windows and skip + windows * spectrum.size > block.count:
        raise ValueError("the sums or the windows do not fit the samples")
    power = np.zeros((block.channels, spectrum.bands))
    cdef double[:, ::1] power_view = power
    cdef Totals totals = Totals(&sums[0], &power_view[0, 0])
    cdef bint done
    with nogil:
        done = add_sums(&block, &spectrum, totals, portable)
    if not done:
        raise MemoryError
    return power
