/* Reads a payload band by band. Nothing in it is trusted. */
#pragma once
#include "../kernels/rans_read.h"
#include "../side.h"
#include "predict.h"
#include "samples.h"

typedef struct {
    Arena *arena;
    const uint8_t *next;
    size_t left;
} Input;

static Input read_bytes(Input *input, size_t size) {
    require(input->arena, size <= input->left);
    Input part = {input->arena, input->next, size};
    input->next += size;
    input->left -= size;
    return part;
}

static int read_varint(Input *input, int least, int most) {
    int64_t value = 0;
    for (int shift = 0, more = true; more; shift += 7) {
        uint8_t byte = *read_bytes(input, 1).next;
        require(input->arena, shift < 35);
        value |= (int64_t)(byte & 127) << shift;
        more = byte >> 7;
    }
    require(input->arena, least <= value && value <= most);
    return value;
}

static Input read_section(Input *input) { return read_bytes(input, read_varint(input, 0, INT32_MAX)); }

static Words open_words(Input section, Lanes *lanes) {
    require(section.arena, section.left % 2 == 0);
    if (section.left) memcpy(lanes->states, read_bytes(&section, 4 * lanes->count).next, 4 * lanes->count);
    for (int lane = 0; lane < lanes->count; lane++)
        require(section.arena, lanes->states[lane] >= LEAST_STATE);
    uint16_t *words = TAKE(section.arena, uint16_t, section.left / 2 + WORDS_SLACK);
    memcpy(words, section.next, section.left);
    memset(words + section.left / 2, 0, sizeof *words * WORDS_SLACK);
    return (Words){section.arena, words, words + section.left / 2};
}

static void place_residuals(Lanes *lanes, Words *words, const Channel *channel, const Plane *plane,
                            int16_t *history) {
    size_t mark = words->arena->used;
    int16_t *by_round = TAKE(words->arena, int16_t, lanes->count * lanes->rounds), step = channel->step;
    read_residuals(lanes, words, channel, by_round);
    transpose_shorts(by_round, lanes->rounds, lanes->count, history);
    if (step > 1)
        for (int t = 0; t < plane->length; t++) history[t] *= step;
    mclp_rewind(words->arena, mark);
}

/* Reads records until the first `rows` rows have theirs, and returns how many that took. */
static int read_records(Side *side, Channel *channels, int rows) {
    bool filled[MAX_BAND] = {false};
    for (int missing = rows; missing;) {
        Channel *channel = &channels[side->index];
        mclp_code_channel(side, channel);
        require(side->coder.arena, !filled[channel->row]);
        filled[channel->row] = true;
        missing -= channel->row < rows;
    }
    return side->index;
}

/* A history that is cut off spoils the end of those that look ahead in it: at most so many samples in all. */
static int total_lead(const Channel *channels, int count) {
    int total = 0;
    for (const Channel *channel = channels; channel < channels + count; channel++) {
        int lead = 0;
        for (int i = 0; i < channel->predictor_count; i++)
            for (int s = 1; s <= channel->predictors[i].references; s++)
                lead = MAX(lead, -channel->predictors[i].sources[s].first);
        total += lead;
    }
    return total;
}

/* All of a channel's residuals are read, since its lanes run side by side. The rest stops at the corner. */
static void decode_band(Input *input, mclp_array band, int length, mclp_corner corner) {
    Arena *arena = input->arena;
    Lanes lanes = new_lanes(read_varint(input, 1, MAX_LANES), length);
    Input records = read_section(input), plain = read_section(input);
    Words words = open_words(read_section(input), &lanes);
    Side *side = mclp_side_reader(arena, records.next, records.left, band.rows, length);
    Channel *channels = TAKE_ZEROS(arena, Channel, band.rows);
    int count = read_records(side, channels, corner.rows);
    Plane plane = new_plane(arena, count, length);
    cut_plane(&plane, corner.length + total_lead(channels, count));
    Team *team = TAKE(arena, Team, 1);
    team->count = 0;
    for (int read = 0, written = 0; read < count;) {
        Channel *channel = &channels[read];
        int16_t *history = history_of(&plane, read++);
        if (channel->predicted) {
            place_residuals(&lanes, &words, channel, &plane, history);
            team->members[team->count].channel = channel;
            team->members[team->count++].history = history;
        } else {
            clear_history(&plane, history);
            clear_after(&plane, history);
        }
        if (team->count < TEAM && read < count) continue;
        predict_team(team, &plane);
        for (; written < read; written++) {
            Input bits = read_bytes(&plain, plain_bytes(length, channels[written].plain_bits));
            write_samples(arena, &channels[written], history_of(&plane, written), bits.next, corner.length,
                          band);
        }
    }
    if (count < band.rows) return;
    require(arena, side->coder.at == records.left && plain.left == 0 && words.next == words.end);
    for (int lane = 0; lane < lanes.count; lane++) require(arena, lanes.states[lane] == LEAST_STATE);
}

static void decode_bands(Arena *arena, const uint8_t *bytes, size_t size, mclp_array array,
                         mclp_corner corner) {
    Input input = {arena, bytes, size};
    int rows = read_varint(&input, 0, array.rows), length = read_varint(&input, 1, array.length), row = 0;
    while (row < MIN(rows, corner.rows)) {
        mclp_array band = array;
        band.samples = row_of(array, row);
        band.rows = read_varint(&input, 1, MIN(MAX_BAND, rows - row));
        decode_band(&input, band, length,
                    (mclp_corner){MIN(band.rows, corner.rows - row), MIN(length, corner.length)});
        mclp_rewind(arena, 0);
        row += band.rows;
    }
    require(arena, row < rows || input.left == 0);
    for (row = 0; row < corner.rows; row++) {
        size_t coded = row < rows ? length : 0;
        memset((char *)row_of(array, row) + coded * array.width, 0, (array.length - coded) * array.width);
    }
}
