/* Reads one channel's residuals, by round and lane, from the interleaved rANS stream. */
#pragma once
#include "tracker.h"

/* A round checks its position only at its end, so this many words after the stream must be readable. */
enum { WORDS_SLACK = 3 * MAX_LANES };

typedef struct {
    Arena *arena;
    const uint16_t *next, *end;
} Words;

typedef struct {
    const int32_t *next, *end;
} Escapes;

INLINE int32_t next_escape(Arena *arena, Escapes *escapes) {
    require(arena, escapes->next < escapes->end);
    return *escapes->next++;
}

INLINE uint32_t refill_lane(uint32_t state, const uint16_t **words) {
    uint32_t low = state < LEAST_STATE, word = **words;
    *words += low;
    return state << (16 * low) | (word & -low);
}

static void read_rounds_plain(Lanes *lanes, Words *words, Escapes *escapes, Tracker tracker,
                              int16_t *residuals) {
    const int32_t *slots = mclp_tables[tracker.shape].slots;
    const uint16_t *next = words->next;
    int count = lanes->count;
    Means means;
    start_means(&means, &tracker);
    for (int round = 0; round < lanes->rounds; round++, residuals += count) {
        uint8_t rungs[MAX_LANES], raws[MAX_LANES], any_raw = 0;
        pick_rungs(&tracker, &means, count, rungs);
        for (int lane = 0; lane < count; lane++) any_raw |= raws[lane] = raw_bits_of(rungs[lane]);
        for (int lane = 0; lane < count; lane++) {
            uint32_t state = lanes->states[lane];
            int32_t slot = slots[(rungs[lane] - 4 * raws[lane]) * SLOTS + state % SLOTS], symbol = slot >> 24;
            lanes->states[lane] =
                refill_lane((slot >> 12 & 4095) * (state >> SLOT_BITS) + (slot & 4095), &next);
            residuals[lane] = symbol == ESCAPE ? next_escape(words->arena, escapes) : symbol;
        }
        for (int lane = 0; any_raw && lane < count; lane++) {
            uint32_t state = lanes->states[lane], unit = 1u << raws[lane];
            residuals[lane] = residuals[lane] * unit + (state & (unit - 1)) - unit / 2;
            lanes->states[lane] = refill_lane(state >> raws[lane], &next);
        }
        require(words->arena, next <= words->end);
        track(tracker_in_round(tracker, round), &means, count, residuals);
    }
    words->next = next;
}

#ifdef WIDTH

static __attribute__((noinline)) Vec fill_escapes(Arena *arena, Escapes *escapes, Vec symbols,
                                                  unsigned escaped) {
    for (; escaped; escaped &= escaped - 1) symbols[__builtin_ctz(escaped)] = next_escape(arena, escapes);
    return symbols;
}

static void read_rounds_vector(Lanes *lanes, Words *words, Escapes *escapes, Tracker tracker,
                               int16_t *residuals) {
    enum { GROUPS = MAX_LANES / WIDTH };
    const int32_t *slots = mclp_tables[tracker.shape].slots;
    const uint16_t *next = words->next;
    UVec states[GROUPS];
    VecMeans means[GROUPS];
    EACH_GROUP(g) {
        states[g] = (UVec)load(lanes->states + g * WIDTH);
        means[g].fast = means[g].slow = splat(start_mean(&tracker));
    }
    for (int round = 0; round < lanes->rounds; round++, residuals += MAX_LANES) {
        Tracker now = tracker_in_round(tracker, round);
        Spelt places[GROUPS];
        Vec raws[GROUPS], found[GROUPS], any_raw = splat(0);
        EACH_GROUP(g) {
            Vec rung = vec_pick_rungs(&now, means[g]);
            any_raw |= raws[g] = vec_raw_bits_of(rung);
            spell_out(&places[g], (rung - 4 * raws[g]) * SLOTS + (Vec)(states[g] % SLOTS));
        }
        EACH_GROUP(g) found[g] = gather_spelt(slots, &places[g]); /* all at once, as most miss the cache */
        EACH_GROUP(g) {
            UVec slot = (UVec)found[g];
            states[g] = refill((slot >> 12 & 4095) * (states[g] >> SLOT_BITS) + (slot & 4095), &next);
        }
        EACH_GROUP(g) {
            found[g] >>= 24;
            unsigned escaped = equal_lanes(found[g], splat(ESCAPE));
            if (__builtin_expect(escaped, 0))
                found[g] = fill_escapes(words->arena, escapes, found[g], escaped);
        }
        if (equal_lanes(any_raw, splat(0)) != (1u << WIDTH) - 1) {
            EACH_GROUP(g) {
                Vec unit = splat(1) << raws[g];
                found[g] = ((found[g] << raws[g]) - (unit >> 1) + ((Vec)states[g] & (unit - 1))) << 16 >> 16;
                states[g] = refill(states[g] >> (UVec)raws[g], &next);
            }
        }
        EACH_GROUP(g) {
            store_shorts(residuals + g * WIDTH, found[g]);
            vec_track(&now, &means[g], found[g]);
        }
        require(words->arena, next <= words->end);
    }
    EACH_GROUP(g) store(lanes->states + g * WIDTH, (Vec)states[g]);
    words->next = next;
}

#endif

static void read_residuals(Lanes *lanes, Words *words, const Channel *channel, int16_t *residuals) {
    Escapes escapes = {channel->escapes, channel->escapes + channel->escape_count};
    FOR_LANES(lanes, read_rounds)(lanes, words, &escapes, channel->tracker, residuals);
    require(words->arena, escapes.next == escapes.end);
}
