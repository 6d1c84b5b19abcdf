"""Huffman's code words in canonical order, and the leaves that they stand for.

Leaf 0 is the escape. A number below 2**precision has a leaf of its own. A larger one shares a leaf with all
that have its length and its first `precision` bits, and its other bits follow the code word.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from eegvault.codecs.entropy.bits cimport BitReader, bit_length, get_bits, peek_word

cdef enum:
    LONGEST = 24
    QUICK_BITS = 10


cdef struct Canon:
    # By length: the first code word, and the rank of its leaf when leaves are sorted by length.
    uint32_t first[LONGEST + 2]
    uint32_t rank[LONGEST + 2]
    bint silent  # a lone leaf takes no bits


cdef struct Lookup:
    Canon canon
    const uint32_t* ranked
    uint32_t quick[1 << QUICK_BITS]  # leaf << 8 | length, or 0 where the code word is longer


cdef inline int plain_bits(uint32_t number, int precision) noexcept nogil:
    return max(bit_length(number) - precision, 0)


cdef inline uint32_t leaf_of(uint32_t number, int precision) noexcept nogil:
    cdef int plain = plain_bits(number, precision)
    return 1 + (<uint32_t>plain << (precision - 1)) + (number >> plain)


cdef inline int plain_bits_of_leaf(uint32_t leaf, int precision) noexcept nogil:
    return max(<int>((leaf - 1) >> (precision - 1)) - 1, 0)


cdef inline uint32_t get_number(BitReader* reader, uint32_t leaf, int precision) noexcept nogil:
    cdef int plain = plain_bits_of_leaf(leaf, precision)
    return (leaf - 1 - (<uint32_t>plain << (precision - 1))) << plain | get_bits(reader, plain)


cdef inline bint make_canon(Canon* canon, const uint8_t* lengths, Py_ssize_t leaves) noexcept nogil:
    """False unless the lengths are those of a complete prefix code, or of a lone leaf."""
    cdef uint32_t[LONGEST + 1] counts
    cdef uint64_t word = 0
    cdef uint32_t rank = 0
    cdef Py_ssize_t i
    for i in range(LONGEST + 1):
        counts[i] = 0
    for i in range(leaves):
        if lengths[i] > LONGEST:
            return False
        counts[lengths[i]] += 1
    for i in range(1, LONGEST + 1):
        canon.first[i], canon.rank[i] = <uint32_t>word, rank
        word, rank = (word + counts[i]) << 1, rank + counts[i]
    canon.rank[LONGEST + 1] = rank
    canon.silent = rank == 1 and counts[1] == 1
    return canon.silent or word == 2 << LONGEST


cdef inline void make_words(
    Canon canon, const uint8_t* lengths, Py_ssize_t leaves, uint32_t* words
) noexcept nogil:
    cdef Py_ssize_t leaf
    for leaf in range(leaves):
        if lengths[leaf]:
            words[leaf] = canon.first[lengths[leaf]]
            canon.first[lengths[leaf]] += 1


cdef inline void make_lookup(
    Lookup* lookup, const uint8_t* lengths, Py_ssize_t leaves, uint32_t* ranked
) noexcept nogil:
    cdef Canon following = lookup.canon
    cdef uint32_t leaf, i
    cdef int length, spare
    lookup.ranked = ranked
    for i in range(1 << QUICK_BITS):
        lookup.quick[i] = 0
    for leaf in range(leaves):
        length = lengths[leaf]
        if length:
            spare = QUICK_BITS - length
            for i in range(1u << spare if spare >= 0 else 0):
                lookup.quick[following.first[length] << spare | i] = leaf << 8 | length
            ranked[following.rank[length]] = leaf
            following.rank[length] += 1
            following.first[length] += 1


cdef inline uint32_t get_leaf(BitReader* reader, const Lookup* lookup) noexcept nogil:
    if lookup.canon.silent:
        return lookup.ranked[0]
    cdef uint32_t word = peek_word(reader), rank
    cdef uint32_t entry = lookup.quick[word >> (32 - QUICK_BITS)]
    cdef int length = QUICK_BITS
    if entry:
        reader.bit += entry & 255
        return entry >> 8
    while True:  # ends because the code is complete
        length += 1
        rank = lookup.canon.rank[length] + (word >> (32 - length)) - lookup.canon.first[length]
        if rank < lookup.canon.rank[length + 1]:
            reader.bit += length
            return lookup.ranked[rank]
