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

static void decode_band(Input *input, mclp_array band, int length) {
    Arena *arena = input->arena;
    Lanes lanes = new_lanes(read_varint(input, 1, MAX_LANES), length);
    Input records = read_section(input), plain = read_section(input);
    Words words = open_words(read_section(input), &lanes);
    Side *side = mclp_side_reader(arena, records.next, records.left, band.rows, length);
    Plane plane = new_plane(arena, band.rows, length);
    Channel *channels = TAKE_ZEROS(arena, Channel, band.rows);
    Team *team = TAKE(arena, Team, 1);
    bool filled[MAX_BAND] = {false};
    team->count = 0;
    for (int read = 0, written = 0; read < band.rows;) {
        Channel *channel = &channels[read];
        int16_t *history = history_of(&plane, read++);
        mclp_code_channel(side, channel);
        require(arena, !filled[channel->row]);
        filled[channel->row] = true;
        if (channel->predicted) {
            place_residuals(&lanes, &words, channel, &plane, history);
            team->members[team->count].channel = channel;
            team->members[team->count++].history = history;
        } else {
            clear_history(&plane, history);
        }
        if (team->count < TEAM && read < band.rows) continue;
        predict_team(team, &plane);
        for (; written < read; written++) {
            Input bits = read_bytes(&plain, plain_bytes(length, channels[written].plain_bits));
            write_samples(arena, &channels[written], history_of(&plane, written), bits.next, length, band);
        }
    }
    require(arena, side->coder.at == records.left && plain.left == 0 && words.next == words.end);
    for (int lane = 0; lane < lanes.count; lane++) require(arena, lanes.states[lane] == LEAST_STATE);
}

static void decode_bands(Arena *arena, const uint8_t *bytes, size_t size, mclp_array array) {
    Input input = {arena, bytes, size};
    int rows = read_varint(&input, 0, array.rows), length = read_varint(&input, 1, array.length);
    for (int row = 0; row < rows;) {
        mclp_array band = array;
        band.samples = row_of(array, row);
        band.rows = read_varint(&input, 1, MIN(MAX_BAND, rows - row));
        decode_band(&input, band, length);
        mclp_rewind(arena, 0);
        row += band.rows;
    }
    require(arena, input.left == 0);
    for (int row = 0; row < array.rows; row++) {
        size_t coded = row < rows ? length : 0;
        memset((char *)row_of(array, row) + coded * array.width, 0, (array.length - coded) * array.width);
    }
}
