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

/* Returns whether the channel is worth predicting. Its series is then in `band->series`. */
static bool choose_series(Band *band, Channel *channel, Draft *draft) {
    int length = band->length;
    load_row(band->array, channel->row, length, band->series);
    Range range = range_of(band->series, length);
    if (width_of(range)) channel->grid = find_grid(band->arena, band->series, length, range, band->events);
    if (offer_events(band, draft, *channel) || offer_repetition(band, draft, *channel)) return false;
    bool lossy = band->max_error && !(band->exact_rows && band->exact_rows[channel->row]);
    if (lossy && channel->grid.whole <= 2u * band->max_error) {
        load_row(band->array, channel->row, length, band->series);
        channel->grid = quantise(band->series, length, range, band->max_error);
        if (offer_events(band, draft, *channel)) return false;
        prefer_rounded_residuals(band, channel, range);
    }
    if (channel->step > 1) channel->order = 1;
    else choose_order(band, channel, channel->grid.used ? range_of(band->series, length) : range);
    return true;
}

static void describe_channel(Band *band, int c) {
    band->channels[c] = (Channel){.row = c, .step = 1};
    band->drafts[c] = (Draft){.referable = true, .sparse_bits = INFINITY};
    if (choose_series(band, &band->channels[c], &band->drafts[c])) fill_history(band, c);
    else use_sparse_form(band, c);
}
