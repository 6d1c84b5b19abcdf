/* Follows the size of the residuals in each lane, and picks the rung of the table ladder for the next one. */
#pragma once
#include "lanes.h"

enum { LEAST_SCALE = 4, FLOAT_ONE = 127 << 8 };

/* Each lane's two running means of 4096 times the magnitude. */
typedef struct {
    _Alignas(64) int32_t fast[MAX_LANES], slow[MAX_LANES];
} Means;

INLINE int32_t start_mean(const Tracker *tracker) {
    return (2 + tracker->start % 2) << (tracker->start / 2 + 4);
}

INLINE void start_means(Means *means, const Tracker *tracker) {
    for (int lane = 0; lane < MAX_LANES; lane++) means->fast[lane] = means->slow[lane] = start_mean(tracker);
}

/* A lane knows little at its start, so it learns quickly there. */
INLINE Tracker tracker_in_round(Tracker tracker, int round) {
    tracker.fast_rate = MIN(tracker.fast_rate, bit_length(round + 8));
    tracker.slow_rate = MIN(tracker.slow_rate, bit_length(round + 8));
    return tracker;
}

/* About 256 log2(value): the place of the top bit, then the 8 bits after it. Exact below 2^24. */
INLINE int32_t level_of(int32_t value) {
    float number = value;
    int32_t bits;
    memcpy(&bits, &number, sizeof bits);
    return (bits >> 15) - FLOAT_ONE;
}

INLINE int raw_bits_of(int rung) { return MAX(rung - (TABLES - 4), 0) >> 2; }

INLINE void pick_rungs(const Tracker *tracker, const Means *means, int lanes, uint8_t *restrict rungs) {
    for (int lane = 0; lane < lanes; lane++) {
        int32_t level =
            level_of(((means->fast[lane] + means->slow[lane]) >> 5) + LEAST_SCALE) + 8 * tracker->bias;
        rungs[lane] = CLAMP((level - 512) >> 6, 0, MAX_RUNG);
    }
}

/* The slow mean shrugs off a single outlier, and falls with the fast one when the signal goes flat. */
INLINE void track(Tracker tracker, Means *restrict means, int lanes, const int16_t *residuals) {
    for (int lane = 0; lane < lanes; lane++) {
        int32_t size = abs(residuals[lane]) << 12;
        means->fast[lane] += (size - means->fast[lane]) >> tracker.fast_rate;
        means->slow[lane] +=
            (MIN(size, 8 * means->slow[lane] + 8192) - means->slow[lane]) >> tracker.slow_rate;
        means->slow[lane] = MIN(means->slow[lane], 4 * means->fast[lane] + 64);
    }
}

#ifdef WIDTH

/* The same for WIDTH lanes, whose means stay in registers. */
typedef struct {
    Vec fast, slow;
} VecMeans;

INLINE Vec vec_level_of(Vec value) { return ((Vec)to_floats(value) >> 15) - FLOAT_ONE; }
INLINE Vec vec_raw_bits_of(Vec rung) { return most(rung - (TABLES - 4), splat(0)) >> 2; }

INLINE Vec vec_pick_rungs(const Tracker *tracker, VecMeans means) {
    Vec level = vec_level_of(((means.fast + means.slow) >> 5) + LEAST_SCALE) + 8 * tracker->bias;
    return least(most((level - 512) >> 6, splat(0)), splat(MAX_RUNG));
}

INLINE void vec_track(const Tracker *tracker, VecMeans *means, Vec residual) {
    Vec size = magnitude(residual) << 12;
    means->fast += (size - means->fast) >> tracker->fast_rate;
    means->slow += (least(size, 8 * means->slow + 8192) - means->slow) >> tracker->slow_rate;
    means->slow = least(means->slow, 4 * means->fast + 64);
}

#endif
