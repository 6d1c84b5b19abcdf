"""The predictors' loops. Each serves encoder and decoder alike, so the two cannot drift apart.

Floating point here is only + - * / on doubles, in the order written, which every machine rounds alike.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t

cdef enum:
    MAX_LAGS = 18
    LEVEL_SHIFT = 8  # the level follows the mean of about 2**8 samples
    DCT_FRAME = 256
    INPUTS = 4
    HIDDEN = 2
    WEIGHTS = 13  # of each hidden node its inputs' and a bias, then the same of the output
    OUTPUT = HIDDEN * (INPUTS + 1)


cdef class Block:
    """Samples and their residuals: one is given, and a predictor fills in the other.

    `signal` begins with at least one sample from before the block. Sums wrap at `width` bits.
    """

    cdef int32_t[:, ::1] _signal, _residuals
    cdef readonly object signal, residuals
    cdef readonly bint decoding
    cdef readonly Py_ssize_t channels, start, length
    cdef int spare_bits

    def __init__(self, signal, residuals, *, bint decoding, int width=32):
        self.signal = self._signal = signal
        self.residuals = self._residuals = residuals
        self.decoding, self.spare_bits = decoding, 32 - width
        self.channels, self.length = residuals.shape
        self.start = signal.shape[1] - self.length
        if len(signal) != self.channels or self.start < 1:
            raise ValueError("the signal does not fit its residuals")


cdef struct Row:
    int32_t* signal
    int32_t* residuals
    Py_ssize_t start
    bint decoding
    int spare_bits


cdef inline Row row_of(Block block, Py_ssize_t channel) noexcept nogil:
    cdef Row row
    row.signal, row.residuals = &block._signal[channel, block.start], &block._residuals[channel, 0]
    row.start, row.decoding, row.spare_bits = block.start, block.decoding, block.spare_bits
    return row


cdef inline int64_t before(Row row, Py_ssize_t t, int lag) noexcept nogil:
    """The first sample stands in for all that are older."""
    return row.signal[max(t - lag, -row.start)]


cdef inline int32_t wrapped(Row row, int64_t value) noexcept nogil:
    return <int32_t>(<uint32_t>value << row.spare_bits) >> row.spare_bits


cdef inline int64_t settle(Row row, Py_ssize_t t, int64_t prediction) noexcept nogil:
    """Make the residual from the sample, or the sample from the residual. Returns the sample."""
    if row.decoding:
        row.signal[t] = wrapped(row, prediction + row.residuals[t])
    else:
        row.residuals[t] = wrapped(row, row.signal[t] - prediction)
    return row.signal[t]


cdef inline int64_t nearest(double value) noexcept nogil:
    """For values well within 2**62."""
    return <int64_t>(value + (-0.5 if value < 0 else 0.5))


cdef inline int64_t follow_level(int64_t total, int64_t sample) noexcept nogil:
    return total + sample - (total >> LEVEL_SHIFT)


def start_levels(first):
    return first.astype(np.int64) * (1 << LEVEL_SHIFT)


def markov(Block block, int32_t lowest, int shift, const int32_t[::1] steps):
    cdef Py_ssize_t channel, t
    cdef int64_t previous, state
    cdef Row row
    with nogil:
        for channel in range(block.channels):
            row = row_of(block, channel)
            previous = before(row, 0, 1)
            for t in range(block.length):
                state = min(max(previous - lowest, 0) >> shift, len(steps) - 1)
                previous = settle(row, t, previous + steps[state])


def linear(
    Block block, const int32_t[::1] lags, const int32_t[:, ::1] means, const int32_t[:, :, ::1] coefficients,
    Py_ssize_t frame, int shift,
):
    cdef Py_ssize_t channel, f, t, k
    cdef int64_t total, mean
    cdef Row row
    with nogil:
        for channel in range(block.channels):
            row = row_of(block, channel)
            for f in range(means.shape[1]):
                mean = means[channel, f]
                for t in range(f * frame, min((f + 1) * frame, block.length)):
                    total = <int64_t>1 << (shift - 1)
                    for k in range(len(lags)):
                        total += coefficients[k, channel, f] * (before(row, t, lags[k]) - mean)
                    settle(row, t, mean + (total >> shift))


def lms(
    Block block, const int32_t[::1] lags, int64_t[::1] levels, double[::1] scales, double[:, ::1] weights,
    double step, bint by_sign,
):
    """The step is divided by the signal's recent power, or by its recent magnitude if only signs count."""
    cdef double[MAX_LAGS] inputs
    cdef double estimate, value, gain
    cdef Py_ssize_t channel, t, k
    cdef int64_t level, sample
    cdef double* weight
    cdef Row row
    with nogil:
        for channel in range(block.channels):
            row, weight = row_of(block, channel), &weights[channel, 0]
            for t in range(block.length):
                level, estimate = levels[channel] >> LEVEL_SHIFT, 0
                for k in range(len(lags)):
                    inputs[k] = before(row, t, lags[k]) - level
                    estimate += weight[k] * inputs[k]
                sample = settle(row, t, level + nearest(estimate))
                levels[channel], value = follow_level(levels[channel], sample), sample - level
                if by_sign:
                    scales[channel] += (max(value, -value) + 1 - scales[channel]) * (1.0 / 64)
                    gain = step / scales[channel] * ((value > estimate) - (value < estimate))
                else:
                    scales[channel] += (value * value + 1 - scales[channel]) * (1.0 / 64)
                    gain = step / scales[channel] * (value - estimate)
                for k in range(len(lags)):
                    weight[k] = min(max(weight[k] + gain * inputs[k], -16.0), 16.0)


def cosines(
    Block block, const int32_t[::1] steps, const int32_t[:, :, ::1] components, const double[:, ::1] basis
):
    cdef double[DCT_FRAME] sums
    cdef double amplitude
    cdef Py_ssize_t channel, f, t, k, length
    cdef Row row
    with nogil:
        for channel in range(block.channels):
            row = row_of(block, channel)
            for f in range(components.shape[2]):
                length = min(DCT_FRAME, block.length - f * DCT_FRAME)
                for t in range(length):
                    sums[t] = 0
                for k in range(components.shape[1]):
                    amplitude = <double>components[channel, k, f] * steps[channel]
                    for t in range(length):
                        sums[t] += amplitude * basis[k, t]
                for t in range(length):
                    settle(row, f * DCT_FRAME + t, nearest(min(max(sums[t], -1e10), 1e10)))


cdef inline double forward(const double* weights, const double* inputs, double* hidden) noexcept nogil:
    """The hidden nodes squash by x / (1 + |x|), which needs no maths library. The output is linear."""
    cdef double total, output = weights[OUTPUT + HIDDEN]
    cdef int node, k
    for node in range(HIDDEN):
        total = weights[node * (INPUTS + 1) + INPUTS]
        for k in range(INPUTS):
            total += weights[node * (INPUTS + 1) + k] * inputs[k]
        hidden[node] = total / (1 + max(total, -total))
        output += weights[OUTPUT + node] * hidden[node]
    return output


def neural(Block block, const int32_t[::1] lags, int64_t[::1] levels, const double[::1] weights, double scale):
    cdef double[INPUTS] inputs
    cdef double[HIDDEN] hidden
    cdef double inverse = 1 / scale
    cdef Py_ssize_t channel, t, k
    cdef int64_t level, sample
    cdef Row row
    with nogil:
        for channel in range(block.channels):
            row = row_of(block, channel)
            for t in range(block.length):
                level = levels[channel] >> LEVEL_SHIFT
                for k in range(INPUTS):
                    inputs[k] = (before(row, t, lags[k]) - level) * inverse
                sample = settle(row, t, level + nearest(scale * forward(&weights[0], inputs, hidden)))
                levels[channel] = follow_level(levels[channel], sample)


def running_levels(const int32_t[:, ::1] signal):
    cdef int32_t[:, ::1] levels = np.empty((signal.shape[0], signal.shape[1]), np.int32)
    cdef Py_ssize_t channel, t
    cdef int64_t total
    with nogil:
        for channel in range(signal.shape[0]):
            total = <int64_t>signal[channel, 0] * (1 << LEVEL_SHIFT)
            for t in range(signal.shape[1]):
                levels[channel, t] = <int32_t>(total >> LEVEL_SHIFT)
                total = follow_level(total, signal[channel, t])
    return levels.base


cdef void add_gradient(const double* weights, const double* pattern, double* gradient) noexcept nogil:
    cdef double[HIDDEN] hidden
    cdef double error = forward(weights, pattern, hidden) - pattern[INPUTS], slope
    cdef int node, k
    gradient[OUTPUT + HIDDEN] += error
    for node in range(HIDDEN):
        gradient[OUTPUT + node] += error * hidden[node]
        slope = 1 - max(hidden[node], -hidden[node])
        slope *= slope * error * weights[OUTPUT + node]
        for k in range(INPUTS):
            gradient[node * (INPUTS + 1) + k] += slope * pattern[k]
        gradient[node * (INPUTS + 1) + INPUTS] += slope


def rprop(const double[:, ::1] patterns, double[::1] weights, double first_step, int epochs):
    """Each weight has a step of its own, which grows while its gradient keeps its sign."""
    cdef double[WEIGHTS] gradient, last, steps
    cdef Py_ssize_t i, k
    with nogil:
        for k in range(WEIGHTS):
            last[k], steps[k] = 0, first_step
        for _ in range(epochs):
            for k in range(WEIGHTS):
                gradient[k] = 0
            for i in range(len(patterns)):
                add_gradient(&weights[0], &patterns[i, 0], gradient)
            for k in range(WEIGHTS):
                if gradient[k] * last[k] > 0:
                    steps[k] = min(1.2 * steps[k], 1.0)
                elif gradient[k] * last[k] < 0:
                    steps[k], gradient[k] = max(0.5 * steps[k], 1e-7), 0
                weights[k] -= steps[k] * ((gradient[k] > 0) - (gradient[k] < 0))
                last[k] = gradient[k]
