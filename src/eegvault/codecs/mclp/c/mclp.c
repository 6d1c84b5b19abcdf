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

mclp_status mclp_encode(mclp_path path, mclp_array array, mclp_options options, uint8_t *payload,
                        size_t *size) {
    Arena arena;
    mclp_arena_open(&arena);
    payload[0] = BANDS;
    if (!setjmp(arena.escape))
        *size = 1 + PATHS[path]->encode(&arena, array, options, payload + 1, mclp_bound(array) - 2);
    mclp_arena_close(&arena);
    if (arena.status != MCLP_NO_ROOM) return arena.status;
    *size = mclp_bound(array);
    payload[0] = RAW;
    memcpy(payload + 1, array.samples, *size - 1);
    return MCLP_OK;
}

mclp_status mclp_decode(mclp_path path, const uint8_t *payload, size_t size, mclp_array array) {
    if (size == mclp_bound(array) && payload[0] == RAW) {
        memcpy(array.samples, payload + 1, size - 1);
        return MCLP_OK;
    }
    if (size == 0 || payload[0] != BANDS) return MCLP_DAMAGED;
    Arena arena;
    mclp_arena_open(&arena);
    if (!setjmp(arena.escape)) PATHS[path]->decode(&arena, payload + 1, size - 1, array);
    mclp_arena_close(&arena);
    return arena.status;
}
