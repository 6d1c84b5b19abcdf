# cython: language_level=3, boundscheck=False, wraparound=False
"""Digital to physical values in one pass over memory, where NumPy takes three."""

from libc.stdint cimport int16_t, int32_t

ctypedef fused sample:
    int16_t
    int32_t
    float


def scale(
    const sample[:, :] digital, const Py_ssize_t[::1] rows, const double[:, ::1] calibration,
    double[:, :] out, const Py_ssize_t[::1] places
):
    """Each of `rows` goes to its place in `out`. `calibration` has a gain and an offset for every row."""
    cdef Py_ssize_t i, length = out.shape[1]
    if digital.shape[1] != length or rows.shape[0] != places.shape[0] or calibration.shape[1] != 2:
        raise ValueError("the arrays do not fit each other")
    if length > 1 and (digital.strides[1] != sizeof(sample) or out.strides[1] != sizeof(double)):
        raise ValueError("a row is not contiguous")
    for i in range(rows.shape[0]):
        if not (0 <= rows[i] < min(digital.shape[0], calibration.shape[0]) and 0 <= places[i] < out.shape[0]):
            raise IndexError("a row is out of bounds")
    with nogil:
        for i in range(rows.shape[0]):
            scale_row(&digital[rows[i], 0], calibration[rows[i], 0], calibration[rows[i], 1], &out[places[i], 0], length)


cdef void scale_row(const sample *digital, double gain, double offset, double *out, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t time
    for time in range(length):
        out[time] = digital[time] * gain + offset
