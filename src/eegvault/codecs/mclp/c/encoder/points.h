/* Lists a channel's distinct values, unless they show early on that they lie on no grid. */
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

/* So many neighbouring values in a row do not come about by chance, nor on a grid of the least step. */
enum { DENSE_RUN = 12 };

/* Distinct values, and the index that each has on the grid. */
typedef struct {
    int count;
    int32_t *values, *indices;
} Points;

static Points new_points(Arena *arena, int room) {
    return (Points){0, TAKE(arena, int32_t, room), TAKE(arena, int32_t, room)};
}

INLINE void add_point(Points *points, int32_t value, int32_t index) {
    points->values[points->count] = value;
    points->indices[points->count++] = index;
}

enum { MOST_BIN_BITS = 17, MOST_FAR_VALUES = 4, MOST_SPILT = 48 };

/* Values by (value - lowest) >> shift. A few may spill: those outside the range, or whose bin is taken. */
typedef struct {
    Range range;
    int shift, count, spilt_count;
    int32_t *contents, spilt[MOST_SPILT];
    uint8_t *used;
} Bins;

INLINE uint32_t bin_of(const Bins *bins, int32_t value) {
    uint32_t rise = (uint32_t)value - bins->range.lowest;
    return rise <= width_of(bins->range) ? rise >> bins->shift : UINT32_MAX;
}

/* The range without a few values at either end, such as the rails of a dropout. */
static Range inner_range(const int32_t *series, int length, Range range, int wanted_bits) {
    for (int i = 0; i < MOST_FAR_VALUES && bit_length(width_of(range)) > wanted_bits; i++) {
        int32_t lowest = range.highest, highest = range.lowest;
        for (int t = 0; t < length; t++) {
            int32_t above = series[t] > range.lowest ? series[t] : range.highest;
            int32_t below = series[t] < range.highest ? series[t] : range.lowest;
            lowest = MIN(lowest, above), highest = MAX(highest, below);
        }
        if (lowest > highest) break;
        range = (Range){lowest, highest};
    }
    return range;
}

static Bins new_bins(Arena *arena, const int32_t *series, int length, Range range) {
    int bits = MIN(MOST_BIN_BITS, bit_length(length) + 5);
    Bins bins = {.range = inner_range(series, length, range, bits)};
    bins.shift = MAX(0, bit_length(width_of(bins.range)) - bits);
    bins.count = bin_of(&bins, bins.range.highest) + 1;
    bins.contents = TAKE(arena, int32_t, bins.count);
    bins.used = TAKE_ZEROS(arena, uint8_t, bins.count);
    return bins;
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

static bool spill_value(Bins *bins, int32_t value) {
    for (int i = 0; i < bins->spilt_count; i++)
        if (bins->spilt[i] == value) return true;
    if (bins->spilt_count == MOST_SPILT) return false;
    bins->spilt[bins->spilt_count++] = value;
    return true;
}

/* Most channels have no grid, and their first samples show it: these fill a run of neighbouring values. */
static bool fill_bins(Bins *bins, const int32_t *series, int length) {
    const Bins fixed = *bins;
    for (int t = 0, end = 512; t < length; end *= 3) {
        for (end = MIN(end, length); t < end; t++) {
            uint32_t bin = bin_of(&fixed, series[t]);
            if (bin == UINT32_MAX || (fixed.shift && fixed.used[bin] && fixed.contents[bin] != series[t])) {
                if (!spill_value(bins, series[t])) return false;
                continue;
            }
            if (fixed.shift) fixed.contents[bin] = series[t];
            fixed.used[bin] = 1;
        }
        if (!fixed.shift && has_dense_run(bins)) return false;
    }
    return true;
}

/* In rising order. */
static Points list_points(Arena *arena, const Bins *bins, int length) {
    Points points = new_points(arena, MIN(length, bins->count) + MOST_SPILT);
    int32_t *values = points.values;
    for (int bin = 0; bin < bins->count; bin++) {
        values[points.count] = bin;
        points.count += bins->used[bin];
    }
    for (int i = 0; i < points.count; i++)
        values[i] = bins->shift ? bins->contents[values[i]] : bins->range.lowest + values[i];
    for (int s = 0; s < bins->spilt_count; s++) {
        int i = points.count++;
        for (; i > 0 && values[i - 1] > bins->spilt[s]; i--) values[i] = values[i - 1];
        values[i] = bins->spilt[s];
    }
    return points;
}

static int search_points(const Points *points, int32_t value) {
    int first = 0;
    for (int step = 1 << bit_length(points->count); step >>= 1;)
        if (first + step < points->count && points->values[first + step] <= value) first += step;
    return first;
}

/* Finds which of the points each sample is. This uses up the bins. */
static void number_samples(Bins bins, const Points *points, const int32_t *series, int length,
                           int32_t *restrict numbers) {
    for (int i = 0; i < points->count; i++)
        if (bin_of(&bins, points->values[i]) != UINT32_MAX)
            bins.contents[bin_of(&bins, points->values[i])] = i;
    for (int t = 0; t < length; t++) {
        uint32_t bin = bin_of(&bins, series[t]);
        int number = bin == UINT32_MAX ? 0 : bins.contents[bin];
        numbers[t] = points->values[number] == series[t] ? number : search_points(points, series[t]);
    }
}
