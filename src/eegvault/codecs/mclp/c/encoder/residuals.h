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

/* Only the oldest lags are read as vectors: the newest were stored too recently for that to be quick. */
INLINE int32_t own_sum(const Predictor *predictor, const int16_t *now) {
    enum { NEWEST = 8 };
    int32_t sum = 0, count = predictor->sources[0].count;
    for (int k = NEWEST; k < count; k++) sum += predictor->weights[k] * now[-1 - k];
    for (int k = MIN(count, NEWEST) - 1; k >= 0; k--) sum += predictor->weights[k] * now[-1 - k];
    return sum;
}

/* The lossy kind. It walks with the decoder, rounds each residual to a multiple of the step, and replaces
   the history and the events by those that the decoder will have. */
static void round_residuals(Band *band, int c, int16_t *residuals) {
    Channel *channel = &band->channels[c];
    int16_t *history = history_of(&band->plane, c);
    load_row(band->array, channel->row, band->length, band->series);
    int64_t decoded = channel->origin, step = channel->step;
    double inverse = 1.0 / step;
    Events events = {0, band->events};
    const Event *jump = channel->events.list, *jumps_end = jump + channel->events.count;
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
            int16_t prediction = (sums[t % BLOCK] + own_sum(predictor, history + t)) >> predictor->shift;
            int64_t event = jump < jumps_end && jump->at == t ? jump++->value : 0;
            int64_t multiple = rint((band->series[t] - decoded - event - prediction) * inverse);
            int64_t difference = event + prediction + multiple * step;
            decoded += difference;
            residuals[t] = multiple;
            history[t] = prediction + multiple * step;
            if (history[t] != difference) events.list[events.count++] = (Event){t, difference - history[t]};
        }
    }
    channel->events = keep_events(band->arena, events);
}
