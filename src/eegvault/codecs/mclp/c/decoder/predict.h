/* Turns the residuals of a team of channels into their histories, in place.

   A channel may need the near future of the ones before it. So each member works SKEW blocks behind the
   last, and all that its filter reads is finished, although their recursions run together. */
#pragma once
#include "../kernels/filter.h"
#include "../kernels/recursion.h"

enum { SKEW = 2 };
_Static_assert(MAX_LEAD <= (SKEW - 1) * BLOCK, "a member would read what the one before has not finished");

typedef struct {
    const Channel *channel;
    int16_t *history;
    Filter filter;
} Member;

typedef struct {
    int count;
    Member members[TEAM];
    Recursion recursion;
    _Alignas(64) int32_t sums[TEAM][BLOCK];
    int16_t discarded[BLOCK];
} Team;

static int most_own_lags(const Team *team) {
    int lags = 0;
    for (const Member *member = team->members; member < team->members + team->count; member++)
        for (int i = 0; i < member->channel->predictor_count; i++)
            lags = MAX(lags, member->channel->predictors[i].sources[0].count);
    return lags;
}

INLINE void prepare_block(Team *team, int m, int block, const Plane *plane) {
    Member *member = &team->members[m];
    const uint8_t *choice = member->channel->choices + block;
    if (block == 0 || choice[0] != choice[-1]) {
        const Predictor *predictor = &member->channel->predictors[*choice];
        make_filter(&member->filter, predictor, plane, WITHOUT_OWN_PAST);
        set_own_weights(&team->recursion, m, predictor);
    }
    const int16_t *residuals = member->history + block * BLOCK;
    int32_t *restrict sums = team->sums[m], shift = member->filter.shift;
    filter_block(&member->filter, residuals, sums);
    for (int t = 0; t < BLOCK; t++) sums[t] += (uint32_t)residuals[t] << shift;
}

static void predict_team(Team *team, const Plane *plane) {
    if (!team->count) return;
    start_recursion(&team->recursion, most_own_lags(team));
    memset(team->sums, 0, sizeof team->sums);
    for (int wave = 0; wave < plane->blocks + SKEW * (team->count - 1); wave++) {
        int16_t *targets[TEAM];
        for (int m = 0, block = wave; m < TEAM; m++, block -= SKEW) {
            bool working = m < team->count && 0 <= block && block < plane->blocks;
            targets[m] = working ? team->members[m].history + block * BLOCK : team->discarded;
            if (working) prepare_block(team, m, block, plane);
        }
        run_recursion(&team->recursion, team->sums, targets);
        int ahead = wave - (plane->blocks - 1);
        if (ahead >= 0 && ahead % SKEW == 0) clear_after(plane, team->members[ahead / SKEW].history);
    }
    team->count = 0;
}
