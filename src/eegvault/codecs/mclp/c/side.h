/* The side stream of a band: one record for each channel. */
#pragma once
#include "bits.h"

enum { WEIGHT_CLASSES = 10 };

/* A number that is often one of two guesses. */
typedef struct {
    BitModel first[9], second[9];
    NumberModel other;
} GuessModel;

typedef struct {
    BitModel grid, clamped, predicted, same_references;
    NumberModel row, terms, sum_shift, term_distance, term_weight;
    NumberModel base, whole, fraction, phase, entries, lowest, highest;
    NumberModel period, plain_bits, order, origin, events;
    NumberModel step, predictors, choice, run;
    NumberModel shift, references, distance, first, count[2], coarse[2], weight[3][WEIGHT_CLASSES];
    NumberModel shape, start, fast_rate, slow_rate, bias, escapes, escape;
    GuessModel gap, value;
} Models;

typedef struct {
    BitCoder coder;
    Models models;
    int channels, length;
    int index, next_row;
} Side;

Side *mclp_side_reader(Arena *arena, const uint8_t *bytes, size_t size, int channels, int length);
Side *mclp_side_writer(Arena *arena, uint8_t *bytes, size_t room, int channels, int length);

/* Reads the next record into a zeroed channel, or writes it. A record that was read keeps every limit. */
void mclp_code_channel(Side *side, Channel *channel);

/* About how many bytes these events would take. */
size_t mclp_events_size(Arena *arena, Events events, int length);
