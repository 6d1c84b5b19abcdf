/* What a channel's predictors leave to be coded. */
#pragma once
#include "../kernels/filter.h"
#include "describe.h"

INLINE void subtract_block(const Filter *filter, const int16_t *history, int16_t *restrict residuals) {
    _Alignas(64) int32_t sums[BLOCK];
    filter_block(filter, history, sums);
    for (int t = 0; t < BLOCK; t++) residuals[t] = history[t] - (sums[t] >> filter->shift);
}

INLINE bool starts_run(const Channel *channel, int block) {
    return block == 0 || channel->choices[block] != channel->choices[block - 1];
}

static void find_residuals(Band *band, int c, int16_t *residuals) {
    const Channel *channel = &band->channels[c];
    Filter filter;
    for (int block = 0; block < band->plane.blocks; block++) {
        if (starts_run(channel, block))
            make_filter(&filter, &channel->predictors[channel->choices[block]], &band->plane, WITH_OWN_PAST);
        subtract_block(&filter, history_of(&band->plane, c) + block * BLOCK, residuals + block * BLOCK);
    }
}

/* The lossy kind. It walks with the decoder, rounds each residual to a multiple of the step, and replaces
   the history and the carries by those that the decoder will have. */
static void round_residuals(Band *band, int c, int16_t *residuals) {
    Channel *channel = &band->channels[c];
    int16_t *history = history_of(&band->plane, c);
    load_row(band->array, channel->row, band->length, band->series);
    int64_t decoded = channel->origin, step = channel->step;
    double inverse = 1.0 / step;
    Events carries = {0, band->events};
    Filter filter;
    const Predictor *predictor = NULL;
    for (int block = 0; block < band->plane.blocks; block++) {
        _Alignas(64) int32_t sums[BLOCK];
        if (starts_run(channel, block)) {
            predictor = &channel->predictors[channel->choices[block]];
            make_filter(&filter, predictor, &band->plane, WITHOUT_OWN_PAST);
        }
        filter_block(&filter, history + block * BLOCK, sums);
        for (int t = block * BLOCK; t < MIN((block + 1) * BLOCK, band->length); t++) {
            int32_t sum = sums[t % BLOCK];
            for (int k = 0; k < predictor->sources[0].count; k++) sum += predictor->weights[k] * history[t - 1 - k];
            int16_t prediction = sum >> predictor->shift;
            int64_t multiple = rint((band->series[t] - decoded - prediction) * inverse);
            int64_t difference = prediction + multiple * step;
            decoded += difference;
            residuals[t] = multiple;
            history[t] = difference;
            if (history[t] != difference) carries.list[carries.count++] = (Event){t, (difference - history[t]) >> 16};
        }
    }
    channel->events = keep_events(band->arena, carries);
}
