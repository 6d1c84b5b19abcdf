/* Vectors of WIDTH 32-bit lanes. C's operators work on them lane by lane, and a true comparison gives -1. */
#pragma once

typedef int32_t Vec __attribute__((vector_size(4 * WIDTH), may_alias));
typedef uint32_t UVec __attribute__((vector_size(4 * WIDTH), may_alias));
typedef float Floats __attribute__((vector_size(4 * WIDTH)));
typedef double Doubles __attribute__((vector_size(4 * WIDTH), may_alias));
typedef int32_t UnalignedVec __attribute__((vector_size(4 * WIDTH), may_alias, aligned(1)));

INLINE Vec splat(int32_t value) { return (Vec){0} + value; }
INLINE Vec load(const void *from) { return *(const UnalignedVec *)from; }
INLINE void store(void *to, Vec v) { *(UnalignedVec *)to = v; }
INLINE Floats to_floats(Vec v) { return __builtin_convertvector(v, Floats); }

INLINE double add_lanes(Doubles v) {
    for (int lane = 1; lane < WIDTH / 2; lane++) v[0] += v[lane];
    return v[0];
}

/* A vector's lanes in memory, where they are cheaper to reach than in the register, two at a time. */
typedef struct {
    _Alignas(4 * WIDTH) uint64_t pairs[WIDTH / 2];
} Spelt;

INLINE void spell_out(Spelt *lanes, Vec v) {
    store(lanes, v);
    __asm__("" : "+m"(*lanes));
}

/* The gather instruction is slower than this on AMD's CPUs, and several times slower on Intel's with the
   microcode against Downfall. */
INLINE __m256i load_eight(const int32_t *table, const uint64_t *at) {
#define ONE(index) _mm256_castps_si256(_mm256_broadcast_ss((const float *)table + (index)))
#define TWO(i) _mm256_blend_epi32(ONE((uint32_t)at[i]), ONE(at[i] >> 32), 0xAA)
#define FOUR(i) _mm256_blend_epi32(TWO(i), TWO(i + 1), 0xCC)
    return _mm256_blend_epi32(FOUR(0), FOUR(2), 0xF0);
}
