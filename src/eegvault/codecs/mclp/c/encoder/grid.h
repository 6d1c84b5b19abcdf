/* Finds the coarser grid that an exporter has stretched a channel's samples onto. */
#pragma once
#include "../arena.h"

typedef struct {
    int32_t lowest, highest;
} Range;

INLINE uint32_t width_of(Range range) { return (uint32_t)range.highest - range.lowest; }

static Range range_of(const int32_t *series, int length) {
    int32_t lowest = series[0], highest = series[0];
    for (int t = 0; t < length; t++) lowest = MIN(lowest, series[t]), highest = MAX(highest, series[t]);
    return (Range){lowest, highest};
}

/* The distinct values in rising order, and the index that each has on the grid. */
typedef struct {
    int count;
    int32_t *values, *indices;
} Points;

/* Values by (value - lowest) >> shift. No two may share a bin. */
typedef struct {
    int32_t lowest;
    int shift, count;
    int32_t *contents;
    uint8_t *used;
} Bins;

enum { MOST_BIN_BITS = 17, DENSE_RUN = 12, CORRECTION_BITS = 8 };
static const double LEAST_GRID_STEP = 1.1;

INLINE uint32_t bin_of(const Bins *bins, int32_t value) { return ((uint32_t)value - bins->lowest) >> bins->shift; }

static bool has_dense_run(const Bins *bins) {
    static const uint8_t RUN[DENSE_RUN] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    for (int bin = 0; bin + DENSE_RUN <= bins->count; bin += 4)
        if (!memcmp(bins->used + bin, RUN, DENSE_RUN)) return true;
    return false;
}

/* Most channels have no grid, and their first samples show it: these fill a run of neighbouring values. */
static bool fill_bins(Bins *bins, const int32_t *series, int length) {
    for (int t = 0, end = 1024; t < length; end *= 3) {
        for (; t < MIN(end, length); t++) {
            uint32_t bin = bin_of(bins, series[t]);
            if (bins->shift && bins->used[bin] && bins->contents[bin] != series[t]) return false;
            if (bins->shift) bins->contents[bin] = series[t];
            bins->used[bin] = 1;
        }
        if (!bins->shift && has_dense_run(bins)) return false;
    }
    return true;
}

static Points list_points(Arena *arena, const Bins *bins, int length) {
    Points points = {0, TAKE(arena, int32_t, MIN(length, bins->count)), TAKE(arena, int32_t, MIN(length, bins->count))};
    for (int bin = 0; bin < bins->count; bin++)
        if (bins->used[bin]) points.values[points.count++] = bins->shift ? bins->contents[bin] : bins->lowest + bin;
    return points;
}

INLINE double rise(const Points *points, int from, int to) { return (double)points->values[to] - points->values[from]; }

/* The mean of the smallest gaps among the middle values, or 0 if too few gaps are that small. */
static double guess_step(const Points *points) {
    int first = points->count / 4, last = points->count - 1 - first, near = 0;
    double least = INFINITY, total = 0;
    for (int i = first; i < last; i++) least = MIN(least, rise(points, i, i + 1));
    for (int i = first; i < last; i++)
        if (rise(points, i, i + 1) <= least + 1) total += rise(points, i, i + 1), near++;
    bool only_neighbours = near == last - first;
    return only_neighbours || (least > 1 && 2 * near > last - first) ? total / near : 0;
}

static bool assign_indices(Points *points, double step, int length) {
    points->indices[0] = 0;
    for (int i = 1; i < points->count; i++) {
        double index = points->indices[i - 1] + MAX(1, rint(rise(points, i - 1, i) / step));
        if (index >= most_grid_entries(length)) return false;
        points->indices[i] = index;
    }
    return true;
}

typedef struct {
    double step, offset, spread;
} Line;

/* The line that keeps closest to all but the outermost points, which may be clipped. Exporters that round
   towards zero leave the negative values one too high: `kink` takes that out. */
static Line fit_line(const Points *points, double step, int kink) {
    int first = points->count > 8, last = points->count - 1 - first;
    Line line = {.step = step};
    for (double change = 0.25; change * points->indices[last] > 1e-4; change /= 2) {
        double low = INFINITY, high = -INFINITY;
        int lowest = 0, highest = 0;
        for (int i = first; i <= last; i++) {
            double offset = rise(points, 0, i) - kink * (points->values[i] < 0) - line.step * points->indices[i];
            if (offset < low) low = offset, lowest = i;
            if (offset > high) high = offset, highest = i;
        }
        line = (Line){line.step, (low + high + 1) / 2, high - low};
        if (line.spread < 1 - 1e-6) break;
        line.step += highest > lowest ? change : -change;
    }
    return line;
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
        if (needed != applied) corrections[grid.corrections.count++] = (Event){points->indices[i], needed - applied};
        applied = needed;
    }
    if (grid.corrections.count) grid.entries = points->indices[points->count - 1] + 1;
    return grid;
}

/* Replaces the values by their indices if they lie on a grid. `corrections` has room for `length`. */
static Grid find_uneven_grid(Arena *arena, int32_t *series, int length, Range range, Event *corrections) {
    int bin_bits = MIN(MOST_BIN_BITS, bit_length(length) + 4);
    Bins bins = {.lowest = range.lowest, .shift = MAX(0, bit_length(width_of(range)) - bin_bits)};
    bins.count = bin_of(&bins, range.highest) + 1;
    bins.contents = TAKE(arena, int32_t, bins.count);
    bins.used = TAKE_ZEROS(arena, uint8_t, bins.count);
    if (!fill_bins(&bins, series, length)) return (Grid){0};
    Points points = list_points(arena, &bins, length);
    double step = guess_step(&points);
    if (step < LEAST_GRID_STEP || !assign_indices(&points, step, length)) return (Grid){0};
    Line line = fit_line(&points, step, 0);
    if (line.spread >= 1) {
        Line kinked = fit_line(&points, step, 1);
        if (kinked.spread < line.spread) line = kinked;
    }
    Grid grid = grid_through(&points, line, corrections);
    if (CORRECTION_BITS * grid.corrections.count > length * log2(step) / 2) return (Grid){0};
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
    return (Events){events.count, memcpy(TAKE(arena, Event, events.count), events.list, sizeof(Event) * events.count)};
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
