/* Channels that are events alone: flat lines, counters, status words, held samples and test signals. */
#pragma once
#include "../side.h"
#include "band.h"
#include "grid.h"
#include "repetition.h"

static void take_differences(const int32_t *series, int length, int order, int32_t origin,
                             int32_t *restrict out) {
    if (order == 0) {
        for (int t = 0; t < length; t++) out[t] = series[t] - origin;
        return;
    }
    out[0] = series[0] - origin;
    for (int t = 1; t < length; t++) out[t] = series[t] - series[t - 1];
    for (; order > 1; order--)
        for (int t = length - 1; t > 0; t--) out[t] -= out[t - 1];
}

typedef struct {
    int order, events;
    bool spaced; /* the events stand apart, as those of held samples or a jittering counter do */
} Sparsity;

/* Counters have few changes of slope, status words few changes, and markers few samples off their base. */
static Sparsity sparsity_of(const int32_t *series, int length) {
    int off_base = 0, changes = 0, bends = 0;
    for (int t = 2; t < length; t++) {
        off_base += series[t] != series[0];
        changes += series[t] != series[t - 1];
        bends += series[t] - series[t - 1] != series[t - 1] - series[t - 2];
    }
    if (off_base < MIN(changes, bends)) return (Sparsity){0, off_base, false};
    if (bends < changes) return (Sparsity){2, bends, bends < 0.6 * changes};
    return (Sparsity){1, changes, bends > 1.7 * changes};
}

/* Many events are slow to code. They beat prediction only if they stand apart, or if the channel flickers
   between a few values, as an unconnected input does. */
static bool worth_a_trial(const int32_t *series, int length, Sparsity sparsity, int period) {
    if (sparsity.events <= 2 + period + 0.06 * length) return true;
    return sparsity.events <= 0.55 * length && (sparsity.spaced || width_of(range_of(series, length)) < 16);
}

/* Makes the series the draft's sparse form if that is its smallest so far. Returns whether that form is so
   small that prediction cannot beat it. */
static bool offer_events(Band *band, Draft *draft, Channel channel) {
    int length = band->length;
    Sparsity sparsity = sparsity_of(band->series, length);
    if (!worth_a_trial(band->series, length, sparsity, channel.period)) return false;
    channel.order = sparsity.order;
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

/* The same for the series less what it was a period earlier. The series is left as it was. */
static bool offer_repetition(Band *band, Draft *draft, Channel channel, int period) {
    if (!(channel.period = period)) return false;
    subtract_period(band->series, band->length, period);
    bool unbeatable = offer_events(band, draft, channel);
    add_period(band->series, band->length, period);
    return unbeatable;
}

static void use_sparse_form(Band *band, int c) {
    Draft *draft = &band->drafts[c];
    band->channels[c] = draft->sparse;
    draft->referable = false;
    clear_history(&band->plane, history_of(&band->plane, c));
}
