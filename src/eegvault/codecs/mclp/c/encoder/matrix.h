/* Small dense matrices. Only the encoder has them: rounding here can cost size, but never truth. */
#pragma once
#include "../arena.h"

enum { STRIP = 16 };

typedef struct {
    double *cells;
    int stride; /* a multiple of STRIP */
} Matrix;

INLINE double *row_in(Matrix matrix, int row) { return matrix.cells + (size_t)row * matrix.stride; }

static Matrix new_matrix(Arena *arena, int rows, int columns) {
    int stride = ceil_div(columns, STRIP) * STRIP;
    return (Matrix){TAKE_ZEROS(arena, double, (size_t)rows *stride), stride};
}

/* add_rows adds a weighted sum of the first `count` rows to another row, from the strip of column `from` on.
 */
#ifndef WIDTH

static void add_rows(double *restrict target, Matrix matrix, const double *weights, int count, int from) {
    for (int k = 0; k < count; k++)
        for (int j = from / STRIP * STRIP; j < matrix.stride; j++)
            target[j] += weights[k] * row_in(matrix, k)[j];
}

#else

static void add_rows(double *restrict target, Matrix matrix, const double *weights, int count, int from) {
    enum { VECTORS = STRIP * sizeof(double) / sizeof(Doubles) };
    for (int left = from / STRIP * STRIP; left < matrix.stride; left += STRIP) {
        Doubles sums[VECTORS], *strip = (Doubles *)(target + left);
        for (int j = 0; j < VECTORS; j++) sums[j] = strip[j];
        for (int k = 0; k < count; k++)
            for (int j = 0; j < VECTORS; j++)
                sums[j] += weights[k] * ((const Doubles *)(row_in(matrix, k) + left))[j];
        for (int j = 0; j < VECTORS; j++) strip[j] = sums[j];
    }
}

#endif

/* One step of Cholesky's method on an upper triangle: takes the rows above out of row i, and returns what
   is left of its diagonal. Then normalise_row makes it a row of the factor. */
static double reduce_row(Matrix matrix, int i) {
    double column[MAX_WEIGHTS];
    for (int k = 0; k < i; k++) column[k] = -row_in(matrix, k)[i];
    add_rows(row_in(matrix, i), matrix, column, i, i);
    return row_in(matrix, i)[i];
}

/* A row that is not kept becomes zero, which gives its input the weight zero. */
static void normalise_row(Matrix matrix, int i, bool keep) {
    double *row = row_in(matrix, i), factor = keep ? 1 / sqrt(row[i]) : 0;
    for (int j = i; j < matrix.stride; j++) row[j] *= factor;
}

/* One step of back substitution: weight i of `count` for predicting column `target`, given those after it. */
static double next_weight(Matrix factor, int i, int count, int target, const double *weights) {
    const double *row = row_in(factor, i);
    double parts[4] = {0};
    int j = i + 1;
    for (; j + 4 <= count; j += 4)
        for (int k = 0; k < 4; k++) parts[k] += row[j + k] * weights[j + k];
    for (; j < count; j++) parts[0] += row[j] * weights[j];
    return row[i] ? (row[target] - parts[0] - parts[1] - parts[2] - parts[3]) / row[i] : 0;
}
