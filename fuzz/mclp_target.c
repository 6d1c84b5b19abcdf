/* A libFuzzer target for mclp. Its input is a stream whose checksum is not looked at.

   Every path must refuse the payload, or all must decode it alike. The checksum's bytes instead say whether,
   and with which options, the encoder gets a turn on these samples or on some made of the payload. */
#include <stdlib.h>
#include <string.h>

#include "mclp.h"

enum { FRAME_START = 5, CHECKSUM_BYTES = 4, MOST_SAMPLES = 1 << 15 };

static void check(bool holds) {
    if (!holds) abort();
}

static size_t count_of(mclp_array array) { return (size_t)array.rows * array.length; }

static mclp_array new_like(mclp_array array) {
    array.samples = malloc(count_of(array) * array.width);
    return array;
}

static int64_t sample_at(mclp_array array, size_t i) {
    return array.width == 2 ? ((int16_t *)array.samples)[i] : ((int32_t *)array.samples)[i];
}

/* From a copy of just this size, so that the sanitizer sees any read beyond it. */
static bool decode_on_every_path(const uint8_t *bytes, size_t size, mclp_array array) {
    uint8_t *payload = memcpy(malloc(size), bytes, size);
    mclp_status status = mclp_decode(MCLP_PORTABLE, payload, size, array);
    check(status == MCLP_OK || status == MCLP_DAMAGED);
    for (mclp_path path = MCLP_PORTABLE + 1; path < MCLP_PATHS && mclp_supports(path); path++) {
        mclp_array other = new_like(array);
        check(mclp_decode(path, payload, size, other) == status);
        check(status != MCLP_OK || !memcmp(array.samples, other.samples, count_of(array) * array.width));
        free(other.samples);
    }
    free(payload);
    return status == MCLP_OK;
}

/* A corner must be what the whole has there. Where the whole is refused, it may be either. */
static void decode_a_corner(const uint8_t *bytes, size_t size, mclp_array whole, bool valid, const uint8_t *dice) {
    uint8_t *payload = memcpy(malloc(size), bytes, size);
    mclp_corner corner = {1 + dice[0] * whole.rows / 256, 1 + dice[1] * whole.length / 256};
    mclp_path path = mclp_supports(dice[2] % MCLP_PATHS) ? dice[2] % MCLP_PATHS : MCLP_PORTABLE;
    mclp_array part = new_like(whole);
    mclp_status status = mclp_decode_corner(path, payload, size, part, corner);
    check(status == MCLP_OK || (status == MCLP_DAMAGED && !valid));
    for (size_t row = 0; valid && row < (size_t)corner.rows; row++)
        for (size_t i = row * whole.length; i < row * whole.length + corner.length; i++)
            check(sample_at(part, i) == sample_at(whole, i));
    free(part.samples);
    free(payload);
}

/* Each sample is the one before plus a multiple of a byte, which gives walks, grids and repetitions.
   The byte 1 gives a value off the grid. */
static void make_samples(const uint8_t *bytes, size_t size, uint8_t gain, mclp_array array) {
    int32_t sample = 0, step = (1 + gain % 8) << gain / 10;
    for (size_t i = 0; i < count_of(array); i++) {
        sample += size ? (int8_t)bytes[i % size] * step : 0;
        int32_t value = size && bytes[i % size] == 1 ? (int8_t)bytes[(i + 1) % size] * 257 : sample;
        memcpy((char *)array.samples + i * array.width, &value, array.width);
    }
}

static void round_trip(mclp_array array, uint8_t effort, uint8_t error) {
    mclp_path path = effort / 3 % MCLP_PATHS;
    mclp_options options = {effort % 3, error < 128 ? 0 : error < 226 ? error - 127 : 1 << (error - 226)};
    mclp_array decoded = new_like(array);
    uint8_t *payload = malloc(mclp_bound(array));
    size_t size;
    check(mclp_encode(mclp_supports(path) ? path : MCLP_PORTABLE, array, options, payload, &size) == MCLP_OK);
    check(decode_on_every_path(payload, size, decoded));
    for (size_t i = 0; i < count_of(array); i++)
        check(llabs(sample_at(array, i) - sample_at(decoded, i)) <= options.max_error);
    free(decoded.samples);
    free(payload);
}

/* Up to 16,383. */
static int read_varint(const uint8_t **next) {
    int low = *(*next)++;
    return low < 128 ? low : (low & 127) | (*(*next)++ & 127) << 7;
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    mclp_init();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *stream, size_t size) {
    if (size < FRAME_START + 4 + CHECKSUM_BYTES) return 0;
    const uint8_t *next = stream + FRAME_START, *end = stream + size - CHECKSUM_BYTES, kind = stream[4];
    mclp_array array = {.width = kind & 1 ? 4 : 2};
    array.rows = kind >> 4 == 1 ? 1 : read_varint(&next);
    array.length = read_varint(&next);
    if (count_of(array) == 0 || count_of(array) > MOST_SAMPLES) return 0;
    array = new_like(array);
    bool decoded = decode_on_every_path(next, end - next, array);
    decode_a_corner(next, end - next, array, decoded, end + 1);
    if (end[0] % 4 == 0) {
        if (!decoded) make_samples(next, end - next, end[1], array);
        round_trip(array, end[2], end[3]);
    }
    free(array.samples);
    return 0;
}
