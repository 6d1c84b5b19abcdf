/* Decides what series stands for a channel's samples, and whether it is predicted or events alone.
   decoder/samples.h goes the other way. */
#pragma once
#include "../kernels/rows.h"
#include "history.h"

/* At low rates it is cheaper to round the residual than the sample. That needs a history in the samples'
   own units, and room for the error at both ends. The rounded samples then serve only for the fit. */
static void prefer_rounded_residuals(Band *band, Channel *channel, Range range) {
    enum { LARGEST_STEP = 1023 };
    Grid grid = channel->grid;
    int64_t error = band->max_error;
    if (grid.whole > LARGEST_STEP || range.lowest - error < INT32_MIN || range.highest + error > INT32_MAX)
        return;
    int32_t *series = band->series, *differences = band->spare;
    differences[0] = 0;
    for (int t = 1; t < band->length; t++) differences[t] = (series[t] - series[t - 1]) * grid.whole;
    if (excess_bits(differences, band->length)) return;
    for (int t = 0; t < band->length; t++) series[t] = grid.base + series[t] * grid.whole;
    *channel = (Channel){.row = channel->row,
                         .step = grid.whole,
                         .clamped = true,
                         .lowest = range.lowest,
                         .highest = range.highest};
}

/* Returns whether events alone are unbeatable. If not, gives the channel a period where that pays. */
static bool offer_sparse_forms(Band *band, Channel *channel, Draft *draft) {
    if (offer_events(band, draft, *channel)) return true;
    int period = find_period(band->series, band->length);
    if (offer_repetition(band, draft, *channel, period)) return true;
    channel->period = period && period_pays(band->series, band->length, period) ? period : 0;
    return false;
}

/* Leaves the channel's series in `band->series`. Returns what its history is to be made of, or NULL if it is
   not worth predicting. */
static int32_t *choose_series(Band *band, Channel *channel, Draft *draft) {
    int32_t *series = band->series, length = band->length;
    load_row(band->array, channel->row, length, series);
    Range range = range_of(series, length);
    Indexed indexed = {length, series, band->bridged, false};
    if (width_of(range)) channel->grid = find_grid(band->arena, &indexed, range, band->events);
    if (offer_sparse_forms(band, channel, draft)) return NULL;
    int32_t *smooth = indexed.has_strays ? indexed.bridged : series;
    bool lossy = band->max_error && !(band->exact_rows && band->exact_rows[channel->row]);
    if (lossy && channel->grid.whole <= 2u * band->max_error) {
        load_row(band->array, channel->row, length, smooth = series);
        channel->grid = quantise(series, length, range, band->max_error);
        channel->period = 0;
        if (offer_sparse_forms(band, channel, draft)) return NULL;
        if (!channel->period) prefer_rounded_residuals(band, channel, range);
    }
    if (channel->period) subtract_period(series, length, channel->period);
    if (channel->period && smooth != series) subtract_period(smooth, length, channel->period);
    if (channel->grid.used || channel->period) range = range_of(smooth, length);
    if (channel->step > 1) channel->order = 1;
    else choose_order(band, channel, smooth, range);
    return smooth;
}

static void describe_channel(Band *band, int c) {
    band->channels[c] = (Channel){.row = c, .step = 1};
    band->drafts[c] = (Draft){.referable = true, .sparse_bits = INFINITY};
    int32_t *smooth = choose_series(band, &band->channels[c], &band->drafts[c]);
    if (smooth) fill_history(band, c, smooth);
    else use_sparse_form(band, c);
}
