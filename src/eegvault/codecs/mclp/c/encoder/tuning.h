/* Sets a channel's tracker to suit its residuals. */
#pragma once
#include "../kernels/rans_write.h"
#include "band.h"

static double bits_with(Band *band, Draft *draft, Tracker tracker) {
    tracker.share = 0;
    FOR_LANES(&band->lanes, find_rungs)(&band->lanes, tracker, draft->residuals, draft->rungs);
    return FOR_LANES(&band->lanes, count_bits)(&band->lanes, tracker.shape, draft->residuals, draft->rungs);
}

static Tracker guess_tracker(Band *band, const Draft *draft) {
    const Lanes *lanes = &band->lanes;
    int rounds = MIN(lanes->rounds, 16), level = 0;
    for (int lane = 0; lane < lanes->count; lane++) {
        int32_t total = 0;
        for (int round = 0; round < rounds; round++) total += abs(draft->residuals[round * lanes->count + lane]);
        level += level_of(128 * total / rounds + 1);
    }
    int start = MIN((level / lanes->count + 64) >> 7, MAX_START);
    return (Tracker){2, start, 4, 7, 0, 3, start > 10 ? 3 : 0};
}

/* Moves one setting at a time for as long as that saves bits. */
static Tracker tune_tracker(Band *band, Draft *draft, Tracker tracker) {
    struct { int *value, least, most; } settings[] = {
        {&tracker.fast_rate, 1, 7}, {&tracker.shape, 0, SHAPES - 1}, {&tracker.heed, 0, 15},
        {&tracker.slow_rate, 3, MAX_RATE}, {&tracker.bias, -64, 64},
    };
    double least = bits_with(band, draft, tracker);
    for (int i = 0; i < 10; i++)
        for (int change = -1, *value = settings[i % 5].value; change <= 1; change += 2)
            for (;;) {
                *value += change;
                bool allowed = settings[i % 5].least <= *value && *value <= settings[i % 5].most && tracker.fast_rate <= tracker.slow_rate;
                double bits = allowed ? bits_with(band, draft, tracker) : INFINITY;
                if (bits >= least - 2) { *value -= change; break; }
                least = bits;
            }
    return tracker;
}
