"""Codes one instant after another: each channel is predicted along the tree, and its error Golomb-coded."""

import numpy as np

from eegvault.errors import DamageError

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from eegvault.codecs.entropy.bits cimport *
from eegvault.codecs.entropy.golomb cimport *

include "lattice.pxi"

cdef enum:
    LONGEST_IN_WIDTHS = 4
    HALVE_AT = 16


cdef struct Link:
    # A channel as seen from one reference.
    Lattice lattice
    Golomb golomb
    int64_t bits
    int channel
    int reference


cdef inline int code_length(const Golomb* code, int32_t error) noexcept nogil:
    cdef int order = golomb_order(code)
    cdef uint32_t zeros = zigzag(error) >> order
    return 1 + (zeros + order if zeros < <uint32_t>code.escape else code.escape + code.width)


cdef class Coder:
    """The state that encoder and decoder keep alike. Samples are (time, channel)."""

    cdef object memory
    cdef Link* links  # the first `channels` are the tree's, in coding order; the others are on trial
    cdef int count, channels, width
    cdef int64_t max_error, highest
    cdef int64_t[::1] latest, earlier

    def __init__(self, int channels, int width, int64_t max_error, pairs):
        self.channels, self.width, self.max_error = channels, width, max_error
        self.highest = (<int64_t>1 << (width - 1)) - 1
        self.latest, self.earlier = np.zeros((2, channels), np.int64)
        self.keep(np.zeros((len(pairs), sizeof(Link)), np.uint8))
        cdef int i
        for i in range(self.count):
            self.links[i].channel, self.links[i].reference = pairs[i]
            self.links[i].golomb = golomb_start(width, LONGEST_IN_WIDTHS * width, HALVE_AT)
            reset(&self.links[i].lattice)

    cdef keep(self, uint8_t[:, ::1] memory):
        self.memory, self.links, self.count = memory.base, <Link*>&memory[0, 0], len(memory)

    def follow(self, pairs, bint keep_others):
        at = {(self.links[i].channel, self.links[i].reference): i for i in range(self.count)}
        chosen = [at.pop(pair) for pair in pairs]
        self.keep(self.memory[chosen + list(at.values()) if keep_others else chosen])

    def bits(self):
        cdef int64_t[:, ::1] table = np.zeros((self.channels, self.channels), np.int64)
        cdef int i
        for i in range(self.count):
            table[self.links[i].channel, self.links[i].reference] = self.links[i].bits
        return table.base

    def encode(self, const int32_t[:, ::1] samples):
        cdef Py_ssize_t longest = LONGEST_IN_WIDTHS * self.width // 8, t
        cdef uint8_t[::1] out = np.empty(longest * len(samples) * self.channels, np.uint8)
        cdef BitWriter writer = bit_writer(&out[0], len(out))
        cdef Link* link
        cdef int64_t prediction
        cdef int32_t error
        cdef int i
        with nogil:
            for t in range(len(samples)):
                for i in range(self.channels):
                    link = &self.links[i]
                    prediction = self.prediction(link)
                    error = self.quantised(samples[t, link.channel] - prediction)
                    link.bits += code_length(&link.golomb, error)
                    put_golomb(&writer, &link.golomb, error)
                    self.accept(link, prediction, error)
                self.end_instant()
        return (<char*>&out[0])[: flush_bits(&writer)]

    def decode(self, const uint8_t[::1] data, int32_t[:, ::1] out):
        cdef BitReader reader = bit_reader(&data[0], len(data))
        cdef Link* link
        cdef Golomb before
        cdef int32_t error
        cdef Py_ssize_t t
        cdef int i
        with nogil:
            for t in range(len(out)):
                for i in range(self.channels):
                    link = &self.links[i]
                    before = link.golomb
                    error = get_golomb(&reader, &link.golomb)
                    link.bits += code_length(&before, error)
                    self.accept(link, self.prediction(link), error)
                    out[t, link.channel] = <int32_t>self.latest[link.channel]
                if overrun(&reader):
                    raise DamageError("the stream is cut short")
                self.end_instant()
        return bytes_read(&reader)

    cdef void end_instant(self) noexcept nogil:
        """Count what each link on trial would have cost."""
        cdef Link* link
        cdef int32_t error
        cdef int i
        for i in range(self.channels, self.count):
            link = &self.links[i]
            error = self.quantised(self.latest[link.channel] - self.prediction(link))
            link.bits += code_length(&link.golomb, error)
            golomb_adapt(&link.golomb, zigzag(error))
            observe(&link.lattice, self.latest[link.channel])
        for i in range(self.channels):
            self.earlier[i] = self.latest[i]

    cdef inline int64_t prediction(self, Link* link) noexcept nogil:
        # The root is coded first, so it sees its reference one instant late.
        cdef int64_t reference = self.latest[link.reference] if link.channel else self.earlier[link.reference]
        cdef double mixed = predict(&link.lattice, reference)
        return self.clipped(<int64_t>(mixed + (0.5 if mixed > 0 else -0.5)))

    cdef inline int32_t quantised(self, int64_t error) noexcept nogil:
        if self.max_error == 0:
            return <int32_t>self.wrapped(error)
        return <int32_t>((error + (self.max_error if error > 0 else -self.max_error)) // self.step())

    cdef inline void accept(self, Link* link, int64_t prediction, int32_t error) noexcept nogil:
        cdef int64_t sample = prediction + error * self.step()
        self.latest[link.channel] = self.clipped(sample) if self.max_error else self.wrapped(sample)
        observe(&link.lattice, self.latest[link.channel])

    cdef inline int64_t step(self) noexcept nogil:
        return 2 * self.max_error + 1

    cdef inline int64_t clipped(self, int64_t value) noexcept nogil:
        return max(-self.highest - 1, min(value, self.highest))

    cdef inline int64_t wrapped(self, int64_t value) noexcept nogil:
        return <int64_t>(<uint64_t>value << (64 - self.width)) >> (64 - self.width)
