/* Finds the bands that repay predictors with more references and more lags. Gains are in bits a sample. */
#pragma once
#include "fit.h"

static const double LEAST_FURTHER_GAIN = 0.025; /* of the band's bits */

INLINE double bits_gained(const Moments *moments, double energy_before, double energy_after) {
    double least = LEAST_VARIANCE * moments->mass;
    return log2((MAX(energy_before, 0) + least) / (MAX(energy_after, 0) + least)) / 2;
}

/* Large where channels are mixtures of fewer sources, as after artefacts were projected out. */
static double gain_of_more_references(Band *band, const Moments *moments, int c) {
    References more = choose_references(band, moments, c, FURTHER_EFFORT.references);
    return bits_gained(moments, more.left[MIN(more.count, band->effort.references)], more.left[more.count]);
}

typedef struct {
    double bits, gain;
} Probe;

/* About what a channel takes, and what the oldest lag of each reference gains. Older ones would gain alike.
 */
static Probe probe_oldest_lags(Band *band, const Moments *moments, int c) {
    enum { NORMAL_BITS = 2 }; /* a normal residual takes about these, and log2 sigma */
    size_t mark = band->arena->used;
    References references = choose_references(band, moments, c, band->effort.references);
    System system = factored_system(band, c, &references, moments, band->length);
    double gain = 0, left = row_in(system.matrix, system.inputs)[system.inputs];
    for (int i = 0; i < system.inputs; i++) {
        double before = left;
        left -= pow(row_in(system.matrix, i)[system.inputs], 2);
        if (i >= system.own && (i - system.own + 1) % system.lags == 0)
            gain += bits_gained(moments, before, left) - WEIGHT_BITS / system.fitted;
    }
    mclp_rewind(band->arena, mark);
    return (Probe){fmax(1, NORMAL_BITS + bits_gained(moments, left, moments->mass)), gain};
}

static bool repays_further_effort(Band *band, const Moments *moments) {
    enum { PROBES = 3 };
    int channels[BAND], count = 0;
    for (int c = 0; c < band->array.rows; c++)
        if (band->drafts[c].referable) channels[count++] = c;
    if (count <= PROBES || !moments->spans.count) return false;
    double bits = 0, gain = 0;
    for (int i = 1; i <= PROBES; i++) {
        Probe probe = probe_oldest_lags(band, moments, channels[count * i / (PROBES + 1)]);
        bits += probe.bits / PROBES, gain += probe.gain / PROBES;
    }
    for (int i = band->effort.references + 1; i < count; i++)
        gain += gain_of_more_references(band, moments, channels[i]) / count;
    return gain > LEAST_FURTHER_GAIN * bits;
}
