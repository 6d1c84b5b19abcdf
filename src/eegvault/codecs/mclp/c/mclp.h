/* The mclp payload, to and from a C-contiguous array. Every function but mclp_init is thread-safe.

   format.h, side.c, bits.h, tables.c   the bit-stream, as docs/format.md describes it
   decoder/, encoder/                   start at decode.h and encode.h
   kernels/                             the hot loops: each plain loop, then its vector version
   paths/                               compiles those three folders once for each instruction set */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { MCLP_OK, MCLP_DAMAGED, MCLP_NO_MEMORY, MCLP_NO_ROOM } mclp_status;
typedef enum { MCLP_PORTABLE, MCLP_AVX2, MCLP_AVX512, MCLP_PATHS } mclp_path;
typedef enum { MCLP_FAST, MCLP_DEFAULT, MCLP_MAX } mclp_level;

/* Holds from 1 to 2^27 samples. */
typedef struct {
    void *samples;
    int rows, length;
    int width; /* bytes a sample: 2 or 4 */
} mclp_array;

typedef struct {
    mclp_level level;
    int max_error;             /* below 2^30 */
    const uint8_t *exact_rows; /* by row: whether it allows no error. May be NULL */
} mclp_options;

/* The first samples of an array's first rows; at least one of each. */
typedef struct {
    int rows, length;
} mclp_corner;

/* Call once, before anything else. */
void mclp_init(void);
bool mclp_supports(mclp_path path);

/* No payload for this array is longer. */
size_t mclp_bound(mclp_array array);

/* `payload` has room for mclp_bound bytes. */
mclp_status mclp_encode(mclp_path path, mclp_array array, mclp_options options, uint8_t *payload,
                        size_t *size);
mclp_status mclp_decode(mclp_path path, const uint8_t *payload, size_t size, mclp_array array);

/* Leaves the rest of the array undefined, and may miss damage that does not touch the corner. */
mclp_status mclp_decode_corner(mclp_path path, const uint8_t *payload, size_t size, mclp_array array,
                               mclp_corner corner);
