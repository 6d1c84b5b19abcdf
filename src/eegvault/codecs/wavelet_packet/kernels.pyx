# distutils: define_macros=CYTHON_CCOMPLEX=0
"""One level of the filter bank, on spectra of real signals; and the quantiser, in its DPCM loop."""

import numpy as np

from libc.math cimport copysign
from libc.stdint cimport INT32_MAX, int32_t


def split(const double complex[:, ::1] spectra, const double complex[:, ::1] filters):
    """Dropping every other sample folds a spectrum onto its lower half."""
    cdef Py_ssize_t top = spectra.shape[1] - 1, band, k
    cdef double complex[:, ::1] halves = np.empty((2 * len(spectra), top // 2 + 1), complex)
    with nogil:
        for band in range(len(halves)):
            for k in range(top // 2 + 1):
                halves[band, k] = (
                    spectra[band // 2, k] * filters[band % 2, k]
                    + (spectra[band // 2, top - k] * filters[band % 2, top - k]).conjugate()
                )
    return halves.base


def merge(const double complex[:, ::1] halves, const double complex[:, ::1] filters):
    """Putting zeros between samples mirrors a spectrum into its upper half."""
    cdef Py_ssize_t top = filters.shape[1] - 1, band, k
    cdef double complex[:, ::1] spectra = np.empty((len(halves) // 2, top + 1), complex)
    cdef double complex low, high
    with nogil:
        for band in range(len(spectra)):
            for k in range(top // 2 + 1):
                low, high = halves[2 * band, k], halves[2 * band + 1, k]
                spectra[band, k] = low * filters[0, k].conjugate() + high * filters[1, k].conjugate()
                spectra[band, top - k] = (low * filters[0, top - k] + high * filters[1, top - k]).conjugate()
    return spectra.base


def quantise(const double[::1] band, double step, double pull, double feedback, double[::1] out):
    cdef int32_t[::1] indices = np.empty(len(band), np.int32)
    cdef double previous = 0, per_step = 1 / step
    cdef Py_ssize_t i
    with nogil:
        if feedback == 0:  # without the loop's chain of latencies, this runs several times as fast
            for i in range(len(band)):
                indices[i] = nearest(band[i] * per_step)
                out[i] = level(indices[i], step, pull)
        else:
            for i in range(len(band)):
                indices[i] = nearest((band[i] - feedback * previous) * per_step)
                out[i] = previous = feedback * previous + level(indices[i], step, pull)
    return indices.base


def restore(const int32_t[::1] indices, double step, double pull, double feedback, double[::1] out):
    cdef double previous = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(indices)):
            out[i] = previous = feedback * previous + level(indices[i], step, pull)


cdef inline int32_t nearest(double value) noexcept nogil:
    return <int32_t>max(-<double>INT32_MAX, min(value + copysign(0.5, value), <double>INT32_MAX))


cdef inline double level(int32_t index, double step, double pull) noexcept nogil:
    return step * (index - pull * ((index > 0) - (index < 0)))
