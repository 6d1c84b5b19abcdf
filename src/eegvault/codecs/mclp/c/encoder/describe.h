/* From a channel's samples to its history: chooses the grid, the plain bits and the order of differences,
   and whether events alone will do. decoder/samples.h goes the other way. */
#pragma once
#include "../kernels/rows.h"
#include "../side.h"
#include "band.h"
#include "grid.h"

static void take_differences(const int32_t *series, int length, int order, int32_t origin, int32_t *restrict out) {
    if (order == 0) {
        for (int t = 0; t < length; t++) out[t] = series[t] - origin;
        return;
    }
    out[0] = series[0] - origin;
    for (int t = 1; t < length; t++) out[t] = series[t] - series[t - 1];
    for (; order > 1; order--)
        for (int t = length - 1; t > 0; t--) out[t] -= out[t - 1];
}

/* Counters have few changes of slope, status words few changes, and markers few samples off their base. */
static int sparsest_order(const int32_t *series, int length, int *count) {
    int off_base = 0, changes = 0, bends = 0;
    for (int t = 2; t < length; t++) {
        off_base += series[t] != series[0];
        changes += series[t] != series[t - 1];
        bends += series[t] - series[t - 1] != series[t - 1] - series[t - 2];
    }
    *count = MIN(off_base, MIN(changes, bends));
    return *count == changes ? 1 : *count == off_base ? 0 : 2;
}

/* Makes the series the draft's sparse form if that is its smallest so far. Returns whether that form is so
   small that prediction cannot beat it. */
static bool offer_events(Band *band, Draft *draft, Channel channel) {
    int length = band->length, count;
    channel.order = sparsest_order(band->series, length, &count);
    if (count > length / 3) return false;
    channel.origin = band->series[0];
    take_differences(band->series, length, channel.order, channel.origin, band->spare);
    Events events = {0, band->events};
    for (int t = 0; t < length; t++)
        if (band->spare[t]) events.list[events.count++] = (Event){t, band->spare[t]};
    double bits = 8.0 * mclp_events_size(band->arena, events, length);
    if (bits < draft->sparse_bits) {
        channel.events = keep_events(band->arena, events);
        draft->sparse = channel;
        draft->sparse_bits = bits;
    }
    return bits < 64 + length / 32;
}

static void use_sparse_form(Band *band, int c) {
    Draft *draft = &band->drafts[c];
    band->channels[c] = draft->sparse;
    draft->referable = false;
    place_events(draft->sparse.events, band->length, history_of(&band->plane, c));
}

/* By how many bits the differences overflow a history, in all but one block of eight. */
static int excess_bits(const int32_t *differences, int length) {
    int blocks_of_size[33] = {0}, spared = length / BLOCK / 8, size = 32;
    for (int start = 0; start < length; start += BLOCK) {
        uint32_t bits = 0;
        for (int t = start; t < MIN(start + BLOCK, length); t++) bits |= differences[t] ^ differences[t] >> 31;
        blocks_of_size[bit_length(bits)]++;
    }
    while (size > 15 && (spared -= blocks_of_size[size]) >= 0) size--;
    return size - 15;
}

/* First differences suit EEG. Where they are too wide, another order may need fewer plain bits. */
static void choose_order(Band *band, Channel *channel, Range range) {
    static const int ORDERS[] = {1, 0, 2, 3};
    channel->order = 1;
    channel->plain_bits = width_of(range) > INT16_MAX ? 32 : 0;
    for (int i = 0; i < 4 && channel->plain_bits; i++) {
        int32_t middle = range.lowest + (width_of(range) >> 1) + 1;
        take_differences(band->series, band->length, ORDERS[i], ORDERS[i] ? band->series[0] : middle, band->spare);
        int excess = excess_bits(band->spare, band->length);
        if (excess < channel->plain_bits) channel->order = ORDERS[i], channel->plain_bits = excess;
    }
}

static uint8_t *split_plain_bits(Arena *arena, int32_t *series, int length, int bits) {
    uint8_t *plain = TAKE(arena, uint8_t, plain_bytes(length, bits)), *next = plain;
    uint64_t held = 0;
    int count = 0;
    for (int t = 0; t < length; t++) {
        held |= (series[t] & ((UINT64_C(1) << bits) - 1)) << count;
        series[t] >>= bits;
        for (count += bits; count >= 8; count -= 8, held >>= 8) *next++ = held;
    }
    if (count) *next = held;
    return plain;
}

static int32_t mean_of(const int32_t *series, int length) {
    int64_t total = 0;
    for (int t = 0; t < length; t++) total += series[t];
    return rint((double)total / length);
}

/* Gives a predicted channel, whose order and plain bits are chosen, its history and its carries. */
static void fill_history(Band *band, int c) {
    Channel *channel = &band->channels[c];
    int length = band->length;
    int32_t *differences = band->spare, overflows = 0;
    int16_t *history = history_of(&band->plane, c);
    if (channel->plain_bits) band->drafts[c].plain = split_plain_bits(band->arena, band->series, length, channel->plain_bits);
    channel->predicted = true;
    channel->origin = channel->order ? band->series[0] : mean_of(band->series, length);
    take_differences(band->series, length, channel->order, channel->origin, differences);
    for (int t = 0; t < length; t++) overflows |= differences[t] ^ (history[t] = differences[t]);
    /* An int16 sample is cut to 16 bits at the end, which removes what a carry would add. */
    if (!overflows || (band->array.width == 2 && !channel->grid.used)) return;
    Events carries = {0, band->events};
    for (int t = 0; t < length; t++)
        if (differences[t] != history[t]) carries.list[carries.count++] = (Event){t, (differences[t] - history[t]) >> 16};
    channel->events = keep_events(band->arena, carries);
}

/* Rounding the residual instead of the sample saves about a tenth at low rates. It needs a history in the
   samples' own units, and room for the error at both ends. The rounded samples then serve only for the fit. */
static void prefer_rounded_residuals(Band *band, Channel *channel, Range range) {
    Grid grid = channel->grid;
    int64_t error = band->max_error;
    if (grid.whole > 1023 || range.lowest - error < INT32_MIN || range.highest + error > INT32_MAX) return;
    int32_t *series = band->series, *differences = band->spare;
    differences[0] = 0;
    for (int t = 1; t < band->length; t++) differences[t] = (series[t] - series[t - 1]) * grid.whole;
    if (excess_bits(differences, band->length)) return;
    for (int t = 0; t < band->length; t++) series[t] = grid.base + series[t] * grid.whole;
    *channel = (Channel){.row = channel->row, .step = grid.whole, .clamped = true, .lowest = range.lowest, .highest = range.highest};
}

/* Returns whether the channel is worth predicting. Its series is then in `band->series`. */
static bool choose_series(Band *band, Channel *channel, Draft *draft) {
    int length = band->length;
    load_row(band->array, channel->row, length, band->series);
    Range range = range_of(band->series, length);
    if (width_of(range)) channel->grid = find_grid(band->arena, band->series, length, range, band->events);
    if (offer_events(band, draft, *channel)) return false;
    if (band->max_error && channel->grid.whole <= 2u * band->max_error) {
        load_row(band->array, channel->row, length, band->series);
        channel->grid = quantise(band->series, length, range, band->max_error);
        if (offer_events(band, draft, *channel)) return false;
        prefer_rounded_residuals(band, channel, range);
    }
    if (channel->step > 1) channel->order = 1;
    else choose_order(band, channel, channel->grid.used ? range_of(band->series, length) : range);
    if (0 && width_of(range) < 32768 && channel->step == 1) channel->order = 0;
    return true;
}

static void describe_channel(Band *band, int c) {
    band->channels[c] = (Channel){.row = c, .step = 1};
    band->drafts[c] = (Draft){.referable = true, .sparse_bits = INFINITY};
    if (choose_series(band, &band->channels[c], &band->drafts[c])) fill_history(band, c);
    else use_sparse_form(band, c);
}
