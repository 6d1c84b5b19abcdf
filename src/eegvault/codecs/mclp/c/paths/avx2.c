/* The vector kernels' building blocks in AVX2. avx512.c says what each one does. */
#include "path.h"

#ifdef __x86_64__
#include <immintrin.h>

/* By a mask of lanes: the byte shuffles that deal words out to those lanes, and that collect them again. */
static _Alignas(32) int8_t DEAL[256][32], COLLECT[256][16];

void mclp_build_avx2_shuffles(void) {
    memset(DEAL, -1, sizeof DEAL);
    for (int mask = 0; mask < 256; mask++)
        for (int lane = 0, word = 0, unused = 8 - __builtin_popcount(mask); lane < 8; lane++) {
            if (!(mask >> lane & 1)) continue;
            for (int byte = 0; byte < 2; byte++) {
                DEAL[mask][4 * lane + byte] = 2 * word + byte;
                COLLECT[mask][2 * (unused + word) + byte] = 2 * lane + byte;
            }
            word++;
        }
}

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,popcnt"))), apply_to = function)
#else
#pragma GCC target("avx2,bmi,bmi2,popcnt")
#endif

#define WIDTH 8
#include "vector.h"
#define M(v) ((__m256i)(v))

INLINE Vec madd(Vec a, Vec b) { return (Vec)_mm256_madd_epi16(M(a), M(b)); }
INLINE Vec least(Vec a, Vec b) { return (Vec)_mm256_min_epi32(M(a), M(b)); }
INLINE Vec most(Vec a, Vec b) { return (Vec)_mm256_max_epi32(M(a), M(b)); }
INLINE Vec magnitude(Vec a) { return (Vec)_mm256_abs_epi32(M(a)); }
INLINE unsigned lanes_of(Vec mask) { return _mm256_movemask_ps((__m256)mask); }
INLINE unsigned equal_lanes(Vec a, Vec b) { return lanes_of(a == b); }
INLINE Vec join_halves(Vec low, Vec high) { return (Vec)_mm256_blend_epi16(M(low), M(high), 0xAA); }
INLINE Vec load_shorts(const int16_t *from) {
    return (Vec)_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)from));
}

INLINE Vec gather_spelt(const int32_t *table, const Spelt *at) { return (Vec)load_eight(table, at->pairs); }

INLINE __m128i low_halves(Vec v) {
    v &= 0xFFFF;
    return _mm_packus_epi32(_mm256_castsi256_si128(M(v)), _mm256_extracti128_si256(M(v), 1));
}

INLINE void store_shorts(int16_t *to, Vec v) { _mm_storeu_si128((void *)to, low_halves(v)); }
INLINE Vec load_bytes(const uint8_t *from) { return (Vec)_mm256_cvtepu8_epi32(_mm_loadu_si64(from)); }
INLINE void store_bytes(uint8_t *to, Vec v) {
    _mm_storeu_si64(to, _mm_packus_epi16(low_halves(v), low_halves(v)));
}

INLINE Doubles fold_to_doubles(Vec v) {
    return _mm256_cvtepi32_pd(_mm256_castsi256_si128(M(v))) +
           _mm256_cvtepi32_pd(_mm256_extracti128_si256(M(v), 1));
}

INLINE void store_interleaved(int32_t *to, Vec even, Vec odd) {
    __m256i low = _mm256_unpacklo_epi32(M(even), M(odd)), high = _mm256_unpackhi_epi32(M(even), M(odd));
    store(to, (Vec)_mm256_permute2x128_si256(low, high, 0x20));
    store(to + WIDTH, (Vec)_mm256_permute2x128_si256(low, high, 0x31));
}

INLINE Vec running_sum(Vec v) {
    v += (Vec)_mm256_slli_si256(M(v), 4);
    v += (Vec)_mm256_slli_si256(M(v), 8);
    __m256i ends = _mm256_shuffle_epi32(M(v), 0xFF);
    return v + (Vec)_mm256_permute2x128_si256(ends, ends, 0x08);
}

INLINE Vec splat_last(Vec v) { return (Vec)_mm256_permutevar8x32_epi32(M(v), M(splat(WIDTH - 1))); }

INLINE void transpose(Vec *rows) {
    __m256i twos[8], fours[8];
    for (int i = 0; i < 8; i += 2) {
        twos[i] = _mm256_unpacklo_epi32(M(rows[i]), M(rows[i + 1]));
        twos[i + 1] = _mm256_unpackhi_epi32(M(rows[i]), M(rows[i + 1]));
    }
    for (int i = 0; i < 8; i += 4)
        for (int j = 0; j < 2; j++) {
            fours[i + 2 * j] = _mm256_unpacklo_epi64(twos[i + j], twos[i + j + 2]);
            fours[i + 2 * j + 1] = _mm256_unpackhi_epi64(twos[i + j], twos[i + j + 2]);
        }
    for (int i = 0; i < 4; i++) {
        rows[i] = (Vec)_mm256_permute2x128_si256(fours[i], fours[i + 4], 0x20);
        rows[i + 4] = (Vec)_mm256_permute2x128_si256(fours[i], fours[i + 4], 0x31);
    }
}

INLINE UVec refill(UVec state, const uint16_t **words) {
    Vec low = state >> 16 == 0;
    unsigned mask = lanes_of(low);
    __m256i next = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)*words));
    *words += __builtin_popcount(mask);
    return state << (UVec)(low & 16) | (UVec)_mm256_shuffle_epi8(next, M(load(DEAL[mask])));
}

INLINE UVec spill(UVec state, Vec value, Vec limit, uint16_t **words) {
    Vec keeps = value < limit;
    unsigned mask = lanes_of(keeps) ^ 255;
    __m128i collected = _mm_shuffle_epi8(low_halves((Vec)state), _mm_load_si128((const void *)COLLECT[mask]));
    _mm_storeu_si128((void *)(*words - WIDTH), collected);
    *words -= __builtin_popcount(mask);
    return state >> (UVec)(~keeps & 16);
}

#include "../decoder/decode.h"
#include "../encoder/encode.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const Path mclp_avx2 = {encode_bands, decode_bands};
#endif
