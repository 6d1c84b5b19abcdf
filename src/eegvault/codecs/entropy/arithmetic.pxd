"""An adaptive binary range coder, and integers as a few of its decisions.

An integer is: whether it is zero, its magnitude's bit length, the two bits after the leading one, and then
its other bits and its sign at even odds.
"""

from libc.stdint cimport int32_t, uint32_t, uint64_t

from eegvault.codecs.entropy.bits cimport BitReader, BitWriter, bit_length, flush_bits, get_bits, put_bits

cdef enum:
    LENGTH_BITS = 5
    LEADING_BITS = 2
    MEMORY = 127  # a decision's odds follow about this many of its last outcomes


cdef struct Odds:
    uint32_t of_zero  # in units of 2**-32
    uint32_t seen


cdef struct IntegerModel:
    Odds nonzero
    Odds length[32]
    Odds leading[32][4]


cdef struct RangeEncoder:
    BitWriter writer
    uint64_t low
    uint64_t span


cdef struct RangeDecoder:
    BitReader reader
    uint64_t offset
    uint64_t span


cdef inline void reset_model(IntegerModel* model) noexcept nogil:
    cdef Odds even = Odds(0x80000000u, 1)
    cdef int i, j
    model.nonzero = even
    for i in range(32):
        model.length[i] = even
        for j in range(4):
            model.leading[i][j] = even


cdef inline uint64_t share_of_zero(uint64_t span, const Odds* odds) noexcept nogil:
    return (span >> 16) * (odds.of_zero >> 16 | 1)


cdef inline void learn(Odds* odds, uint32_t bit) noexcept nogil:
    cdef int rate = bit_length(odds.seen) + (odds.seen == 1)
    odds.of_zero += ((bit - 1u) >> rate) - (odds.of_zero >> rate)
    odds.seen += odds.seen < MEMORY


cdef inline RangeEncoder range_encoder(BitWriter writer) noexcept nogil:
    """`writer` must be fresh: carries go into the bytes that it has stored."""
    cdef RangeEncoder encoder
    encoder.writer, encoder.low, encoder.span = writer, 0, 0xFFFFFFFFFFFFFFFFull
    return encoder


cdef inline void narrow(RangeEncoder* encoder, uint64_t start, uint64_t span) noexcept nogil:
    cdef Py_ssize_t at
    encoder.low += start
    if encoder.low < start and encoder.writer.at <= encoder.writer.size:
        for at in reversed(range(encoder.writer.at)):
            encoder.writer.data[at] += 1
            if encoder.writer.data[at]:
                break
    encoder.span = span
    if not span >> 32:
        put_bits(&encoder.writer, <uint32_t>(encoder.low >> 32), 32)
        encoder.low <<= 32
        encoder.span <<= 32


cdef inline void put_decision(RangeEncoder* encoder, Odds* odds, uint32_t bit) noexcept nogil:
    # Masks, since a branch on a coded bit is mispredicted.
    cdef uint64_t share = share_of_zero(encoder.span, odds), if_one = -<uint64_t>bit
    narrow(encoder, share & if_one, share + ((encoder.span - 2 * share) & if_one))
    learn(odds, bit)


cdef inline void put_tree(RangeEncoder* encoder, Odds* tree, uint32_t value, int count) noexcept nogil:
    value |= 1u << count
    while count:
        count -= 1
        put_decision(encoder, &tree[value >> count >> 1], value >> count & 1)


cdef inline void put_even(RangeEncoder* encoder, uint32_t value, int count) noexcept nogil:
    cdef uint64_t step = encoder.span >> count
    narrow(encoder, step * value, step)


cdef inline void put_integer(RangeEncoder* encoder, IntegerModel* model, int32_t value) noexcept nogil:
    put_decision(encoder, &model.nonzero, value != 0)
    if value == 0:
        return
    cdef uint32_t magnitude = -<uint32_t>value if value < 0 else <uint32_t>value
    cdef int below = bit_length(magnitude) - 1
    cdef int rest = max(below - LEADING_BITS, 0)
    put_tree(encoder, model.length, below, LENGTH_BITS)
    put_tree(encoder, model.leading[below], magnitude >> rest, below - rest)
    put_even(encoder, (magnitude & ((1u << rest) - 1)) << 1 | (value < 0), rest + 1)


cdef inline Py_ssize_t flush_range(RangeEncoder* encoder) noexcept nogil:
    """End on a number whose last 32 bits are zeros, and leave those out. Returns the bytes written."""
    narrow(encoder, 0xFFFFFFFFu, 1)
    return flush_bits(&encoder.writer)


cdef inline RangeDecoder range_decoder(BitReader reader) noexcept nogil:
    cdef RangeDecoder decoder
    decoder.offset = <uint64_t>get_bits(&reader, 32) << 32
    decoder.offset |= get_bits(&reader, 32)
    decoder.reader, decoder.span = reader, 0xFFFFFFFFFFFFFFFFull
    return decoder


cdef inline void follow(RangeDecoder* decoder, uint64_t start, uint64_t span) noexcept nogil:
    decoder.offset -= start
    decoder.span = span
    if not span >> 32:
        decoder.offset = decoder.offset << 32 | get_bits(&decoder.reader, 32)
        decoder.span <<= 32


cdef inline uint32_t get_decision(RangeDecoder* decoder, Odds* odds) noexcept nogil:
    cdef uint64_t share = share_of_zero(decoder.span, odds)
    cdef uint32_t bit = decoder.offset >= share
    cdef uint64_t if_one = -<uint64_t>bit
    follow(decoder, share & if_one, share + ((decoder.span - 2 * share) & if_one))
    learn(odds, bit)
    return bit


cdef inline uint32_t get_tree(RangeDecoder* decoder, Odds* tree, int count) noexcept nogil:
    """`count` bits after a leading one."""
    cdef uint32_t node = 1
    for _ in range(count):
        node = node << 1 | get_decision(decoder, &tree[node])
    return node


cdef inline uint32_t get_even(RangeDecoder* decoder, int count) noexcept nogil:
    cdef uint64_t step = decoder.span >> count
    cdef uint32_t value = <uint32_t>(decoder.offset // step)
    follow(decoder, step * value, step)
    return value


cdef inline int32_t get_integer(RangeDecoder* decoder, IntegerModel* model) noexcept nogil:
    if not get_decision(decoder, &model.nonzero):
        return 0
    cdef int below = get_tree(decoder, model.length, LENGTH_BITS) & 31
    cdef int rest = max(below - LEADING_BITS, 0)
    cdef uint32_t magnitude = get_tree(decoder, model.leading[below], below - rest) << rest
    cdef uint32_t tail = get_even(decoder, rest + 1)
    magnitude |= tail >> 1
    return <int32_t>((magnitude ^ -(tail & 1u)) + (tail & 1u))


cdef inline Py_ssize_t range_bytes_read(const RangeDecoder* decoder) noexcept nogil:
    """Equals the stream's size after all of it was read."""
    return decoder.reader.bit // 8 - 4
