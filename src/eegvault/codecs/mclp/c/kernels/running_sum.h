/* Running sums, which undo one order of differences. */
#pragma once
#include "../format.h"

static void accumulate(int32_t *series, int length) {
    int32_t sum = 0;
    int t = 0;
#ifdef WIDTH
    Vec before = splat(0);
    for (; t + WIDTH <= length; t += WIDTH) {
        Vec sums = running_sum(load(series + t));
        store(series + t, before + sums);
        before += splat_last(sums);
    }
    sum = before[0];
#endif
    for (; t < length; t++) series[t] = sum += series[t];
}

/* From one array of int16 to another, starting at `sum`. Returns the last sum. */
static int16_t accumulate_shorts(const int16_t *differences, int length, int16_t sum, int16_t *out) {
    int t = 0;
#ifdef WIDTH
    /* Each lane holds two neighbours, and sums in its high half. */
    Vec before = splat(sum * 65536);
    for (; t + 2 * WIDTH <= length; t += 2 * WIDTH) {
        Vec pairs = load(differences + t), seconds = pairs & -65536,
            sums = running_sum(seconds + (pairs << 16));
        store(out + t, join_halves((before + sums - seconds) >> 16, before + sums));
        before += splat_last(sums);
    }
    sum = before[0] >> 16;
#endif
    for (; t < length; t++) out[t] = sum += differences[t];
    return sum;
}
