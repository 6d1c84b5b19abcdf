/* Finds the bands that repay predictors with more references and more lags. */
#pragma once
#include "fit.h"

static const double LEAST_OWED = 0.025; /* of a channel's bits */

/* In bits a sample: about what a channel takes, and what it owes to its predictor's outermost inputs. Those
   are the oldest lag of each reference, and the last references. */
typedef struct {
    double bits, owed;
} Probe;

static void probe_channel(Band *band, const Moments *moments, int c, Probe *probe) {
    enum { LAST_REFERENCES = 3, NORMAL_BITS = 2 }; /* a normal residual takes about these, and log2 sigma */
    size_t mark = band->arena->used;
    References references = choose_references(band, moments, c);
    System system = factored_system(band, c, &references, moments, band->length);
    if (!system.inputs) return;
    int outer = first_input(&system, 1 + band->effort.references - LAST_REFERENCES);
    double left = row_in(system.matrix, system.inputs)[system.inputs], least = LEAST_VARIANCE * system.mass;
    for (int i = 0; i < system.inputs; i++) {
        double before = MAX(left, 0) + least;
        left -= pow(row_in(system.matrix, i)[system.inputs], 2);
        if (i >= outer || (i >= system.own && (i - system.own + 1) % system.lags == 0))
            probe->owed += log2(before / (MAX(left, 0) + least)) / 2 - WEIGHT_BITS / system.fitted;
    }
    probe->bits += fmax(1, NORMAL_BITS + log2((MAX(left, 0) + least) / system.mass) / 2);
    mclp_rewind(band->arena, mark);
}

/* Where the outermost inputs gain much, so will those beyond them. */
static bool repays_more_reach(Band *band, const Moments *moments) {
    enum { PROBES = 3 };
    int channels[BAND], count = 0;
    for (int c = 0; c < band->array.rows; c++)
        if (band->drafts[c].referable) channels[count++] = c;
    Probe probe = {0};
    for (int i = 0; i < PROBES && count > PROBES; i++)
        probe_channel(band, moments, channels[count - 1 - count * (2 * i + 1) / (3 * PROBES)], &probe);
    return probe.owed > LEAST_OWED * probe.bits;
}
