/* Finds the coarser grid that an exporter has stretched a channel's samples onto. */
#pragma once
#include "../arena.h"
#include "grid_line.h"

typedef struct {
    int32_t lowest, highest;
} Range;

INLINE uint32_t width_of(Range range) { return (uint32_t)range.highest - range.lowest; }

static Range range_of(const int32_t *series, int length) {
    int32_t lowest = series[0], highest = series[0];
    for (int t = 0; t < length; t++) lowest = MIN(lowest, series[t]), highest = MAX(highest, series[t]);
    return (Range){lowest, highest};
}

/* Values by (value - lowest) >> shift. No two may share a bin. */
typedef struct {
    int32_t lowest;
    int shift, count;
    int32_t *contents;
    uint8_t *used;
} Bins;

enum { MOST_BIN_BITS = 17, CORRECTION_BITS = 8, MOST_LISTED = 32 };

INLINE uint32_t bin_of(const Bins *bins, int32_t value) {
    return ((uint32_t)value - bins->lowest) >> bins->shift;
}

/* Looks only at whole words of bins, which is quick and misses few runs. */
static bool has_dense_run(const Bins *bins) {
    _Static_assert(DENSE_RUN == 12, "a run is three words");
    typedef uint32_t __attribute__((may_alias)) Word;
    const Word *words = (const Word *)bins->used;
    uint32_t found = 0;
    for (int i = 0; i + 3 <= bins->count / 4; i++)
        found |= (words[i] & words[i + 1] & words[i + 2]) == 0x01010101;
    return found;
}

/* Most channels have no grid, and their first samples show it: these fill a run of neighbouring values. */
static bool fill_bins(Bins bins, const int32_t *series, int length) {
    for (int t = 0, end = 1024; t < length; end *= 3) {
        for (end = MIN(end, length); t < end; t++) {
            uint32_t bin = bin_of(&bins, series[t]);
            if (bins.shift && bins.used[bin] && bins.contents[bin] != series[t]) return false;
            if (bins.shift) bins.contents[bin] = series[t];
            bins.used[bin] = 1;
        }
        if (!bins.shift && has_dense_run(&bins)) return false;
    }
    return true;
}

static Points list_points(Arena *arena, const Bins *bins, int length) {
    int room = MIN(length, bins->count), count = 0;
    Points points = {0, TAKE(arena, int32_t, room), TAKE(arena, int32_t, room)};
    for (int bin = 0; bin < bins->count; bin++) {
        points.values[count] = bin; /* the last bin is in use, so there is room */
        count += bins->used[bin];
    }
    for (; points.count < count; points.count++) {
        int32_t *value = &points.values[points.count];
        *value = bins->shift ? bins->contents[*value] : bins->lowest + *value;
    }
    return points;
}

static Grid grid_through(const Points *points, Line line, Event *corrections) {
    double whole = floor(line.step), base = floor(line.offset);
    Grid grid = {
        .used = true,
        .base = (int64_t)base + points->values[0],
        .whole = (int64_t)whole,
        .fraction = (int64_t)((line.step - whole) * 0x1p32),
        .phase = (int64_t)((line.offset - base) * 0x1p32),
        .corrections = {0, corrections},
    };
    if (!grid.fraction) grid.phase = 0;
    for (int32_t i = 0, applied = 0; i < points->count; i++) {
        int32_t needed = points->values[i] - grid_line(&grid, points->indices[i]);
        if (needed != applied)
            corrections[grid.corrections.count++] = (Event){points->indices[i], needed - applied};
        applied = needed;
    }
    if (grid.corrections.count) grid.entries = points->indices[points->count - 1] + 1;
    return grid;
}

/* Replaces the values by their indices if they lie on a grid. `corrections` has room for `length`. */
static Grid find_uneven_grid(Arena *arena, int32_t *series, int length, Range range, Event *corrections) {
    int bin_bits = MIN(MOST_BIN_BITS, bit_length(length) + 5);
    Bins bins = {.lowest = range.lowest, .shift = MAX(0, bit_length(width_of(range)) - bin_bits)};
    bins.count = bin_of(&bins, range.highest) + 1;
    bins.contents = TAKE(arena, int32_t, bins.count);
    bins.used = TAKE_ZEROS(arena, uint8_t, bins.count);
    if (!fill_bins(bins, series, length)) return (Grid){0};
    Points points = list_points(arena, &bins, length);
    Line line = find_line(&points, length);
    Grid grid = line.step ? grid_through(&points, line, corrections) : (Grid){0};
    if (!line.step || CORRECTION_BITS * grid.corrections.count > length * log2(line.step) / 2) {
        /* A status word takes few values, and those far apart: a list of them is a grid too. */
        bool few = points.count <= MIN(MOST_LISTED, length / 64) && width_of(range) > 16u * points.count;
        if (!few) return (Grid){0};
        for (int i = 0; i < points.count; i++) points.indices[i] = i;
        grid = grid_through(&points, (Line){.step = 1}, corrections);
    }
    for (int i = 0; i < points.count; i++) bins.contents[bin_of(&bins, points.values[i])] = points.indices[i];
    for (int t = 0; t < length; t++) series[t] = bins.contents[bin_of(&bins, series[t])];
    return grid;
}

/* A whole step needs no list of values, so it is found however many and sparse they are. */
static Grid find_even_grid(int32_t *series, int length, Range range) {
    uint32_t step = width_of(range);
    for (int t = 0; t < length && step > 1; t++)
        for (uint32_t rest = ((uint32_t)series[t] - range.lowest) % step; rest;) {
            uint32_t next = step % rest;
            step = rest, rest = next;
        }
    if (step <= 1) return (Grid){0};
    for (int t = 0; t < length; t++) series[t] = ((uint32_t)series[t] - range.lowest) / step;
    return (Grid){.used = true, .base = range.lowest, .whole = step};
}

static Events keep_events(Arena *arena, Events events) {
    return (Events){events.count,
                    memcpy(TAKE(arena, Event, events.count), events.list, sizeof(Event) * events.count)};
}

/* For a channel that is not flat. */
static Grid find_grid(Arena *arena, int32_t *series, int length, Range range, Event *scratch) {
    Grid grid = find_even_grid(series, length, range);
    if (grid.used) return grid;
    size_t mark = arena->used;
    grid = find_uneven_grid(arena, series, length, range, scratch);
    mclp_rewind(arena, mark);
    if (grid.entries) grid.corrections = keep_events(arena, grid.corrections);
    return grid;
}

/* Moves each value by at most `max_error`, to an index on a grid that lies within the range. */
static Grid quantise(int32_t *series, int length, Range range, int max_error) {
    uint32_t step = 2 * max_error + 1, inset = width_of(range) % step / 2;
    double start = (double)range.lowest + inset - max_error - 0.5, inverse = 1.0 / step;
    for (int t = 0; t < length; t++) series[t] = (series[t] - start) * inverse;
    return (Grid){.used = true, .base = range.lowest + inset, .whole = step};
}
