/* Chooses the earlier channels that a channel is predicted from. */
#pragma once
#include "moments.h"

typedef struct {
    int count;
    int channels[BAND];    /* the most useful first */
    double left[BAND + 1]; /* by count: the rough energy that so many leave unexplained */
} References;

/* Takes, one at a time, the channel that explains most of what those before it leave unexplained. */
static References choose_references(Band *band, const Moments *moments, int c, int most) {
    References chosen = {0};
    if (!band->drafts[c].referable) return chosen;
    size_t mark = band->arena->used;
    Matrix factor = new_matrix(band->arena, most, c + 1);
    double variances[BAND] = {0}, least[BAND] = {0}, shared[BAND] = {0}, column[BAND];
    for (int j = 0; j < c; j++) {
        if (!band->drafts[j].referable) continue;
        variances[j] = rough_moment(moments, j, j);
        shared[j] = rough_moment(moments, j, c);
        least[j] = 1e-7 * variances[j];
    }
    chosen.left[0] = rough_moment(moments, c, c);
    for (int n = 0; n < most; n++) {
        int best = -1;
        double best_gain = 0;
        for (int j = 0; j < c; j++)
            if (variances[j] > least[j] && shared[j] * shared[j] > best_gain * variances[j])
                best = j, best_gain = shared[j] * shared[j] / variances[j];
        if (best < 0) break;
        chosen.channels[chosen.count++] = best;
        chosen.left[n + 1] = MAX(chosen.left[n] - best_gain, 0);
        double *row = row_in(factor, n), scale = 1 / sqrt(variances[best]);
        for (int j = 0; j <= c; j++) row[j] = band->drafts[j].referable ? rough_moment(moments, best, j) : 0;
        for (int k = 0; k < n; k++) column[k] = -row_in(factor, k)[best];
        add_rows(row, factor, column, n, 0);
        for (int j = 0; j <= c; j++) row[j] *= scale;
        for (int j = 0; j < c; j++) variances[j] -= row[j] * row[j], shared[j] -= row[j] * row[c];
        variances[best] = 0;
    }
    mclp_rewind(band->arena, mark);
    return chosen;
}
