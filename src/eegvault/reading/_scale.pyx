# cython: language_level=3, boundscheck=False, wraparound=False
"""Digital to physical values in one pass over memory, where NumPy takes three."""

from libc.stdint cimport int16_t, int32_t

ctypedef fused sample:
    int16_t
    int32_t


def scale(const sample[::1] digital, double gain, double offset, double[::1] out):
    cdef Py_ssize_t time
    if digital.shape[0] != out.shape[0]:
        raise ValueError("the arrays differ in length")
    with nogil:
        for time in range(out.shape[0]):
            out[time] = digital[time] * gain + offset
