/* Finds the coarser grid that an exporter has stretched a channel's samples onto. */
#pragma once
#include "strays.h"

enum { CORRECTION_BITS = 8, MOST_LISTED = 32 };

static Events keep_events(Arena *arena, Events events) {
    return (Events){events.count,
                    memcpy(TAKE(arena, Event, events.count), events.list, sizeof(Event) * events.count)};
}

/* The points come in the order of their indices. */
static Grid grid_through(Arena *arena, const Points *points, Line line) {
    double whole = floor(line.step), base = floor(line.offset);
    Grid grid = {
        .used = true,
        .base = (int64_t)base,
        .whole = (int64_t)whole,
        .fraction = (int64_t)((line.step - whole) * 0x1p32),
        .phase = (int64_t)((line.offset - base) * 0x1p32),
        .corrections = {0, TAKE(arena, Event, points->count)},
    };
    if (!grid.fraction) grid.phase = 0;
    for (int32_t i = 0, applied = 0; i < points->count; i++) {
        int32_t needed = points->values[i] - grid_line(&grid, points->indices[i]);
        if (needed != applied)
            grid.corrections.list[grid.corrections.count++] = (Event){points->indices[i], needed - applied};
        applied = needed;
    }
    if (grid.corrections.count) grid.entries = points->indices[points->count - 1] + 1;
    return grid;
}

/* One way to number the points. A grid is worth having only if it costs at most half of what it saves. */
typedef struct {
    Grid grid;
    int32_t *indices, *bridges; /* by point */
    double saved, cost;         /* in bits */
} Numbering;

INLINE double worth_of(Numbering numbering) {
    return numbering.cost <= numbering.saved / 2 ? numbering.saved - numbering.cost : 0;
}

static Numbering number_in_order(Arena *arena, Points points, int length) {
    Line line = find_line(&points, length);
    if (!line.step) return (Numbering){0};
    Grid grid = grid_through(arena, &points, line);
    Numbering numbering = {grid, points.indices, points.indices, length * log2(line.step)};
    numbering.cost = CORRECTION_BITS * MAX(grid.corrections.count - line.kinked, 0);
    /* A stray pushes the points above it up by one, which bends the signal. */
    bool bent = false;
    for (int i = 1; numbering.cost && i < points.count - 1; i++)
        bent |= points.indices[i] != nearest_index(&points, line, i);
    numbering.cost += bent * length / 32;
    return numbering;
}

static Numbering number_among_strays(Arena *arena, Points points, Line line, const int32_t *numbers,
                                     int length) {
    int32_t *arrivals = count_arrivals(arena, &points, numbers, length);
    int32_t *bridges = TAKE(arena, int32_t, points.count);
    points.indices = TAKE(arena, int32_t, points.count);
    Points placed = place_points(arena, &points, arrivals, &line, length, bridges);
    Grid grid = grid_through(arena, &placed, line);
    Numbering numbering = {grid, points.indices, bridges, length * log2(line.step)};
    numbering.cost = CORRECTION_BITS * grid.corrections.count;
    for (int i = 0; i < points.count; i++)
        if (points.indices[i] != bridges[i]) numbering.cost += (double)ARRIVAL_BITS * arrivals[i];
    return numbering;
}

/* A status word takes few values, and those far apart: a list of them is a grid too. */
static Numbering number_as_a_list(Arena *arena, Points points, int length) {
    if (points.count > MIN(MOST_LISTED, length / 64) ||
        rise(&points, 0, points.count - 1) <= 16 * points.count)
        return (Numbering){0};
    for (int i = 0; i < points.count; i++) points.indices[i] = i;
    Grid grid = grid_through(arena, &points, (Line){.step = 1, .offset = points.values[0]});
    return (Numbering){grid, points.indices, points.indices};
}

/* A channel's values, which a grid replaces by their indices. If there are strays, `bridged` is the same
   but for them. */
typedef struct {
    int length;
    int32_t *series, *bridged;
    bool has_strays;
} Indexed;

/* It must be worth at least as much as the `rival`. */
static Grid find_uneven_grid(Arena *arena, Indexed *indexed, Range range, double rival) {
    int32_t *series = indexed->series, *numbers = indexed->bridged, length = indexed->length;
    Bins bins = new_bins(arena, series, length, range);
    if (!fill_bins(&bins, series, length)) return (Grid){0};
    Points points = list_points(arena, &bins, length), spare = points;
    spare.indices = TAKE(arena, int32_t, points.count);
    Numbering best = number_in_order(arena, points, length);
    Line line = best.grid.used && !best.cost ? (Line){0} : find_line_among_strays(arena, &spare, length);
    if (!worth_of(best)) best = number_as_a_list(arena, points, length);
    if (!best.grid.used && !line.step) return (Grid){0};
    number_samples(bins, &points, series, length, numbers);
    Numbering other = line.step ? number_among_strays(arena, points, line, numbers, length) : best;
    if (worth_of(other) > worth_of(best)) best = other;
    if (!best.grid.used || worth_of(best) < rival) return (Grid){0};
    for (int t = 0; t < length; t++) series[t] = best.indices[numbers[t]];
    indexed->has_strays = memcmp(best.indices, best.bridges, sizeof *series * points.count);
    for (int32_t t = 0, last = 0; indexed->has_strays && t < length; t++)
        last = indexed->bridged[t] = best.bridges[numbers[t]] == NO_BRIDGE ? last : best.bridges[numbers[t]];
    return best.grid;
}

INLINE uint32_t distance_between(int32_t a, int32_t b) { return a < b ? (uint32_t)b - a : (uint32_t)a - b; }

/* The largest number that divides all differences; 0 if there are none. */
static uint32_t common_step(const int32_t *series, int length) {
    uint32_t step = 0;
    for (int t = 1; t < length && step != 1; t++) {
        uint32_t rest = distance_between(series[t], series[0]);
        if (!step) step = rest;
        for (rest = step ? rest % step : 0; rest;) {
            uint32_t next = step % rest;
            step = rest, rest = next;
        }
    }
    return step;
}

/* A whole step needs no list of values, so it is found however many and sparse they are. */
static Grid use_even_grid(int32_t *series, int length, Range range, uint32_t step) {
    if (step <= 1) return (Grid){0};
    for (int t = 0; t < length; t++) series[t] = ((uint32_t)series[t] - range.lowest) / step;
    return (Grid){.used = true, .base = range.lowest, .whole = step};
}

/* An even grid that is coarser than the `common` step, but has strays. Its step is the least that two of some
   short pieces agree on. */
static Numbering find_coarser_grid(const int32_t *series, int length, Range range, uint32_t common) {
    enum { PIECES = 8, PIECE = 32 };
    uint32_t steps[PIECES], step = UINT32_MAX;
    int32_t anchor = 0;
    for (int i = 0; i < PIECES && length >= PIECES * PIECE; i++) {
        const int32_t *piece = series + length / PIECES * i;
        steps[i] = common_step(piece, PIECE);
        for (int j = 0; j < i; j++)
            if (steps[j] == steps[i] && common < steps[i] && steps[i] < step)
                step = steps[i], anchor = *piece;
    }
    if (step == UINT32_MAX) return (Numbering){0};
    Numbering numbering = {.saved = length * log2((double)step / common)};
    for (int t = 0; t < length && worth_of(numbering); t++)
        if (distance_between(series[t], anchor) % step && (t == 0 || series[t] != series[t - 1]))
            numbering.cost += 2 * ARRIVAL_BITS;
    numbering.grid = (Grid){.used = true, .whole = step, .fraction = step % 2 ? 0 : step & -step};
    numbering.grid.base = range.lowest + ((uint32_t)anchor - range.lowest) % step;
    return numbering;
}

static Grid use_coarser_grid(Indexed *indexed, Grid grid) {
    for (int t = 0; t < indexed->length; t++) {
        indexed->bridged[t] = ((int64_t)indexed->series[t] - grid.base + grid.whole / 2) / grid.whole;
        indexed->series[t] = wrapped_index(&grid, indexed->series[t]);
    }
    indexed->has_strays = true;
    return grid;
}

/* For a channel that is not flat. `scratch` has room for an event a sample. Strays are cheaper in the table
   of an uneven grid than on an even one, but a table needs values that lie close together. */
static Grid find_grid(Arena *arena, Indexed *indexed, Range range, Event *scratch) {
    int32_t *series = indexed->series, length = indexed->length;
    uint32_t common = common_step(series, length);
    Numbering coarser = find_coarser_grid(series, length, range, common);
    if (worth_of(coarser) && coarser.cost <= length / 64) return use_coarser_grid(indexed, coarser.grid);
    if (common > 1 && !coarser.grid.used) return use_even_grid(series, length, range, common);
    size_t mark = arena->used;
    Grid grid = find_uneven_grid(arena, indexed, range, worth_of(coarser) + length * log2(common));
    if (grid.entries) memcpy(scratch, grid.corrections.list, sizeof *scratch * grid.corrections.count);
    mclp_rewind(arena, mark);
    grid.corrections = keep_events(arena, (Events){grid.corrections.count, scratch});
    if (grid.used) return grid;
    return worth_of(coarser) ? use_coarser_grid(indexed, coarser.grid)
                             : use_even_grid(series, length, range, common);
}

/* Moves each value by at most `max_error`, to an index on a grid that lies within the range. */
static Grid quantise(int32_t *series, int length, Range range, int max_error) {
    uint32_t step = 2 * max_error + 1, inset = width_of(range) % step / 2;
    double start = (double)range.lowest + inset - max_error - 0.5, inverse = 1.0 / step;
    for (int t = 0; t < length; t++) series[t] = (series[t] - start) * inverse;
    return (Grid){.used = true, .base = range.lowest + inset, .whole = step};
}
