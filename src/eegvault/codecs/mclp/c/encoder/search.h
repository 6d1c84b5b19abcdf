/* Fits predictors to parts of a channel, and judges them by the residuals that they really leave. */
#pragma once
#include "fit.h"
#include "residuals.h"

typedef struct {
    Band *band;
    int c, blocks;
    Channel *channel;
    References references;
    float *levels; /* by block: the mean magnitude of the residuals under its predictor */
} Search;

typedef struct {
    int count;
    int *list;
} Blocks;

/* Up to a constant. A residual never costs nothing, hence the floor. */
INLINE float block_bits(float level) { return BLOCK * log2f(level + 0.2f); }

/* A block in which nothing happens says nothing about the others, and needs no predictor. */
INLINE bool is_flat(const Search *search, int block) { return !search->band->drafts[search->c].peaks[block]; }

/* Fills in the levels of these blocks under a predictor, and returns about how many bits they take. */
static double measure(const Search *search, const Predictor *predictor, Blocks blocks, float *levels) {
    const Plane *plane = &search->band->plane;
    Filter filter;
    make_filter(&filter, predictor, plane, WITH_OWN_PAST);
    double bits = 0;
    for (const int *block = blocks.list; block < blocks.list + blocks.count; block++) {
        int16_t residuals[BLOCK];
        int32_t total = 0;
        subtract_block(&filter, history_of(plane, search->c) + *block * BLOCK, residuals);
        for (int t = 0; t < BLOCK; t++) total += abs(residuals[t]);
        bits += block_bits(levels[*block] = (float)total / (BLOCK * search->channel->step));
    }
    return bits;
}

static double bits_of(const float *levels, Blocks blocks) {
    double bits = 0;
    for (int i = 0; i < blocks.count; i++) bits += block_bits(levels[blocks.list[i]]);
    return bits;
}

/* Fits a predictor to these blocks, each weighed by its present level. */
static void fit_blocks(const Search *search, Blocks blocks, Predictor *predictor) {
    Band *band = search->band;
    size_t mark = band->arena->used;
    float *weights = TAKE_ZEROS(band->arena, float, search->blocks);
    for (int i = 0; i < blocks.count; i++)
        weights[blocks.list[i]] = powf(search->levels[blocks.list[i]] + 0.3f, -2);
    References references = search->references;
    references.count = MIN(references.count, band->effort.refit_references);
    Moments moments = moments_among(band, references.channels, references.count, band->effort.refit_lags,
                                    make_spans(band, weights));
    fit_predictor(band, search->c, &references, &moments, blocks.count * BLOCK, predictor);
    mclp_rewind(band->arena, mark);
}

static void adopt(Search *search, int index, const Predictor *predictor, Blocks blocks, const float *levels) {
    search->channel->predictors[index] = *predictor;
    for (const int *block = blocks.list; block < blocks.list + blocks.count; block++) {
        search->channel->choices[*block] = index;
        search->levels[*block] = levels[*block];
    }
}

static Blocks blocks_with(const Search *search, int index) {
    Blocks blocks = {0, TAKE(search->band->arena, int, search->blocks)};
    for (int block = 0; block < search->blocks; block++)
        if (search->channel->choices[block] == index && !is_flat(search, block))
            blocks.list[blocks.count++] = block;
    return blocks;
}

static void refit(Search *search, int index) {
    Arena *arena = search->band->arena;
    size_t mark = arena->used;
    Blocks blocks = blocks_with(search, index);
    float *levels = TAKE(arena, float, search->blocks);
    Predictor predictor;
    fit_blocks(search, blocks, &predictor);
    double before = bits_of(search->levels, blocks) + predictor_bits(&search->channel->predictors[index]);
    if (measure(search, &predictor, blocks, levels) + predictor_bits(&predictor) < before)
        adopt(search, index, &predictor, blocks, levels);
    mclp_rewind(arena, mark);
}
