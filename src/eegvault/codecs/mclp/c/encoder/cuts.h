/* Gives a channel its predictors, and each block the one that suits it. */
#pragma once
#include "search.h"

static const double SWITCH_BITS = 10, LEAST_GAIN_PER_BLOCK = 0.1;

/* The variance of the blocks' bits a sample. Steady noise gives about 0.02. */
static double unrest_of(const Search *search, Blocks blocks) {
    double sum = 0, squares = 0;
    for (int i = 0; i < blocks.count; i++) {
        double bits = block_bits(search->levels[blocks.list[i]]) / BLOCK;
        sum += bits, squares += bits * bits;
    }
    return blocks.count ? fmax(0, squares / blocks.count - pow(sum / blocks.count, 2)) : 0;
}

/* Returns whether it paid to give the later half of a predictor's blocks to a new one. */
static bool cut_in_two(Search *search, int index) {
    Band *band = search->band;
    size_t mark = band->arena->used;
    Blocks blocks = blocks_with(search, index);
    int half = blocks.count / 2;
    bool pays =
        half >= band->effort.shortest_stretch && unrest_of(search, blocks) >= band->effort.least_unrest;
    if (pays) {
        Blocks halves[2] = {{half, blocks.list}, {blocks.count - half, blocks.list + half}};
        Predictor predictors[2];
        float *levels = TAKE(band->arena, float, search->blocks);
        double gain = bits_of(search->levels, blocks) + predictor_bits(&search->channel->predictors[index]);
        for (int i = 0; i < 2; i++) {
            fit_blocks(search, halves[i], &predictors[i]);
            gain -= measure(search, &predictors[i], halves[i], levels) + predictor_bits(&predictors[i]);
        }
        pays = gain > SWITCH_BITS + LEAST_GAIN_PER_BLOCK * blocks.count;
        if (pays) {
            adopt(search, index, &predictors[0], halves[0], levels);
            adopt(search, search->channel->predictor_count++, &predictors[1], halves[1], levels);
        }
    }
    mclp_rewind(band->arena, mark);
    return pays;
}

static Blocks all_blocks(const Search *search) {
    Blocks blocks = {search->blocks, TAKE(search->band->arena, int, search->blocks)};
    for (int block = 0; block < blocks.count; block++) blocks.list[block] = block;
    return blocks;
}

/* The cheapest way through the blocks, where changing the predictor has a price (Viterbi). */
static void reassign(Search *search) {
    Arena *arena = search->band->arena;
    size_t mark = arena->used, blocks = search->blocks;
    int count = search->channel->predictor_count, best = 0;
    float *levels = TAKE(arena, float, count *blocks);
    uint8_t *came_from = TAKE(arena, uint8_t, count * blocks);
    Blocks all = all_blocks(search);
    for (int i = 0; i < count; i++)
        measure(search, &search->channel->predictors[i], all, levels + i * blocks);
    double totals[MAX_PREDICTORS] = {0};
    for (size_t block = 0; block < blocks; block++) {
        double switched = totals[best] + SWITCH_BITS;
        for (int i = 0; i < count; i++) {
            came_from[i * blocks + block] = totals[i] <= switched ? i : best;
            totals[i] = MIN(totals[i], switched) + block_bits(levels[i * blocks + block]);
        }
        for (int i = 0; i < count; i++) best = totals[i] < totals[best] ? i : best;
    }
    for (size_t block = blocks; block--; best = came_from[best * blocks + block]) {
        search->channel->choices[block] = best;
        search->levels[block] = levels[best * blocks + block];
    }
    mclp_rewind(arena, mark);
}

static void silence_flat_blocks(Search *search) {
    Channel *channel = search->channel;
    int flat = 0;
    for (int block = 0; block < search->blocks; block++)
        if (is_flat(search, block)) channel->choices[block] = channel->predictor_count, flat++;
    if (flat) channel->predictors[channel->predictor_count++] = (Predictor){.sources = {{.first = 1}}};
}

static void drop_unused_predictors(Channel *channel, int blocks) {
    int places[MAX_PREDICTORS] = {0}, count = 0;
    for (int block = 0; block < blocks; block++) places[channel->choices[block]] = 1;
    for (int i = 0; i < channel->predictor_count; i++)
        if (places[i])
            memmove(&channel->predictors[places[i] = count++], &channel->predictors[i], sizeof(Predictor));
    for (int block = 0; block < blocks; block++) channel->choices[block] = places[channel->choices[block]];
    channel->predictor_count = count;
}

/* A look at a few blocks spares steady channels the search. */
static bool is_restless(Search *search) {
    Blocks blocks = blocks_with(search, 0);
    int stride = MAX(1, blocks.count / 32);
    blocks.count /= stride;
    for (int i = 0; i < blocks.count; i++) blocks.list[i] = blocks.list[i * stride + stride / 2];
    measure(search, search->channel->predictors, blocks, search->levels);
    return unrest_of(search, blocks) >= search->band->effort.least_unrest;
}

static void cut_in_time(Search *search) {
    Effort effort = search->band->effort;
    Channel *channel = search->channel;
    measure(search, channel->predictors, blocks_with(search, 0), search->levels);
    /* A cut fits both halves anew, so this gains little where one is tried. */
    if (effort.thorough || search->blocks < 2 * effort.shortest_stretch) refit(search, 0);
    bool settled[MAX_PREDICTORS] = {false};
    for (int before = 0; before < channel->predictor_count;) {
        before = channel->predictor_count;
        for (int i = 0; i < before && channel->predictor_count <= effort.cuts; i++)
            settled[i] = settled[i] || !cut_in_two(search, i);
    }
    if (channel->predictor_count == 1) return;
    reassign(search);
    if (!effort.thorough) return;
    for (int i = 0; i < channel->predictor_count; i++) refit(search, i);
    reassign(search);
}

static void choose_predictors(Band *band, const Moments *moments, int c) {
    Channel *channel = &band->channels[c];
    int blocks = band->plane.blocks;
    channel->predictors = TAKE(band->arena, Predictor, band->effort.cuts + 2); /* one is for flat blocks */
    channel->choices = TAKE_ZEROS(band->arena, uint8_t, blocks);
    channel->predictor_count = 1;
    size_t mark = band->arena->used;
    Search search = {band,
                     c,
                     blocks,
                     channel,
                     choose_references(band, moments, c, band->effort.references),
                     TAKE_ZEROS(band->arena, float, blocks)};
    fit_predictor(band, c, &search.references, moments, band->length, channel->predictors);
    if (band->effort.cuts && is_restless(&search)) cut_in_time(&search);
    silence_flat_blocks(&search);
    drop_unused_predictors(channel, blocks);
    mclp_rewind(band->arena, mark);
}
