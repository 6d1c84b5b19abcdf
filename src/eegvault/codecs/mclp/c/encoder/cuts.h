/* Gives a channel its predictors, and each block the one that suits it. */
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
static void fit_blocks(const Search *search, Blocks blocks, const float *levels, Predictor *predictor) {
    Band *band = search->band;
    size_t mark = band->arena->used;
    float *weights = TAKE_ZEROS(band->arena, float, search->blocks);
    for (int i = 0; i < blocks.count; i++) weights[blocks.list[i]] = powf(levels[blocks.list[i]] + 0.3f, -2);
    Moments moments = moments_among(band, search->references.channels, search->references.count, make_spans(band, weights));
    fit_predictor(band, search->c, &search->references, &moments, blocks.count * BLOCK, predictor);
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
        if (search->channel->choices[block] == index && !is_flat(search, block)) blocks.list[blocks.count++] = block;
    return blocks;
}

static void refit(Search *search, int index) {
    Arena *arena = search->band->arena;
    size_t mark = arena->used;
    Blocks blocks = blocks_with(search, index);
    float *levels = TAKE(arena, float, search->blocks);
    Predictor predictor;
    fit_blocks(search, blocks, search->levels, &predictor);
    double before = bits_of(search->levels, blocks) + predictor_bits(&search->channel->predictors[index]);
    if (measure(search, &predictor, blocks, levels) + predictor_bits(&predictor) < before)
        adopt(search, index, &predictor, blocks, levels);
    mclp_rewind(arena, mark);
}

/* Two predictors in place of one. */
typedef struct {
    Blocks parts[2];
    Predictor predictors[2];
    float *levels;
    double bits;
} Cut;

enum { SWITCH_BITS = 10 };

static void try_cut(const Search *search, Cut *cut) {
    cut->levels = TAKE(search->band->arena, float, search->blocks);
    cut->bits = 0;
    for (int i = 0; i < 2; i++) {
        Blocks part = cut->parts[i];
        fit_blocks(search, part, search->levels, &cut->predictors[i]);
        cut->bits += measure(search, &cut->predictors[i], part, cut->levels) + predictor_bits(&cut->predictors[i]);
        for (int k = 1; k < part.count; k++) cut->bits += SWITCH_BITS * 0.5 * (part.list[k] != part.list[k - 1] + 1);
    }
}

static void part_by_time(Blocks blocks, Cut *cut) {
    cut->parts[0] = (Blocks){blocks.count / 2, blocks.list};
    cut->parts[1] = (Blocks){blocks.count - blocks.count / 2, blocks.list + blocks.count / 2};
}

/* Seizures, muscle and movement come and go, and are louder than what lies between them. */
static void part_by_level(const Search *search, Blocks blocks, Cut *cut) {
    double usual = bits_of(search->levels, blocks) / blocks.count;
    for (int i = 0; i < 2; i++) cut->parts[i] = (Blocks){0, TAKE(search->band->arena, int, blocks.count)};
    bool loud = false;
    for (int k = 0; k < blocks.count; k++) {
        double here = block_bits(search->levels[blocks.list[k]]), next = block_bits(search->levels[blocks.list[MIN(k + 1, blocks.count - 1)]]);
        loud = (here + next) / 2 > usual + (loud ? -1 : 1) * BLOCK * 0.15;
        cut->parts[loud].list[cut->parts[loud].count++] = blocks.list[k];
    }
}

/* The variance of the blocks' bits a sample. Steady noise gives about 0.02. */
static double unrest_of(const Search *search, Blocks blocks) {
    double sum = 0, squares = 0;
    for (int i = 0; i < blocks.count; i++) {
        double bits = block_bits(search->levels[blocks.list[i]]) / BLOCK;
        sum += bits, squares += bits * bits;
    }
    return blocks.count ? squares / blocks.count - pow(sum / blocks.count, 2) : 0;
}

/* Returns whether predictor `index` gave some of its blocks to a new one. */
static bool cut_in_two(Search *search, int index) {
    Effort effort = search->band->effort;
    size_t mark = search->band->arena->used;
    Blocks blocks = blocks_with(search, index);
    Cut cuts[2], *best = NULL;
    double least = bits_of(search->levels, blocks) + predictor_bits(&search->channel->predictors[index]) - 0.002 * BLOCK * blocks.count;
    if (blocks.count >= 2 * effort.smallest_cut && unrest_of(search, blocks) >= effort.unrest) {
        part_by_time(blocks, &cuts[0]);
        part_by_level(search, blocks, &cuts[1]);
        for (Cut *cut = cuts + (int)0; cut < cuts + (int)2; cut++) {
            if (MIN(cut->parts[0].count, cut->parts[1].count) < effort.smallest_cut / 2) continue;
            try_cut(search, cut);
            if (cut->bits < least) least = cut->bits, best = cut;
        }
    }
    for (int i = 0; best && i < 2; i++)
        adopt(search, i ? search->channel->predictor_count++ : index, &best->predictors[i], best->parts[i], best->levels);
    mclp_rewind(search->band->arena, mark);
    return best;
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
    float *levels = TAKE(arena, float, count * blocks);
    uint8_t *came_from = TAKE(arena, uint8_t, count * blocks);
    Blocks all = all_blocks(search);
    for (int i = 0; i < count; i++) measure(search, &search->channel->predictors[i], all, levels + i * blocks);
    double totals[MAX_PREDICTORS] = {0};
    for (size_t block = 0; block < blocks; block++) {
        double switched = totals[best] + 10;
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
        if (places[i]) memmove(&channel->predictors[places[i] = count++], &channel->predictors[i], sizeof(Predictor));
    for (int block = 0; block < blocks; block++) channel->choices[block] = places[channel->choices[block]];
    channel->predictor_count = count;
}

static void improve(Search *search) {
    Effort effort = search->band->effort;
    Channel *channel = search->channel;
    Blocks blocks = blocks_with(search, 0);
    measure(search, channel->predictors, blocks, search->levels);
    if (unrest_of(search, blocks) < effort.unrest) return;
    for (int i = 0; i < 1; i++) refit(search, 0);
    bool settled[MAX_PREDICTORS] = {false};
    for (int before = 0; before < channel->predictor_count;) {
        before = channel->predictor_count;
        for (int i = 0; i < before && channel->predictor_count < effort.predictors - 1; i++)
            settled[i] = settled[i] || !cut_in_two(search, i);
    }
    for (int pass = 0; pass < effort.polishes && channel->predictor_count > 1; pass++) {
        reassign(search);
        for (int i = 0; i < channel->predictor_count; i++) refit(search, i);
    }
    if (1 && channel->predictor_count > 1) reassign(search);
}

static void choose_predictors(Band *band, const Moments *moments, int c) {
    Channel *channel = &band->channels[c];
    int blocks = band->plane.blocks;
    channel->predictors = TAKE(band->arena, Predictor, band->effort.predictors);
    channel->choices = TAKE_ZEROS(band->arena, uint8_t, blocks);
    channel->predictor_count = 1;
    size_t mark = band->arena->used;
    Search search = {band, c, blocks, channel, choose_references(band, moments, c), TAKE_ZEROS(band->arena, float, blocks)};
    fit_predictor(band, c, &search.references, moments, band->length, channel->predictors);
    if (band->effort.unrest < 100) improve(&search);
    silence_flat_blocks(&search);
    drop_unused_predictors(channel, blocks);
    mclp_rewind(band->arena, mark);
}
