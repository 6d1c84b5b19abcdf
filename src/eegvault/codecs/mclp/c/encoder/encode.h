/* Writes a payload band by band, or fails with MCLP_NO_ROOM if it would be no smaller than the samples. */
#pragma once
#include "cuts.h"
#include "reach.h"
#include "sums.h"
#include "tuning.h"

typedef struct {
    Arena *arena;
    uint8_t *next;
    size_t left;
} Output;

static void write_bytes(Output *output, const void *bytes, size_t size) {
    if (size > output->left) mclp_fail(output->arena, MCLP_NO_ROOM);
    memcpy(output->next, bytes, size);
    output->next += size;
    output->left -= size;
}

static void write_varint(Output *output, size_t value) {
    for (; value > 127; value >>= 7) write_bytes(output, &(uint8_t){value | 128}, 1);
    write_bytes(output, &(uint8_t){value}, 1);
}

static double predicted_bits(Band *band, int c) {
    const Channel *channel = &band->channels[c];
    double bits =
        bits_with(band, &band->drafts[c], channel->tracker) + (double)band->length * channel->plain_bits;
    for (int i = 0; i < channel->predictor_count; i++) bits += predictor_bits(&channel->predictors[i]);
    return bits + 8.0 * mclp_events_size(band->arena, channel->events, band->length);
}

static void predict_channel(Band *band, int c, int16_t *by_time) {
    Channel *channel = &band->channels[c];
    Draft *draft = &band->drafts[c];
    Lanes *lanes = &band->lanes;
    int slots = lanes->count * lanes->rounds;
    if (channel->step > 1) round_residuals(band, c, by_time);
    else find_residuals(band, c, by_time);
    memset(by_time + band->length, 0, sizeof *by_time * (slots - band->length));
    draft->residuals = TAKE(band->arena, int16_t, slots);
    draft->rungs = TAKE(band->arena, uint8_t, slots);
    transpose_shorts(by_time, lanes->count, lanes->rounds, draft->residuals);
    channel->tracker = guess_tracker(lanes, draft->residuals);
    if (band->effort.thorough || starts_unevenly(lanes, draft->residuals))
        channel->tracker = tune_tracker(band, draft, channel->tracker);
    if (isfinite(draft->sparse_bits) && draft->sparse_bits <= predicted_bits(band, c))
        use_sparse_form(band, c);
    else FOR_LANES(lanes, find_rungs)(lanes, channel->tracker, draft->residuals, draft->rungs);
}

/* Returns the words section, and gives each channel its escapes. */
static Output code_residuals(Band *band) {
    Lanes *lanes = &band->lanes;
    size_t slots = lanes->count * lanes->rounds, room = 2 * slots * band->array.rows + 3 * MAX_LANES;
    uint16_t *end = TAKE(band->arena, uint16_t, room) + room;
    int32_t *escapes_end = TAKE(band->arena, int32_t, slots) + slots;
    Written written = {.words = end};
    bool used = false;
    for (int c = band->array.rows - 1; c >= 0; c--) {
        Channel *channel = &band->channels[c];
        if (!channel->predicted) continue;
        used = true;
        written.escapes = escapes_end;
        FOR_LANES(lanes, write_rounds)
        (lanes, channel->tracker.shape, band->drafts[c].residuals, band->drafts[c].rungs, &written);
        channel->escape_count = escapes_end - written.escapes;
        channel->escapes = TAKE(band->arena, int32_t, channel->escape_count);
        memcpy(channel->escapes, written.escapes, sizeof(int32_t) * channel->escape_count);
    }
    if (used) memcpy(written.words -= 2 * lanes->count, lanes->states, 4 * lanes->count);
    return (Output){band->arena, (uint8_t *)written.words, 2 * (end - written.words)};
}

static void write_records(Band *band, Output *output) {
    Side *side = mclp_side_writer(band->arena, output->next, output->left, band->array.rows, band->length);
    for (int c = 0; c < band->array.rows; c++) mclp_code_channel(side, &band->channels[c]);
    shift_window(&side->coder);
    size_t size = side->coder.at;
    if (size > output->left) mclp_fail(band->arena, MCLP_NO_ROOM);
    uint8_t *records = memcpy(TAKE(band->arena, uint8_t, size), output->next, size);
    write_varint(output, size);
    write_bytes(output, records, size);
}

static void write_plain_bits(Band *band, Output *output) {
    size_t size = 0;
    for (int c = 0; c < band->array.rows; c++)
        size += plain_bytes(band->length, band->channels[c].plain_bits);
    write_varint(output, size);
    for (int c = 0; c < band->array.rows; c++)
        if (band->channels[c].plain_bits)
            write_bytes(output, band->drafts[c].plain,
                        plain_bytes(band->length, band->channels[c].plain_bits));
}

/* A lane costs three bytes and a start without knowledge, which only a large band makes up for. */
static int count_lanes(int rows, int length) {
    return length >= 512 && rows * length >= 16384 ? MAX_LANES : CLAMP(length / 256, 1, 4);
}

static Band new_band(Arena *arena, mclp_array array, int length, mclp_options options) {
    return (Band){
        .arena = arena,
        .array = array,
        .length = length,
        .max_error = options.max_error,
        .exact_rows = options.exact_rows,
        .effort = EFFORTS[options.level],
        .plane = new_plane(arena, array.rows, length),
        .lanes = new_lanes(count_lanes(array.rows, length), length),
        .channels = TAKE(arena, Channel, array.rows),
        .drafts = TAKE(arena, Draft, array.rows),
        .series = TAKE(arena, int32_t, length),
        .bridged = TAKE(arena, int32_t, length),
        .spare = TAKE(arena, int32_t, length),
        .events = TAKE(arena, Event, length),
    };
}

static void encode_band(Output *output, mclp_array array, int length, mclp_options options) {
    Band band = new_band(output->arena, array, length, options);
    for (int c = 0; c < array.rows; c++) describe_channel(&band, c);
    Moments moments = moments_of_band(&band);
    if (!options.max_error) find_sums(&band, &moments);
    if (options.level == MCLP_DEFAULT && repays_further_effort(&band, &moments)) {
        band.effort = FURTHER_EFFORT;
        moments = moments_of_band(&band);
    }
    int16_t *by_time = TAKE(band.arena, int16_t, length + BLOCK);
    /* All fits come first: lossy coding changes the histories, which the moments must match. */
    for (int c = 0; c < array.rows; c++)
        if (band.channels[c].predicted) choose_predictors(&band, &moments, c);
    for (int c = 0; c < array.rows; c++)
        if (band.channels[c].predicted) predict_channel(&band, c, by_time);
    Output words = code_residuals(&band);

    write_varint(output, array.rows);
    write_varint(output, band.lanes.count);
    write_records(&band, output);
    write_plain_bits(&band, output);
    write_varint(output, words.left);
    write_bytes(output, words.next, words.left);
}

/* Zarr pads a last chunk with zeros. This is a row's length without them, but at least `least`. */
static int used_length(mclp_array array, int row, int least) {
    static const uint8_t ZEROS[512];
    const uint8_t *bytes = row_of(array, row);
    size_t size = (size_t)array.length * array.width, floor = (size_t)least * array.width;
    while (size >= floor + sizeof ZEROS && !memcmp(bytes + size - sizeof ZEROS, ZEROS, sizeof ZEROS))
        size -= sizeof ZEROS;
    while (size > floor && !bytes[size - 1]) size--;
    return ceil_div(size, array.width);
}

static size_t encode_bands(Arena *arena, mclp_array array, mclp_options options, uint8_t *bytes,
                           size_t room) {
    Output output = {arena, bytes, room};
    int rows = array.rows, length = 1;
    while (rows && !used_length(array, rows - 1, 0)) rows--;
    for (int row = 0; row < rows; row++) length = used_length(array, row, length);
    write_varint(&output, rows);
    write_varint(&output, length);
    for (int row = 0; row < rows; row += BAND) {
        mclp_array band = {row_of(array, row), MIN(BAND, rows - row), array.length, array.width};
        encode_band(&output, band, length, options);
        mclp_rewind(arena, 0);
        if (options.exact_rows) options.exact_rows += band.rows;
    }
    return room - output.left;
}
