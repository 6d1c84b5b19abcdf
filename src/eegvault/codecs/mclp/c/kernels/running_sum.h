/* Undoes one order of differences, in place. */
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
