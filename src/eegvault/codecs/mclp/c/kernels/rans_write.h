/* Writes one channel's residuals to the interleaved rANS stream. The rungs are found forwards, as the
   decoder finds them; rANS then takes channels, rounds and lanes backwards. */
#pragma once
#include "tracker.h"

/* Both lists grow downwards. A channel takes at most two words and one escape for each residual. */
typedef struct {
    uint16_t *words;
    int32_t *escapes;
} Written;

INLINE int32_t symbol_of(int32_t residual, int raw) { return (residual + (1 << raw >> 1)) >> raw; }

INLINE int span_index(int rung, int raw, int32_t symbol) {
    return (rung - 4 * raw) * SYMBOLS + (abs(symbol) <= REACH ? symbol - ESCAPE : 0);
}

static void find_rungs_plain(const Lanes *lanes, Tracker tracker, const int16_t *residuals, uint8_t *rungs) {
    Means means;
    start_means(&means, &tracker);
    for (int round = 0, at = 0; round < lanes->rounds; round++, at += lanes->count) {
        pick_rungs(&tracker, &means, lanes->count, rungs + at);
        track(tracker_in_round(tracker, round), &means, lanes->count, residuals + at);
    }
}

static double count_bits_plain(const Lanes *lanes, int shape, const int16_t *residuals,
                               const uint8_t *rungs) {
    int64_t total = 0;
    for (int i = 0; i < lanes->rounds * lanes->count; i++) {
        int raw = raw_bits_of(rungs[i]);
        total +=
            256 * raw + mclp_tables[shape].costs[span_index(rungs[i], raw, symbol_of(residuals[i], raw))];
    }
    return total / 256.0;
}

INLINE uint32_t spill_lane(uint32_t state, bool full, uint16_t **words) {
    (*words)[-1] = state;
    *words -= full;
    return state >> (16 * full);
}

static void write_rounds_plain(Lanes *lanes, int shape, const int16_t *residuals, const uint8_t *rungs,
                               Written *out) {
    for (int at = (lanes->rounds - 1) * lanes->count; at >= 0; at -= lanes->count) {
        for (int lane = lanes->count - 1; lane >= 0; lane--) {
            uint32_t raw = raw_bits_of(rungs[at + lane]), unit = 1u << raw, state = lanes->states[lane];
            state = spill_lane(state, state >> 16 >> (16 - raw), &out->words);
            lanes->states[lane] = state << raw | ((residuals[at + lane] + unit / 2) & (unit - 1));
        }
        for (int lane = lanes->count - 1; lane >= 0; lane--) {
            int raw = raw_bits_of(rungs[at + lane]), symbol = symbol_of(residuals[at + lane], raw);
            uint32_t span = mclp_tables[shape].spans[span_index(rungs[at + lane], raw, symbol)];
            uint32_t frequency = span >> 16, first = span & 0xFFFF, state = lanes->states[lane];
            if (first == 0) *--out->escapes = symbol;
            state = spill_lane(state, state >> (32 - SLOT_BITS) >= frequency, &out->words);
            lanes->states[lane] = state / frequency * SLOTS + state % frequency + first;
        }
    }
}

#ifdef WIDTH

INLINE Vec gather(const int32_t *table, Vec index) {
    Spelt at;
    spell_out(&at, index);
    return gather_spelt(table, &at);
}

INLINE Vec vec_span_index(Vec rung, Vec raw, Vec symbol) {
    return (rung - 4 * raw) * SYMBOLS + ((symbol - ESCAPE) & (magnitude(symbol) <= REACH));
}

static void find_rungs_vector(const Lanes *lanes, Tracker tracker, const int16_t *residuals, uint8_t *rungs) {
    VecMeans means[MAX_LANES / WIDTH];
    EACH_GROUP(g) means[g].fast = means[g].slow = splat(start_mean(&tracker));
    for (int round = 0, rounds = lanes->rounds; round < rounds; round++) {
        Tracker now = tracker_in_round(tracker, round);
        EACH_GROUP(g) {
            int at = round * MAX_LANES + g * WIDTH;
            store_bytes(rungs + at, vec_pick_rungs(&now, means[g]));
            vec_track(&now, &means[g], load_shorts(residuals + at));
        }
    }
}

static double count_bits_vector(const Lanes *lanes, int shape, const int16_t *residuals,
                                const uint8_t *rungs) {
    Doubles totals = {0};
    for (int at = 0; at < lanes->rounds * MAX_LANES; at += WIDTH) {
        Vec rung = load_bytes(rungs + at), raw = vec_raw_bits_of(rung);
        Vec symbol = (load_shorts(residuals + at) + (splat(1) << raw >> 1)) >> raw;
        totals +=
            fold_to_doubles(256 * raw + gather(mclp_tables[shape].costs, vec_span_index(rung, raw, symbol)));
    }
    return add_lanes(totals) / 256;
}

/* The quotient is below 2^21, so that single precision misses it by at most one. */
INLINE Vec divide(UVec state, Vec frequency) {
    Vec quotient = __builtin_convertvector(to_floats((Vec)(state >> 1)) * (2 / to_floats(frequency)), Vec);
    Vec rest = (Vec)state - quotient * frequency;
    return quotient + (rest >> 31) - ((frequency - 1 - rest) >> 31);
}

static void write_rounds_vector(Lanes *lanes, int shape, const int16_t *residuals, const uint8_t *rungs,
                                Written *out) {
    enum { GROUPS = MAX_LANES / WIDTH };
    uint16_t *words = out->words;
    UVec states[GROUPS];
    EACH_GROUP(g) states[g] = (UVec)load(lanes->states + g * WIDTH);
    for (int at = (lanes->rounds - 1) * MAX_LANES; at >= 0; at -= MAX_LANES) {
        Vec spans[GROUPS];
        EACH_GROUP(back) {
            int g = GROUPS - 1 - back;
            Vec rung = load_bytes(rungs + at + g * WIDTH), raw = vec_raw_bits_of(rung),
                unit = splat(1) << raw;
            Vec centred = load_shorts(residuals + at + g * WIDTH) + (unit >> 1), symbol = centred >> raw;
            spans[g] = gather(mclp_tables[shape].spans, vec_span_index(rung, raw, symbol));
            for (unsigned escaped = equal_lanes(spans[g] & 0xFFFF, splat(0)); escaped;) {
                int lane = bit_length(escaped) - 1;
                *--out->escapes = symbol[lane];
                escaped ^= 1u << lane;
            }
            UVec state = spill(states[g], (Vec)(states[g] >> 16), splat(1 << 16) >> raw, &words);
            states[g] = state << (UVec)raw | (UVec)(centred & (unit - 1));
        }
        EACH_GROUP(back) {
            int g = GROUPS - 1 - back;
            Vec frequency = spans[g] >> 16;
            UVec state = spill(states[g], (Vec)(states[g] >> (32 - SLOT_BITS)), frequency, &words);
            states[g] = state + (UVec)((spans[g] & 0xFFFF) + divide(state, frequency) * (SLOTS - frequency));
        }
    }
    EACH_GROUP(g) store(lanes->states + g * WIDTH, (Vec)states[g]);
    out->words = words;
}

#endif
