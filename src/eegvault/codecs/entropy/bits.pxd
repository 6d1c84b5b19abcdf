"""Bit input and output, highest bit first. Neither side ever leaves its buffer."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

cdef extern from * nogil:
    int __builtin_clzll(unsigned long long)


cdef struct BitWriter:
    uint8_t* data
    Py_ssize_t size
    Py_ssize_t at  # goes on counting beyond `size`, where nothing is stored
    uint64_t pending
    int pending_bits


cdef struct BitReader:
    const uint8_t* data
    Py_ssize_t size
    Py_ssize_t bit  # goes on counting beyond `size`, where all reads as zeros


cdef inline int bit_length(uint32_t value) noexcept nogil:
    return 63 - __builtin_clzll(2 * <uint64_t>value + 1)


cdef inline uint32_t zigzag(int32_t value) noexcept nogil:
    """0, -1, 1, -2, ... become 0, 1, 2, 3, ..."""
    return (<uint32_t>value << 1) ^ <uint32_t>(value >> 31)


cdef inline int32_t unzigzag(uint32_t value) noexcept nogil:
    return <int32_t>(value >> 1) ^ -<int32_t>(value & 1)


cdef inline BitWriter bit_writer(uint8_t* data, Py_ssize_t size) noexcept nogil:
    cdef BitWriter writer
    writer.data, writer.size, writer.at, writer.pending, writer.pending_bits = data, size, 0, 0, 0
    return writer


cdef inline void put_bits(BitWriter* writer, uint32_t value, int count) noexcept nogil:
    """Write `value`, which is below 2**count, in 0 to 32 bits."""
    cdef uint32_t word
    cdef uint8_t* out
    writer.pending = writer.pending << count | value
    writer.pending_bits += count
    if writer.pending_bits >= 32:
        writer.pending_bits -= 32
        word = <uint32_t>(writer.pending >> writer.pending_bits)
        if writer.at + 4 <= writer.size:
            out = writer.data + writer.at
            out[0], out[1] = <uint8_t>(word >> 24), <uint8_t>(word >> 16)
            out[2], out[3] = <uint8_t>(word >> 8), <uint8_t>word
        writer.at += 4


cdef inline Py_ssize_t flush_bits(BitWriter* writer) noexcept nogil:
    """Fill the last byte with zeros. Returns the bytes written: more than `size` if they did not fit."""
    put_bits(writer, 0, -writer.pending_bits & 7)
    while writer.pending_bits:
        writer.pending_bits -= 8
        if writer.at < writer.size:
            writer.data[writer.at] = <uint8_t>(writer.pending >> writer.pending_bits)
        writer.at += 1
    return writer.at


cdef inline BitReader bit_reader(const uint8_t* data, Py_ssize_t size) noexcept nogil:
    cdef BitReader reader
    reader.data, reader.size, reader.bit = data, size, 0
    return reader


cdef inline uint32_t peek_word(const BitReader* reader) noexcept nogil:
    """The next 32 bits, which stay unread."""
    cdef Py_ssize_t at = reader.bit >> 3, i
    cdef uint64_t window = 0
    cdef const uint8_t* p
    if at + 8 <= reader.size:
        p = reader.data + at
        window = (
            <uint64_t>p[0] << 56 | <uint64_t>p[1] << 48 | <uint64_t>p[2] << 40 | <uint64_t>p[3] << 32
            | <uint64_t>p[4] << 24 | <uint64_t>p[5] << 16 | <uint64_t>p[6] << 8 | p[7]
        )
    else:
        for i in range(reader.size - at):
            window |= <uint64_t>reader.data[at + i] << (56 - 8 * i)
    return <uint32_t>(window << (reader.bit & 7) >> 32)


cdef inline uint32_t get_bits(BitReader* reader, int count) noexcept nogil:
    """Read 0 to 32 bits."""
    cdef uint64_t word = peek_word(reader)
    reader.bit += count
    return <uint32_t>(word >> (32 - count))


cdef inline bint overrun(const BitReader* reader) noexcept nogil:
    return reader.bit > 8 * reader.size


cdef inline Py_ssize_t bytes_read(const BitReader* reader) noexcept nogil:
    """Equals `size` after a whole stream was read."""
    return (reader.bit + 7) >> 3
