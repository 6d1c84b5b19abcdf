/* Vectors of WIDTH 32-bit lanes. C's operators work on them lane by lane, and a true comparison gives -1. */
#pragma once

typedef int32_t Vec __attribute__((vector_size(4 * WIDTH), may_alias));
typedef uint32_t UVec __attribute__((vector_size(4 * WIDTH), may_alias));
typedef float Floats __attribute__((vector_size(4 * WIDTH)));
typedef double Doubles __attribute__((vector_size(4 * WIDTH)));
typedef int32_t UnalignedVec __attribute__((vector_size(4 * WIDTH), may_alias, aligned(1)));

INLINE Vec splat(int32_t value) { return (Vec){0} + value; }
INLINE Vec load(const void *from) { return *(const UnalignedVec *)from; }
INLINE void store(void *to, Vec v) { *(UnalignedVec *)to = v; }
INLINE Floats to_floats(Vec v) { return __builtin_convertvector(v, Floats); }

INLINE double add_lanes(Doubles v) {
    for (int lane = 1; lane < WIDTH / 2; lane++) v[0] += v[lane];
    return v[0];
}
