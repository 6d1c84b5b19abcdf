"""Adaptive Golomb-Rice codes with a cap on their length. Each channel keeps one `Golomb`."""

from libc.stdint cimport int32_t, uint32_t, uint64_t

from eegvault.codecs.entropy.bits cimport (
    BitReader, BitWriter, __builtin_clzll, bit_length, get_bits, peek_word, put_bits, unzigzag, zigzag,
)


cdef struct Golomb:
    uint64_t total  # of the magnitudes seen
    uint32_t count
    uint32_t halve_at
    int width
    int escape  # this many zeros say that the value follows in `width` bits


cdef inline Golomb golomb_start(int width, int longest, uint32_t halve_at) noexcept nogil:
    """For values that fit `width` signed bits (at most 32), in code words of at most `longest` bits.

    `longest` must exceed `width + 1`. The statistics are halved when `halve_at` values are counted.
    """
    return Golomb(8, 1, halve_at, width, longest - width - 1)


cdef inline int golomb_order(const Golomb* code) noexcept nogil:
    """The least k for which count * 2**k reaches the total."""
    cdef int k = __builtin_clzll(code.count) - __builtin_clzll(code.total | 1)
    if k < 0:
        return 0
    k += (<uint64_t>code.count << k) < code.total
    return min(k, code.width - 1)


cdef inline void golomb_adapt(Golomb* code, uint32_t mapped) noexcept nogil:
    code.total += (<uint64_t>mapped + 1) >> 1
    code.count += 1
    if code.count >= code.halve_at:
        code.total >>= 1
        code.count >>= 1


cdef inline void put_golomb(BitWriter* writer, Golomb* code, int32_t value) noexcept nogil:
    cdef uint32_t mapped = zigzag(value)
    cdef int k = golomb_order(code)
    cdef uint32_t zeros = mapped >> k
    if zeros >= <uint32_t>code.escape:
        zeros, k = code.escape, code.width
    while zeros > 31:
        put_bits(writer, 0, 31)
        zeros -= 31
    put_bits(writer, 1, zeros + 1)
    put_bits(writer, mapped & <uint32_t>((<uint64_t>1 << k) - 1), k)
    golomb_adapt(code, mapped)


cdef inline int32_t get_golomb(BitReader* reader, Golomb* code) noexcept nogil:
    """Damaged input gives some value, perhaps wider than `width`. Check `overrun` afterwards."""
    cdef int k = golomb_order(code), zeros = 0, more = 32
    cdef uint32_t mapped
    while more == 32 and zeros <= code.escape:
        more = 32 - bit_length(peek_word(reader))
        zeros += more
        reader.bit += more
    reader.bit += 1
    if zeros >= code.escape:
        mapped = get_bits(reader, code.width)
    else:
        mapped = <uint32_t>zeros << k | get_bits(reader, k)
    golomb_adapt(code, mapped)
    return unzigzag(mapped)
