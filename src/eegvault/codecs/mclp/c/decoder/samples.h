/* From a channel's history to its samples. */
#pragma once
#include "../arena.h"
#include "../kernels/rows.h"
#include "../kernels/running_sum.h"

static void find_differences(const Channel *channel, const int16_t *history, int length,
                             int32_t *restrict series) {
    for (int t = 0; t < length; t++) series[t] = history[t];
    const Event *end = channel->events.list + channel->events.count;
    for (const Event *event = channel->events.list; event < end && event->at < length; event++)
        series[event->at] += event->value;
}

static void undo_differences(const Channel *channel, int length, int32_t *series) {
    int32_t origin = channel->origin;
    if (channel->order == 0)
        for (int t = 0; t < length; t++) series[t] += origin;
    for (int order = channel->order; order > 0; order--) {
        if (order == 1) series[0] += origin;
        accumulate(series, length);
    }
}

static void append_plain_bits(const uint8_t *plain, int bits, int length, int32_t *series) {
    uint64_t held = 0, mask = (UINT64_C(1) << bits) - 1;
    for (int t = 0, count = 0; t < length; t++, count -= bits, held >>= bits) {
        for (; count < bits; count += 8) held |= (uint64_t)*plain++ << count;
        series[t] = (uint64_t)series[t] << bits | (held & mask);
    }
}

static void repeat(int period, int length, int32_t *series) {
    for (int t = period; t < length; t++) series[t] += series[t - period];
}

static void look_up_grid(Arena *arena, Grid grid, int length, int32_t *series) {
    if (!grid.entries) {
        for (int t = 0; t < length; t++) series[t] = grid_line(&grid, series[t]);
        return;
    }
    size_t mark = arena->used;
    int32_t *restrict values = TAKE_ZEROS(arena, int32_t, grid.entries);
    for (int i = 0; i < grid.corrections.count; i++)
        values[grid.corrections.list[i].at] = grid.corrections.list[i].value;
    accumulate(values, grid.entries);
    for (int i = 0; i < grid.entries; i++) values[i] += grid_line(&grid, i);
    uint32_t largest = 0;
    for (int t = 0; t < length; t++) largest = MAX(largest, (uint32_t)series[t]);
    require(arena, largest < (uint32_t)grid.entries);
    for (int t = 0; t < length; t++) series[t] = values[series[t]];
    mclp_rewind(arena, mark);
}

/* Most channels need nothing but a running sum, which then takes a single pass. */
static bool needs_only_a_sum(const Channel *channel) {
    return channel->order == 1 && !channel->plain_bits && !channel->period && !channel->grid.used &&
           !channel->sum.count && !channel->clamped;
}

static void write_running_sum(const Channel *channel, const int16_t *history, int length, int16_t *row) {
    int32_t sum = channel->origin, done = 0;
    const Event *end = channel->events.list + channel->events.count;
    for (const Event *event = channel->events.list; event < end && event->at < length; event++) {
        sum = accumulate_shorts(history + done, event->at - done, sum, row + done) + event->value;
        done = event->at;
    }
    accumulate_shorts(history + done, length - done, sum, row + done);
}

/* `length` may be less than the channel's. */
static void write_samples(Arena *arena, const Channel *channel, const int16_t *history, const uint8_t *plain,
                          int length, mclp_array band) {
    if (band.width == 2 && needs_only_a_sum(channel)) {
        write_running_sum(channel, history, length, row_of(band, channel->row));
        return;
    }
    size_t mark = arena->used;
    int32_t *series = TAKE(arena, int32_t, length), lowest = channel->lowest, highest = channel->highest;
    find_differences(channel, history, length, series);
    undo_differences(channel, length, series);
    if (channel->plain_bits) append_plain_bits(plain, channel->plain_bits, length, series);
    if (channel->period) repeat(channel->period, length, series);
    if (channel->grid.used) look_up_grid(arena, channel->grid, length, series);
    add_sum(band, channel, 1, length, series);
    if (channel->clamped)
        for (int t = 0; t < length; t++) series[t] = CLAMP(series[t], lowest, highest);
    store_row(band, channel->row, length, series);
    mclp_rewind(arena, mark);
}
