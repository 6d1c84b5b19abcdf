/* The part of a prediction whose inputs are all known: a FIR filter over histories, a block at a time. */
#pragma once
#include "plane.h"

/* Two neighbouring lags of a source, the older one first. `offset` leads from the predicted sample to that
 * one. */
typedef struct {
    int32_t offset;
    int16_t weights[2];
} TapPair;

typedef struct {
    int shift, count;
    TapPair pairs[MAX_WEIGHTS / 2 + MAX_REFERENCES + 1];
} Filter;

typedef enum { WITH_OWN_PAST, WITHOUT_OWN_PAST } FilterScope;

static void make_filter(Filter *filter, const Predictor *predictor, const Plane *plane, FilterScope scope) {
    const int16_t *weights = predictor->weights;
    filter->shift = predictor->shift;
    filter->count = 0;
    for (int i = 0; i <= predictor->references; weights += predictor->sources[i++].count) {
        Source source = predictor->sources[i];
        if (i == 0 && scope == WITHOUT_OWN_PAST) continue;
        for (int k = 0; k < source.count; k += 2) {
            TapPair pair = {
                .offset = -source.distance * plane->stride - (source.first + k + 1),
                .weights = {k + 1 < source.count ? weights[k + 1] : 0, weights[k]},
            };
            if (pair.weights[0] || pair.weights[1]) filter->pairs[filter->count++] = pair;
        }
    }
}

/* filter_block gives the weighted sums of BLOCK samples, with the half that rounds them. */
#ifndef WIDTH

INLINE void filter_block(const Filter *filter, const int16_t *history, int32_t *restrict sums) {
    for (int t = 0; t < BLOCK; t++) sums[t] = 1 << filter->shift >> 1;
    for (const TapPair *pair = filter->pairs; pair < filter->pairs + filter->count; pair++) {
        const int16_t *from = history + pair->offset, older = pair->weights[0], newer = pair->weights[1];
        for (int t = 0; t < BLOCK; t++) sums[t] += older * from[t] + newer * from[t + 1];
    }
}

#else

INLINE void filter_block(const Filter *filter, const int16_t *history, int32_t *restrict sums) {
    enum { VECTORS = BLOCK / (2 * WIDTH) };
    Vec even[VECTORS], odd[VECTORS];
    for (int i = 0; i < VECTORS; i++) even[i] = odd[i] = splat(1 << filter->shift >> 1);
    for (const TapPair *pair = filter->pairs; pair < filter->pairs + filter->count; pair++) {
        const int16_t *from = history + pair->offset;
        int32_t weights;
        memcpy(&weights, pair->weights, sizeof weights);
        for (int i = 0; i < VECTORS; i++) {
            even[i] += madd(splat(weights), load(from + 2 * WIDTH * i));
            odd[i] += madd(splat(weights), load(from + 2 * WIDTH * i + 1));
        }
    }
    for (int i = 0; i < VECTORS; i++) store_interleaved(sums + 2 * WIDTH * i, even[i], odd[i]);
}

#endif
