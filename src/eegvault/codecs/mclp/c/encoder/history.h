/* From a predicted channel's series to its 16-bit history: plain bits, differences and jumps. */
#pragma once
#include "sparse.h"

/* By how many bits the differences overflow a history, in all but one block of eight. */
static int excess_bits(const int32_t *differences, int length) {
    int blocks_of_size[33] = {0}, spared = length / BLOCK / 8, size = 32;
    for (int start = 0; start < length; start += BLOCK) {
        uint32_t bits = 0;
        for (int t = start; t < MIN(start + BLOCK, length); t++)
            bits |= differences[t] ^ differences[t] >> 31;
        blocks_of_size[bit_length(bits)]++;
    }
    while (size > 15 && (spared -= blocks_of_size[size]) >= 0) size--;
    return size - 15;
}

/* First differences suit EEG. Where they are too wide, another order may need fewer plain bits. */
static void choose_order(Band *band, Channel *channel, const int32_t *series, Range range) {
    static const int ORDERS[] = {1, 0, 2, 3};
    channel->order = 1;
    channel->plain_bits = width_of(range) > INT16_MAX ? 32 : 0;
    for (int i = 0; i < 4 && channel->plain_bits; i++) {
        int32_t middle = range.lowest + (width_of(range) >> 1) + 1;
        take_differences(series, band->length, ORDERS[i], ORDERS[i] ? series[0] : middle, band->spare);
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

INLINE int32_t size_of(int32_t difference) { return MIN(difference ^ difference >> 31, 1 << 24); }

/* A step or a spike would ring through every filter that reads it. Returns the size above which a block's
   differences are such jumps: they are few, and dwarf all the others. */
static int32_t jump_threshold(const int32_t *differences, int count) {
    enum { LEAST_JUMP = 64, MOST_JUMPS = 3 };
    int32_t total = 0, peak = 0, jumps = 0;
    for (int t = 0; t < count; t++) {
        total += size_of(differences[t]);
        peak = MAX(peak, size_of(differences[t]));
    }
    if (peak < LEAST_JUMP || (MOST_JUMPS + 1) * peak < total) return INT32_MAX;
    for (int t = 0; t < count; t++)
        if (size_of(differences[t]) > peak / 4) total -= size_of(differences[t]), jumps++;
    return jumps <= MOST_JUMPS && peak > total ? peak / 4 : INT32_MAX;
}

static void leave_out_jumps(const int32_t *differences, int length, int16_t *restrict history) {
    for (int start = 0; start < length; start += BLOCK) {
        int end = MIN(start + BLOCK, length);
        int32_t threshold = jump_threshold(differences + start, end - start);
        for (int t = start; t < end; t++)
            history[t] = size_of(differences[t]) > threshold ? 0 : differences[t];
    }
}

/* What the history lacks of the differences, in the bits that matter. */
static Events find_events(Band *band, const int32_t *differences, const int16_t *history, int32_t mattering) {
    Events events = {0, band->events};
    for (int start = 0; start < band->length; start += 4 * BLOCK) {
        int32_t end = MIN(start + 4 * BLOCK, band->length), left_out = 0;
        for (int t = start; t < end; t++) left_out |= differences[t] - history[t];
        for (int t = start; left_out & mattering && t < end; t++)
            if ((differences[t] - history[t]) & mattering)
                events.list[events.count++] = (Event){t, differences[t] - history[t]};
    }
    return keep_events(band->arena, events);
}

/* Gives a predicted channel, whose order and plain bits are chosen, its history. That is made of `smooth`:
   the series, or its bridged form. What it leaves out becomes events: jumps, strays, multiples of 65536. */
static void fill_history(Band *band, int c, int32_t *smooth) {
    Channel *channel = &band->channels[c];
    int length = band->length;
    int32_t *series = band->series, *differences = band->spare;
    int16_t *history = history_of(&band->plane, c);
    if (channel->plain_bits) {
        band->drafts[c].plain = split_plain_bits(band->arena, series, length, channel->plain_bits);
        for (int t = 0; smooth != series && t < length; t++) smooth[t] >>= channel->plain_bits;
    }
    channel->predicted = true;
    channel->origin = channel->order ? smooth[0] : mean_of(smooth, length);
    take_differences(smooth, length, channel->order, channel->origin, differences);
    leave_out_jumps(differences, length, history);
    if (smooth != series) take_differences(series, length, channel->order, channel->origin, differences);
    /* An int16 sample is cut to 16 bits at the end, so higher bits need no event. */
    int32_t mattering = band->array.width == 2 && !channel->grid.used ? 0xFFFF : -1;
    channel->events = find_events(band, differences, history, mattering);
}
