/* The vector kernels' building blocks in AVX-512. */
#include "path.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt"))), \
                             apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")
#endif

#define WIDTH 16
#include "vector.h"
#define M(v) ((__m512i)(v))

/* Takes each lane as two int16, multiplies them pairwise and adds the two products. */
INLINE Vec madd(Vec a, Vec b) { return (Vec)_mm512_madd_epi16(M(a), M(b)); }
INLINE Vec least(Vec a, Vec b) { return (Vec)_mm512_min_epi32(M(a), M(b)); }
INLINE Vec most(Vec a, Vec b) { return (Vec)_mm512_max_epi32(M(a), M(b)); }
INLINE Vec magnitude(Vec a) { return (Vec)_mm512_abs_epi32(M(a)); }

INLINE Vec gather_spelt(const int32_t *table, const Spelt *at) {
    __m256i low = load_eight(table, at->pairs), high = load_eight(table, at->pairs + 4);
    return (Vec)_mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
}

/* A bit for each lane. */
INLINE unsigned equal_lanes(Vec a, Vec b) { return _mm512_cmpeq_epi32_mask(M(a), M(b)); }

/* The low 16 bits of each lane from `low`, the others from `high`. */
INLINE Vec join_halves(Vec low, Vec high) {
    return (Vec)_mm512_mask_blend_epi16(0xAAAAAAAA, M(low), M(high));
}
INLINE Vec load_shorts(const int16_t *from) {
    return (Vec)_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)from));
}
INLINE void store_shorts(int16_t *to, Vec v) { _mm256_storeu_si256((void *)to, _mm512_cvtepi32_epi16(M(v))); }
INLINE Vec load_bytes(const uint8_t *from) {
    return (Vec)_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)from));
}
INLINE void store_bytes(uint8_t *to, Vec v) { _mm_storeu_si128((void *)to, _mm512_cvtepi32_epi8(M(v))); }

/* Half as many lanes, with the same sum. */
INLINE Doubles fold_to_doubles(Vec v) {
    return _mm512_cvtepi32_pd(_mm512_castsi512_si256(M(v))) +
           _mm512_cvtepi32_pd(_mm512_extracti64x4_epi64(M(v), 1));
}

INLINE void store_interleaved(int32_t *to, Vec even, Vec odd) {
    Vec first = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    store(to, (Vec)_mm512_permutex2var_epi32(M(even), M(first), M(odd)));
    store(to + WIDTH, (Vec)_mm512_permutex2var_epi32(M(even), M(first + 8), M(odd)));
}

INLINE Vec running_sum(Vec v) {
    v += (Vec)_mm512_alignr_epi32(M(v), M(splat(0)), 15);
    v += (Vec)_mm512_alignr_epi32(M(v), M(splat(0)), 14);
    v += (Vec)_mm512_alignr_epi32(M(v), M(splat(0)), 12);
    return v + (Vec)_mm512_alignr_epi32(M(v), M(splat(0)), 8);
}

INLINE Vec splat_last(Vec v) { return (Vec)_mm512_permutexvar_epi32(M(splat(WIDTH - 1)), M(v)); }

/* Of WIDTH rows, in place. */
INLINE void transpose(Vec *rows) {
    __m512i twos[16], fours[16];
    for (int i = 0; i < 16; i += 2) {
        twos[i] = _mm512_unpacklo_epi32(M(rows[i]), M(rows[i + 1]));
        twos[i + 1] = _mm512_unpackhi_epi32(M(rows[i]), M(rows[i + 1]));
    }
    for (int i = 0; i < 16; i += 4)
        for (int j = 0; j < 2; j++) {
            fours[i + 2 * j] = _mm512_unpacklo_epi64(twos[i + j], twos[i + j + 2]);
            fours[i + 2 * j + 1] = _mm512_unpackhi_epi64(twos[i + j], twos[i + j + 2]);
        }
    for (int i = 0; i < 4; i++) {
        __m512i a = _mm512_shuffle_i32x4(fours[i], fours[i + 4], 0x88);
        __m512i b = _mm512_shuffle_i32x4(fours[i], fours[i + 4], 0xDD);
        __m512i c = _mm512_shuffle_i32x4(fours[i + 8], fours[i + 12], 0x88);
        __m512i d = _mm512_shuffle_i32x4(fours[i + 8], fours[i + 12], 0xDD);
        rows[i] = (Vec)_mm512_shuffle_i32x4(a, c, 0x88);
        rows[i + 4] = (Vec)_mm512_shuffle_i32x4(b, d, 0x88);
        rows[i + 8] = (Vec)_mm512_shuffle_i32x4(a, c, 0xDD);
        rows[i + 12] = (Vec)_mm512_shuffle_i32x4(b, d, 0xDD);
    }
}

/* Shifts the next word into each state that is below LEAST_STATE. Looks at WIDTH words, whatever it takes. */
INLINE UVec refill(UVec state, const uint16_t **words) {
    __mmask16 low = _mm512_cmplt_epu32_mask(M(state), M(splat(LEAST_STATE)));
    __m512i next = _mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)*words));
    *words += __builtin_popcount(low);
    return (UVec)_mm512_mask_slli_epi32(M(state), low, M(state), 16) |
           (UVec)_mm512_maskz_expand_epi32(low, next);
}

/* Shifts a word out of each state whose `value` reaches its `limit`, and puts these before `words`.
   May spoil the WIDTH words before `words`. */
INLINE UVec spill(UVec state, Vec value, Vec limit, uint16_t **words) {
    __mmask16 full = _mm512_cmpge_epi32_mask(M(value), M(limit));
    int count = __builtin_popcount(full);
    __m256i collected = _mm512_cvtepi32_epi16(_mm512_maskz_compress_epi32(full, M(state)));
    _mm256_mask_storeu_epi16(*words -= count, (1u << count) - 1, collected);
    return (UVec)_mm512_mask_srli_epi32(M(state), full, M(state), 16);
}

#include "../decoder/decode.h"
#include "../encoder/encode.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const Path mclp_avx512 = {encode_bands, decode_bands};
#endif
