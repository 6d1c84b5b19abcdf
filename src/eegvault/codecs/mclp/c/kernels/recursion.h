/* The part of a prediction that needs the sample just before. Within a channel that is serial, so a team
   of channels takes each step together, one to a vector lane.

   run_recursion advances every member by a block. `sums` holds all of each sample's sum but the own past,
   plus its residual << shift; bits shift to shift + 15 of the whole sum are then the history. */
#pragma once
#include "plane.h"

#ifndef WIDTH

enum { TEAM = 8 };

typedef struct {
    int lags;
    int32_t shifts[TEAM];
    int16_t weights[MAX_LAG][TEAM];
    int16_t past[MAX_LAG + BLOCK][TEAM];
} Recursion;

static void set_own_weights(Recursion *recursion, int member, const Predictor *predictor) {
    recursion->shifts[member] = predictor->shift;
    for (int k = 0; k < recursion->lags; k++)
        recursion->weights[k][member] = k < predictor->sources[0].count ? predictor->weights[k] : 0;
}

static void run_recursion(Recursion *recursion, int32_t sums[TEAM][BLOCK], int16_t *const *histories) {
    int16_t (*now)[TEAM] = recursion->past + MAX_LAG;
    for (int t = 0; t < BLOCK; t++) {
        int32_t own[TEAM] = {0};
        for (int k = recursion->lags - 1; k >= 0; k--)
#pragma GCC unroll 1
            for (int m = 0; m < TEAM; m++) own[m] += recursion->weights[k][m] * now[t - 1 - k][m];
        for (int m = 0; m < TEAM; m++)
            histories[m][t] = now[t][m] = (sums[m][t] + own[m]) >> recursion->shifts[m];
    }
    memmove(now - recursion->lags, now + BLOCK - recursion->lags, sizeof *now * recursion->lags);
}

#else

enum { TEAM = WIDTH };

/* A lane holds a pair: a sample in its high half and the one before it in its low half. */
typedef struct {
    int lags;
    Vec shifts;
    Vec weights[MAX_LAG / 2];
    Vec past[MAX_LAG + BLOCK];
} Recursion;

static void set_own_weights(Recursion *recursion, int member, const Predictor *predictor) {
    int count = predictor->sources[0].count;
    recursion->shifts[member] = predictor->shift;
    for (int k = 0; k < recursion->lags; k += 2) {
        uint16_t newer = k < count ? predictor->weights[k] : 0,
                 older = k + 1 < count ? predictor->weights[k + 1] : 0;
        recursion->weights[k / 2][member] = (uint32_t)newer << 16 | older;
    }
}

INLINE void recur(Recursion *recursion, const Vec *sums, int pairs) {
    Vec weights[MAX_LAG / 2], *now = recursion->past + MAX_LAG, last = now[-1], lift = 16 - recursion->shifts;
    for (int k = 0; k < pairs; k++) weights[k] = recursion->weights[k];
    for (int t = 0; t < BLOCK; t++) {
        Vec sum = sums[t];
#pragma GCC unroll 16
        for (int k = pairs - 1; k > 0; k--) sum += madd(weights[k], now[t - 1 - 2 * k]);
        /* Makes the compiler add the newest pair last, as only that one has to be waited for, and read the
           older ones from memory instead of passing them from register to register. */
        __asm__("" : "+v"(sum), "+r"(now));
        sum += madd(weights[0], last);
        now[t] = last = join_halves((Vec)((UVec)last >> 16), sum << lift);
    }
}

static void run_recursion(Recursion *recursion, int32_t sums[TEAM][BLOCK], int16_t *const *histories) {
    Vec by_time[BLOCK], tile[WIDTH], *now = recursion->past + MAX_LAG;
    for (int t = 0; t < BLOCK; t += WIDTH) {
        for (int m = 0; m < TEAM; m++) by_time[t + m] = load(&sums[m][t]);
        transpose(by_time + t);
    }
    /* With a constant count the weights stay in registers. */
    if (recursion->lags == 16) recur(recursion, by_time, 8);
    else if (recursion->lags == 24) recur(recursion, by_time, 12);
    else if (recursion->lags == 32) recur(recursion, by_time, 16);
    else recur(recursion, by_time, recursion->lags / 2);
    for (int t = 0; t < BLOCK; t += 2 * WIDTH) {
        for (int i = 0; i < WIDTH; i++) tile[i] = now[t + 2 * i + 1];
        transpose(tile);
        for (int m = 0; m < TEAM; m++) store(histories[m] + t, tile[m]);
    }
    for (int t = -recursion->lags; t < 0; t++) now[t] = now[t + BLOCK];
}

#endif

/* For predictors with up to this many own lags. */
static void start_recursion(Recursion *recursion, int lags) {
    memset(recursion, 0, sizeof *recursion);
    recursion->lags = 8 * MAX(2, ceil_div(lags, 8));
}
