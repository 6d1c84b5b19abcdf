/* Chooses a path, and handles what needs none: failures and the raw mode. */
#include "paths/path.h"

static const Path *const PATHS[MCLP_PATHS] = {
    &mclp_portable,
#ifdef __x86_64__
    &mclp_avx2,
    &mclp_avx512,
#endif
};

void mclp_init(void) {
    mclp_build_tables();
#ifdef __x86_64__
    mclp_build_avx2_shuffles();
#endif
}

bool mclp_supports(mclp_path path) {
#ifdef __x86_64__
#define HAS __builtin_cpu_supports
    bool avx2 = HAS("avx2") && HAS("bmi") && HAS("bmi2") && HAS("popcnt");
    if (path == MCLP_AVX2) return avx2;
    if (path == MCLP_AVX512)
        return avx2 && HAS("avx512f") && HAS("avx512bw") && HAS("avx512dq") && HAS("avx512vl");
#endif
    return path == MCLP_PORTABLE;
}

size_t mclp_bound(mclp_array array) { return 1 + (size_t)array.rows * array.length * array.width; }

/* The arena belongs to the caller, since a jump leaves the variables of these two functions undefined. */
static size_t try_encode(const Path *path, Arena *arena, mclp_array array, mclp_options options,
                         uint8_t *bytes) {
    if (setjmp(arena->escape)) return 0;
    return path->encode(arena, array, options, bytes, mclp_bound(array) - 2);
}

static void try_decode(const Path *path, Arena *arena, const uint8_t *bytes, size_t size, mclp_array array,
                       mclp_corner corner) {
    if (!setjmp(arena->escape)) path->decode(arena, bytes, size, array, corner);
}

mclp_status mclp_encode(mclp_path path, mclp_array array, mclp_options options, uint8_t *payload,
                        size_t *size) {
    Arena arena;
    mclp_arena_open(&arena);
    payload[0] = BANDS;
    *size = 1 + try_encode(PATHS[path], &arena, array, options, payload + 1);
    mclp_arena_close(&arena);
    if (arena.status != MCLP_NO_ROOM) return arena.status;
    *size = mclp_bound(array);
    payload[0] = RAW;
    memcpy(payload + 1, array.samples, *size - 1);
    return MCLP_OK;
}

mclp_status mclp_decode(mclp_path path, const uint8_t *payload, size_t size, mclp_array array) {
    return mclp_decode_corner(path, payload, size, array, (mclp_corner){array.rows, array.length});
}

mclp_status mclp_decode_corner(mclp_path path, const uint8_t *payload, size_t size, mclp_array array,
                               mclp_corner corner) {
    if (size == mclp_bound(array) && payload[0] == RAW) {
        memcpy(array.samples, payload + 1, size - 1);
        return MCLP_OK;
    }
    if (size == 0 || payload[0] != BANDS) return MCLP_DAMAGED;
    Arena arena;
    mclp_arena_open(&arena);
    try_decode(PATHS[path], &arena, payload + 1, size - 1, array, corner);
    mclp_arena_close(&arena);
    return arena.status;
}
