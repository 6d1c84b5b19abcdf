/* Finds the period of a signal that repeats exactly, such as a calibration wave or a looped recording. */
#pragma once
#include "../format.h"

enum { SHORTEST_REPEAT = 16 };

typedef struct {
    int period, length;
} Repeat;

/* Whether the three samples up to `end` may also end in the block from `start` on. */
INLINE bool may_recur_in(const int32_t *series, int start, int end) {
    int32_t found = 0;
    for (int t = start; t < start + BLOCK; t++)
        found |= (series[t] == series[end]) & (series[t - 1] == series[end - 1]) &
                 (series[t - 2] == series[end - 2]);
    return found;
}

/* The longest stretch that ends in the last change up to `end` and was seen before. The effort is bounded. */
static Repeat find_repeat(const int32_t *series, int end) {
    while (end > 0 && series[end] == series[end - 1]) end--;
    Repeat best = {0, SHORTEST_REPEAT};
    int64_t effort = 8 * (int64_t)end;
    for (int stop = end; stop > best.length && effort > 0; stop -= BLOCK) {
        if (stop >= BLOCK + 2 && !may_recur_in(series, stop - BLOCK, end)) continue;
        for (int t = stop - 1; t >= MAX(stop - BLOCK, best.length) && effort > 0; t--) {
            int length = 0;
            while (length <= t && series[t - length] == series[end - length]) length++;
            if (length > best.length) best = (Repeat){end - t, length};
            effort -= length;
        }
    }
    return best;
}

/* 0 if there is none. The signal may stop repeating before its end, so its middle is looked at too. */
static int find_period(const int32_t *series, int length) {
    Repeat late = find_repeat(series, length - 1);
    if (late.period + late.length >= length / 2) return late.period;
    Repeat early = find_repeat(series, length / 2);
    return early.length > late.length ? early.period : late.period;
}

static void subtract_period(int32_t *series, int length, int period) {
    for (int t = length - 1; t >= period; t--) series[t] -= series[t - period];
}

static void add_period(int32_t *series, int length, int period) {
    for (int t = period; t < length; t++) series[t] += series[t - period];
}

/* For a predicted channel. What repeats becomes flat and costs nothing, but the rest gets noisier. */
static bool period_pays(const int32_t *series, int length, int period) {
    int before = 0, after = 0;
    for (int t = period + 1; t < length; t++) {
        before += series[t] != series[t - 1];
        after += series[t] - series[t - period] != series[t - 1] - series[t - 1 - period];
    }
    return before - after > after / 3 + BLOCK;
}
