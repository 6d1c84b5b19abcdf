/* Weighted sums of products of histories: nearly all the arithmetic of a fit. */
#pragma once
#include "../format.h"

/* Samples start to end - 1 count with this weight. The length is a multiple of BLOCK. */
typedef struct {
    int start, end;
    double weight;
} Span;

typedef struct {
    int count;
    Span *list;
} Spans;

/* A history at some lag, and for each span a bound on its magnitude there. */
typedef struct {
    const int16_t *at;
    const int32_t *peaks;
} Lagged;

#ifndef WIDTH
enum { TILE_ROWS = 4, TILE_COLUMNS = 1, STRIDE = 16, TERMS_PER_STRIDE = STRIDE };
#else
enum { TILE_ROWS = 4, TILE_COLUMNS = WIDTH / 4, STRIDE = 2 * WIDTH, TERMS_PER_STRIDE = 2 };
#endif

/* How many samples of this span a 32-bit sum can take. */
INLINE int safe_run(const Lagged *rows, const Lagged *columns, int span) {
    int row_peak = 0, column_peak = 0;
    for (int i = 0; i < TILE_ROWS; i++) row_peak = MAX(row_peak, rows[i].peaks[span]);
    for (int j = 0; j < TILE_COLUMNS; j++) column_peak = MAX(column_peak, columns[j].peaks[span]);
    int spare_bits = 31 - bit_length(row_peak * column_peak);
    return (STRIDE / TERMS_PER_STRIDE) << CLAMP(spare_bits, 1, 16);
}

#ifndef WIDTH

static void multiply_tile(const Lagged *rows, const Lagged *columns, Spans spans,
                          double tile[TILE_ROWS][TILE_COLUMNS]) {
    for (int i = 0; i < TILE_ROWS; i++) tile[i][0] = 0;
    for (int s = 0; s < spans.count; s++) {
        Span span = spans.list[s];
        for (int start = span.start, run = safe_run(rows, columns, s); start < span.end; start += run) {
            int32_t sums[TILE_ROWS] = {0};
            for (int t = start; t < MIN(start + run, span.end); t++)
                for (int i = 0; i < TILE_ROWS; i++) sums[i] += rows[i].at[t] * columns->at[t];
            for (int i = 0; i < TILE_ROWS; i++) tile[i][0] += span.weight * sums[i];
        }
    }
}

#else

#define EACH_CELL(i, j)                                         \
    _Pragma("GCC unroll 4") for (int i = 0; i < TILE_ROWS; i++) \
        _Pragma("GCC unroll 4") for (int j = 0; j < TILE_COLUMNS; j++)

static void multiply_tile(const Lagged *rows, const Lagged *columns, Spans spans,
                          double tile[TILE_ROWS][TILE_COLUMNS]) {
    Doubles totals[TILE_ROWS][TILE_COLUMNS];
    EACH_CELL(i, j) totals[i][j] = (Doubles){0};
    for (int s = 0; s < spans.count; s++) {
        Span span = spans.list[s];
        for (ptrdiff_t t = span.start, run = safe_run(rows, columns, s); t < span.end;) {
            Vec sums[TILE_ROWS][TILE_COLUMNS];
            EACH_CELL(i, j) sums[i][j] = splat(0);
            for (ptrdiff_t end = MIN(t + run, span.end); t < end; t += STRIDE)
                EACH_CELL(i, j) sums[i][j] += madd(load(rows[i].at + t), load(columns[j].at + t));
            EACH_CELL(i, j) totals[i][j] += span.weight * fold_to_doubles(sums[i][j]);
        }
    }
    EACH_CELL(i, j) tile[i][j] = add_lanes(totals[i][j]);
}

#endif

/* out[i][j] is the weighted sum of rows[i] times columns[j]. */
static void multiply(const Lagged *rows, int row_count, const Lagged *columns, int column_count, Spans spans,
                     double *const *out) {
    for (int top = 0; top < row_count; top += TILE_ROWS)
        for (int left = 0; left < column_count; left += TILE_COLUMNS) {
            Lagged tile_rows[TILE_ROWS], tile_columns[TILE_COLUMNS];
            double tile[TILE_ROWS][TILE_COLUMNS];
            for (int i = 0; i < TILE_ROWS; i++) tile_rows[i] = rows[MIN(top + i, row_count - 1)];
            for (int j = 0; j < TILE_COLUMNS; j++) tile_columns[j] = columns[MIN(left + j, column_count - 1)];
            multiply_tile(tile_rows, tile_columns, spans, tile);
            for (int i = 0; i < MIN(TILE_ROWS, row_count - top); i++)
                for (int j = 0; j < MIN(TILE_COLUMNS, column_count - left); j++)
                    out[top + i][left + j] = tile[i][j];
        }
}
