/* Follows the size of the residuals in each lane, and picks the rung of the table ladder for the next one. */
#pragma once
#include "lanes.h"

enum { LEAST_SCALE = 4, USUAL_SURPRISE = 216, FLOAT_ONE = 127 << 8 };

/* Each lane's two running means of 128 times the magnitude. */
typedef struct {
    _Alignas(64) int32_t fast[MAX_LANES], slow[MAX_LANES];
} Means;

INLINE int32_t start_mean(const Tracker *tracker) { return (2 + tracker->start % 2) << tracker->start / 2 >> 1; }

INLINE void start_means(Means *means, const Tracker *tracker) {
    for (int lane = 0; lane < MAX_LANES; lane++) means->fast[lane] = means->slow[lane] = start_mean(tracker);
}

/* A lane knows little at its start, so it learns quickly there. */
INLINE Tracker tracker_in_round(Tracker tracker, int round) {
    tracker.fast_rate = MIN(tracker.fast_rate, bit_length(round + (int)4));
    tracker.slow_rate = MIN(tracker.slow_rate, bit_length(round + (int)4));
    return tracker;
}

/* About 256 log2(value): the place of the top bit, then the 8 bits after it. Exact below 2^24. */
INLINE int32_t level_of(int32_t value) {
    float number = value;
    int32_t bits;
    memcpy(&bits, &number, sizeof bits);
    return (bits >> 15) - FLOAT_ONE;
}

INLINE int32_t scale_of(const Means *means, int lane) { return means->fast[lane] + means->slow[lane] + LEAST_SCALE; }
INLINE int raw_bits_of(int rung) { return MAX(rung - (TABLES - 4), 0) >> 2; }

INLINE void pick_rungs(const Tracker *tracker, const Means *means, const int16_t *surprises, int lanes, uint8_t *restrict rungs) {
    for (int lane = 0; lane < lanes; lane++) {
        int32_t level = level_of(scale_of(means, lane)) + 8 * tracker->bias + (surprises[lane] * tracker->heed >> 2);
        rungs[lane] = CLAMP((level - 512) >> 6, 0, MAX_RUNG);
    }
}

INLINE void track(Tracker tracker, Means *restrict means, int16_t *restrict surprises, int lanes, const int16_t *residuals) {
    for (int lane = 0; tracker.share && lane < lanes; lane++) {
        int32_t scale = scale_of(means, lane);
        int32_t surprise = level_of((scale >> 1) + (abs(residuals[lane]) << 7)) - level_of(scale) + 256 - USUAL_SURPRISE;
        surprises[lane] += (MIN(surprise, 768) - surprises[lane]) >> tracker.share;
    }
    for (int lane = 0; lane < lanes; lane++) {
        int32_t size = abs(residuals[lane]) << 7;
        means->fast[lane] += (size - means->fast[lane]) >> tracker.fast_rate;
        means->slow[lane] += (MIN(size, 8 * means->slow[lane] + 256) - means->slow[lane]) >> tracker.slow_rate;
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

INLINE Vec vec_pick_rungs(const Tracker *tracker, VecMeans means, const int16_t *surprises) {
    Vec offset = (madd(load_shorts(surprises), splat(tracker->heed)) >> 2) + (8 * tracker->bias - 512);
    Vec rung = (vec_level_of(means.fast + means.slow + LEAST_SCALE) + offset) >> 6;
    return least(most(rung, splat(0)), splat(MAX_RUNG));
}

INLINE void vec_track(const Tracker *tracker, VecMeans *means, int16_t *surprises, Vec residual) {
    Vec size = magnitude(residual) << 7;
    if (tracker->share) {
        Vec scale = means->fast + means->slow + LEAST_SCALE, before = load_shorts(surprises);
        Vec surprise = vec_level_of((scale >> 1) + size) - vec_level_of(scale) + (256 - USUAL_SURPRISE);
        store_shorts(surprises, before + ((least(surprise, splat(768)) - before) >> tracker->share));
    }
    means->fast += (size - means->fast) >> tracker->fast_rate;
    means->slow += (least(size, 8 * means->slow + 256) - means->slow) >> tracker->slow_rate;
    means->slow = least(means->slow, 4 * means->fast + 64);
}

#endif
