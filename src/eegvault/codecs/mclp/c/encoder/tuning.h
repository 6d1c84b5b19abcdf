/* Sets a channel's tracker to suit its residuals. */
#pragma once
#include "../kernels/rans_write.h"
#include "band.h"

static double bits_with(Band *band, Draft *draft, Tracker tracker) {
    FOR_LANES(&band->lanes, find_rungs)(&band->lanes, tracker, draft->residuals, draft->rungs);
    return FOR_LANES(&band->lanes, count_bits)(&band->lanes, tracker.shape, draft->residuals, draft->rungs);
}

/* Looks at the first stretches of every lane. Their level is the start, and the more it changes from one
   stretch to the next, the faster the tracker must be. Steady noise changes by about 90 in 256ths of a bit.
 */
static Tracker guess_tracker(const Lanes *lanes, const int16_t *residuals) {
    enum { STRETCH = 16, STRETCHES = 8 };
    int rounds = MIN(lanes->rounds, STRETCH), stretches = MIN(lanes->rounds / rounds, STRETCHES);
    int32_t levels[MAX_LANES], first = 0, change = 0;
    for (int stretch = 0; stretch < stretches; stretch++) {
        int32_t totals[MAX_LANES] = {0};
        for (int round = 0; round < rounds; round++, residuals += lanes->count)
            for (int lane = 0; lane < lanes->count; lane++) totals[lane] += abs(residuals[lane]);
        for (int lane = 0; lane < lanes->count; lane++) {
            int32_t level = level_of(totals[lane] + 4);
            if (stretch) change += abs(level - levels[lane]);
            else first += level_of(128 * totals[lane] / rounds + 1);
            levels[lane] = level;
        }
    }
    change /= lanes->count * MAX(1, stretches - 1);
    Tracker tracker = {.shape = 2, .fast_rate = change < 110 ? 4 : change < 140 ? 3 : 2, .slow_rate = 6};
    if (change < 90) tracker.shape = 3, tracker.slow_rate = 7;
    tracker.start = MIN((first / lanes->count + 64) >> 7, MAX_START);
    return tracker;
}

/* Whether the lanes begin at levels so unlike that no start suits them, as where a channel is partly flat. */
static bool starts_unevenly(const Lanes *lanes, const int16_t *residuals) {
    enum { ROUNDS = 8, LEAST_SPREAD = 384 }; /* in 256ths of a bit */
    int32_t totals[MAX_LANES] = {0}, mean = 0, spread = 0;
    for (int round = 0; round < MIN(lanes->rounds, ROUNDS); round++, residuals += lanes->count)
        for (int lane = 0; lane < lanes->count; lane++) totals[lane] += abs(residuals[lane]);
    for (int lane = 0; lane < lanes->count; lane++) mean += level_of(totals[lane] + 4);
    mean /= lanes->count;
    for (int lane = 0; lane < lanes->count; lane++) spread += abs(level_of(totals[lane] + 4) - mean);
    return spread > LEAST_SPREAD * lanes->count;
}

typedef struct {
    Band *band;
    Draft *draft;
    Tracker tracker;
    double bits;
} Tuning;

/* Moves one of the tracker's settings for as long as that saves bits. */
static void tune_setting(Tuning *tuning, int *setting, int least, int most) {
    for (int change = -1; change <= 1; change += 2)
        while (least <= *setting + change && *setting + change <= most) {
            *setting += change;
            double bits = bits_with(tuning->band, tuning->draft, tuning->tracker);
            if (bits > tuning->bits - 2) {
                *setting -= change;
                break;
            }
            tuning->bits = bits;
        }
}

static Tracker tune_tracker(Band *band, Draft *draft, Tracker guess) {
    Tuning tuning = {band, draft, guess, bits_with(band, draft, guess)};
    Tracker *tracker = &tuning.tracker;
    for (int pass = 0; pass < 2; pass++) {
        tune_setting(&tuning, &tracker->fast_rate, 1, tracker->slow_rate);
        tune_setting(&tuning, &tracker->start, 0, MAX_START);
        tune_setting(&tuning, &tracker->shape, 0, SHAPES - 1);
        tune_setting(&tuning, &tracker->slow_rate, tracker->fast_rate, MAX_RATE);
        tune_setting(&tuning, &tracker->bias, -MAX_BIAS, MAX_BIAS);
    }
    return *tracker;
}
