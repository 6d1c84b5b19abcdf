/* How much each block counts in a fit. One artefact would ruin a plain fit, so loud blocks count less. */
#pragma once
#include "../kernels/products.h"
#include "band.h"

static void measure_peaks(Band *band, int c) {
    int blocks = band->plane.blocks;
    int32_t *peaks = band->drafts[c].peaks = TAKE(band->arena, int32_t, blocks);
    const int16_t *history = history_of(&band->plane, c);
    for (int block = 0; block < blocks; block++, history += BLOCK) {
        uint16_t peak = 0;
        for (int t = 0; t < BLOCK; t++) peak = MAX(peak, (uint16_t)abs(history[t]));
        peaks[block] = peak;
    }
}

/* About the geometric mean of the values above zero, as a float's bits are about its logarithm. */
static float typical(const float *values, int count) {
    int64_t total = 0;
    int counted = 0;
    for (int i = 0; i < count; i++) {
        int32_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        total += bits;
        counted += bits > 0;
    }
    int32_t bits = counted ? total / counted : 0;
    float mean;
    memcpy(&mean, &bits, sizeof mean);
    return counted ? mean : 1;
}

/* The peak makes a lone spike count. */
static float roughness(const int16_t *history, int32_t peak) {
    int32_t total = BLOCK + BLOCK / 2 * peak;
    for (int t = 0; t < BLOCK; t++) total += abs(history[t] - history[t - 1]);
    return peak ? total : 0;
}

/* Weights for all channels at once, from how much rougher than usual the band is in each block. */
static void weigh_band(Band *band, float *weights) {
    size_t mark = band->arena->used;
    int blocks = band->plane.blocks;
    float *levels = TAKE(band->arena, float, blocks), *energies = TAKE_ZEROS(band->arena, float, blocks);
    for (int c = 0; c < band->array.rows; c++) {
        if (!band->drafts[c].referable) continue;
        const int32_t *peaks = band->drafts[c].peaks;
        for (int block = 0; block < blocks; block++)
            levels[block] = roughness(history_of(&band->plane, c) + block * BLOCK, peaks[block]);
        float unit = 1 / typical(levels, blocks);
        for (int block = 0; block < blocks; block++)
            energies[block] += levels[block] * unit * levels[block] * unit;
    }
    float usual = typical(energies, blocks);
    for (int block = 0; block < blocks; block++) {
        weights[block] = energies[block] ? usual / MAX(energies[block], usual / 2) : 0;
    }
    mclp_rewind(band->arena, mark);
}

/* Joins blocks of about equal weight, since each span has a cost, and leaves out stretches to keep within
   the effort. The first and last blocks, where the history is cut off, count only in a short channel. */
static Spans make_spans(Band *band, const float *weights) {
    enum { STRETCH = 8 };
    int blocks = band->plane.blocks, margin = blocks > 8, weighed = 0, seen = 0;
    for (int block = margin; block < blocks - margin; block++) weighed += weights[block] > 0;
    double share = MIN(1, MAX((double)band->effort.fitted_blocks / MAX(weighed, 1), 1.0 / 16));
    Spans spans = {0, TAKE(band->arena, Span, weighed)};
    Span *last = NULL;
    for (int block = margin; block < blocks - margin; block++) {
        if (!(weights[block] > 0)) continue;
        int stretch = seen++ / STRETCH, start = block * BLOCK - band->effort.lead;
        if (floor((stretch + 1) * share + 0.5) == floor(stretch * share + 0.5)) continue;
        double ratio = last ? weights[block] / last->weight : 0;
        if (last && last->end == start && 0.5 < ratio && ratio < 2) last->end += BLOCK;
        else *(last = &spans.list[spans.count++]) = (Span){start, start + BLOCK, weights[block]};
    }
    return spans;
}
