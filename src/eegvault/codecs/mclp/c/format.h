/* The limits and records of the bit-stream, under the names that docs/format.md gives them. */
#pragma once
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "mclp.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "mclp's kernels need a little-endian machine"
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, low, high) MIN(MAX(x, low), high)
#define INLINE static inline __attribute__((always_inline))

enum { RAW, BANDS };

enum {
    MAX_BAND = 256,
    MAX_LANES = 32,
    MAX_ORDER = 3,
    BLOCK = 64,
    MAX_PREDICTORS = 64,
    MAX_REFERENCES = 64,
    MAX_WEIGHTS = 512,
    MAX_LAG = 128,
    MAX_LEAD = 32,
    MAX_SHIFT = 16,
    MAX_COARSE = 14,
};

typedef struct {
    int32_t at, value;
} Event;

typedef struct {
    int count;
    Event *list;
} Events;

typedef struct {
    int distance;
    int32_t weight;
} Term;

typedef struct {
    int count, shift;
    Term *terms;
} Sum;

typedef struct {
    bool used;
    int32_t base;
    uint32_t whole, fraction, phase;
    int entries; /* 0 if the line needs no corrections */
    Events corrections;
} Grid;

/* `count` lags of the channel `distance` places earlier, from lag `first` on. */
typedef struct {
    int16_t distance, first, count;
    int16_t coarse; /* its weights are multiples of 2^coarse */
} Source;

/* Source 0 is the channel's own past. `weights` holds the weights of one source after the other. */
typedef struct {
    int shift, references;
    Source sources[1 + MAX_REFERENCES];
    int16_t weights[MAX_WEIGHTS];
} Predictor;

/* How the size of the next residual is guessed. */
typedef struct {
    int shape, start, fast_rate, slow_rate, bias;
} Tracker;

typedef struct {
    int row;
    Sum sum;
    Grid grid;
    bool clamped;
    int32_t lowest, highest;
    int period, plain_bits, order;
    int32_t origin;
    bool predicted;
    Events events;

    /* Only if predicted: */
    int step, predictor_count;
    Predictor *predictors;
    uint8_t *choices; /* the predictor of each block */
    Tracker tracker;
    int escape_count;
    int32_t *escapes;
} Channel;

INLINE int ceil_div(int a, int b) { return (a + b - 1) / b; }
INLINE int bit_length(uint32_t value) { return value ? 32 - __builtin_clz(value) : 0; }
INLINE size_t plain_bytes(int length, int bits) { return ((size_t)length * bits + 7) / 8; }

INLINE int32_t grid_line(const Grid *grid, uint32_t index) {
    return grid->base + index * grid->whole +
           (uint32_t)(((uint64_t)index * grid->fraction + grid->phase) >> 32);
}

/* A table that outgrew its channel would let a short stream cost much time. */
INLINE int most_grid_entries(int length) { return 4 * length + 256; }
