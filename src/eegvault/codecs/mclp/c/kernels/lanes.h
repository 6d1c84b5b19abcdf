/* A channel's residuals are cut into `count` stretches of time, its lanes, which are coded side by side. */
#pragma once
#include "../format.h"
#include "../tables.h"

typedef struct {
    int count, rounds;
    uint32_t states[MAX_LANES];
} Lanes;

static Lanes new_lanes(int count, int length) {
    Lanes lanes = {.count = count, .rounds = ceil_div(length, count)};
    for (int lane = 0; lane < count; lane++) lanes.states[lane] = LEAST_STATE;
    return lanes;
}

/* The vector kernels take a full set of lanes, in groups of WIDTH. Only short streams have fewer. */
#ifdef WIDTH
#define FOR_LANES(lanes, kernel) ((lanes)->count == MAX_LANES ? kernel##_vector : kernel##_plain)
#define EACH_GROUP(g) _Pragma("GCC unroll 4") for (int g = 0; g < MAX_LANES / WIDTH; g++)
#else
#define FOR_LANES(lanes, kernel) kernel##_plain
#endif

static void transpose_plain(const int16_t *from, int rows, int columns, int16_t *restrict to) {
    for (int top = 0; top < rows; top += MAX_LANES)
        for (int column = 0; column < columns; column++)
            for (int row = top; row < MIN(top + MAX_LANES, rows); row++)
                to[column * rows + row] = from[row * columns + column];
}

#ifndef WIDTH

#define transpose_shorts transpose_plain

#else

/* Transposes 8 by 8 tiles. The last tile of a row or column overlaps the one before it. */
static void transpose_shorts(const int16_t *from, int rows, int columns, int16_t *restrict to) {
    if (rows < 8 || columns < 8) {
        transpose_plain(from, rows, columns, to);
        return;
    }
    for (int top = 0; top < rows; top += 8)
        for (int left = 0; left < columns; left += 8) {
            ptrdiff_t row = MIN(top, rows - 8), column = MIN(left, columns - 8);
            __m128i tile[8], mixed[8];
            for (int i = 0; i < 8; i++)
                tile[i] = _mm_loadu_si128((const void *)(from + (row + i) * columns + column));
            for (int pass = 0; pass < 3; pass++) {
                for (int i = 0; i < 4; i++) {
                    mixed[2 * i] = _mm_unpacklo_epi16(tile[i], tile[i + 4]);
                    mixed[2 * i + 1] = _mm_unpackhi_epi16(tile[i], tile[i + 4]);
                }
                for (int i = 0; i < 8; i++) tile[i] = mixed[i];
            }
            for (int i = 0; i < 8; i++) _mm_storeu_si128((void *)(to + (column + i) * rows + row), tile[i]);
        }
}

#endif
