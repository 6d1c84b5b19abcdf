/* Grids that a few values lie off: the padding of a last record, a dropout, a rail.

   Such a *stray* gets an index far from its neighbours in time. Events lead there and back, and the
   predictors see a *bridge* instead: an ordinary index. */
#pragma once
#include "grid_line.h"

enum { ARRIVAL_BITS = 48 }; /* the two events that lead to a stray and back */

/* The longest stretch whose gaps differ by at most one. Unlike the least gap, it is deaf to strays. */
static Stretch evenest_stretch(const Points *points) {
    Stretch longest = {0, 0};
    for (int i = 1, with_larger = 0, with_smaller = 0; i < points->count; i++) {
        double change = i > 1 ? rise(points, i - 1, i) - rise(points, i - 2, i - 1) : 0;
        int larger = change == 0 ? with_larger : change == -1 ? with_smaller : 0;
        with_smaller = 1 + (change == 0 ? with_smaller : change == 1 ? with_larger : 0);
        with_larger = 1 + larger;
        int steps = MAX(with_larger, with_smaller);
        if (steps > longest.last - longest.first) longest = (Stretch){i - steps, i};
    }
    return longest;
}

/* Where the step is small, a stray or a missing value leaves the gaps as they were. So this looks about the
   middle for a piece that is truly straight. It has no steps if there is none. */
static Stretch straight_stretch(Points *points) {
    enum { PIECE = 3 * DENSE_RUN, TRIES = 7 };
    Stretch even = evenest_stretch(points), none = {0, 0};
    int steps = even.last - even.first, piece = MIN(steps / 2, PIECE);
    if (steps < 3 || rise(points, even.first, even.last) < LEAST_GRID_STEP * steps) return none;
    if (rise(points, even.first, even.last) >= 3 * steps) return even;
    for (int i = even.first; i <= even.last; i++) points->indices[i] = i;
    for (int n = 0; n < TRIES && piece >= DENSE_RUN; n++) {
        int first = even.first + (steps - piece) / 2 + (n % 2 ? n + 1 : -n) * piece / 4;
        Stretch stretch = {first, first + piece};
        if (even.first <= first && stretch.last <= even.last && fit_line(points, stretch).spread < 1.01)
            return stretch;
    }
    return none;
}

/* A line by least squares, which takes its points one at a time. */
typedef struct {
    double count, index, height, scatter, product;
    Line line;
} Regression;

static void regress(Regression *fit, double index, double height) {
    double from_mean = index - fit->index;
    fit->index += from_mean / ++fit->count;
    fit->height += (height - fit->height) / fit->count;
    fit->scatter += from_mean * (index - fit->index);
    fit->product += from_mean * (height - fit->height);
    if (fit->scatter) fit->line.step = fmax(fit->product / fit->scatter, 1);
    fit->line.offset = fit->height + 0.5 - fit->line.step * fit->index;
}

INLINE double miss_of(const Points *points, Line line, int i) {
    return fabs(height_of(points, line, i) + 0.5 - line.offset - line.step * nearest_index(points, line, i));
}

/* Follows the line outwards from the seed, whose first point has the index 0, and passes by what is far off.
 */
static Line follow_line(const Points *points, Stretch seed, bool kinked) {
    Regression fit = {.line.kinked = kinked};
    for (int i = seed.first; i <= seed.last; i++)
        regress(&fit, i - seed.first, height_of(points, fit.line, i));
    for (int n = 2; n / 2 <= MAX(seed.first, points->count - 1 - seed.last); n++) {
        int i = n % 2 ? seed.first - n / 2 : seed.last + n / 2;
        if (i < 0 || i >= points->count) continue;
        double index = nearest_index(points, fit.line, i);
        double doubt = fabs(index - fit.index) / sqrt(fit.scatter);
        if (miss_of(points, fit.line, i) < 1.5 + doubt && doubt < fit.line.step)
            regress(&fit, index, height_of(points, fit.line, i));
    }
    return fit.line;
}

/* The points that are on the line for sure: near it, and alone at their index. */
static Points sure_points(Arena *arena, const Points *points, Line line, int reach) {
    Points sure = new_points(arena, points->count);
    double last = -INFINITY, index = nearest_index(points, line, 0);
    for (int i = 0; i < points->count; i++) {
        double next = i + 1 < points->count ? nearest_index(points, line, i + 1) : INFINITY;
        if (last < index && index < next && fabs(index) < reach && miss_of(points, line, i) < 0.6)
            add_point(&sure, points->values[i], index);
        last = index, index = next;
    }
    return sure;
}

/* How far from the seed an index may lie, so that the table has room for all strays too. */
INLINE int reach_of(int length) { return (most_grid_entries(length) - length) / 2 - 2; }

/* Returns a step of 0 if most points lie on no line. */
static Line find_line_among_strays(Arena *arena, Points *points, int length) {
    Stretch seed = straight_stretch(points);
    if (seed.first == seed.last) return (Line){0};
    Points sure = sure_points(arena, points, follow_line(points, seed, false), reach_of(length));
    Points kinked = sure_points(arena, points, follow_line(points, seed, true), reach_of(length));
    if (kinked.count > sure.count) sure = kinked;
    if (sure.count < MAX(2, points->count / 2)) return (Line){0};
    Line line = fit_line(&sure, (Stretch){0, sure.count - 1});
    return line.step >= LEAST_GRID_STEP ? line : (Line){0};
}

/* How often the signal comes to each point from another. */
static int32_t *count_arrivals(Arena *arena, const Points *points, const int32_t *numbers, int length) {
    int32_t *arrivals = TAKE_ZEROS(arena, int32_t, points->count);
    for (int t = 0; t < length; t++) arrivals[numbers[t]] += t == 0 || numbers[t] != numbers[t - 1];
    return arrivals;
}

enum { NO_POINT = -1, NO_BRIDGE = -1 };

/* Each index goes to the most visited of the points nearest to it. The others get a free index beside it, or
   else are strays and come after all others. Returns the points in the order of their indices. */
static Points place_points(Arena *arena, Points *points, const int32_t *arrivals, Line *line, int length,
                           int32_t *bridges) {
    int reach = reach_of(length), lowest = reach, end = 0;
    for (int i = 0; i < points->count; i++) {
        double index = nearest_index(points, *line, i);
        bridges[i] = fabs(index) < reach ? (int)index + reach : NO_BRIDGE;
        if (bridges[i] != NO_BRIDGE) lowest = MIN(lowest, bridges[i] - 1), end = bridges[i] + 2;
    }
    line->offset += line->step * (lowest - reach);
    end = MAX(end - lowest, 0);
    int32_t *owners = TAKE(arena, int32_t, end + points->count);
    for (int index = 0; index < end; index++) owners[index] = NO_POINT;
    for (int i = 0; i < points->count; i++) {
        if (bridges[i] == NO_BRIDGE) continue;
        int32_t *owner = &owners[bridges[i] -= lowest];
        if (*owner == NO_POINT || arrivals[i] > arrivals[*owner]) *owner = i;
    }
    for (int i = 0; i < points->count; i++) {
        int owner = bridges[i] == NO_BRIDGE ? NO_POINT : owners[bridges[i]];
        int beside = bridges[i] + (i > owner ? 1 : -1);
        if (owner == i) continue;
        if (owner != NO_POINT && owners[beside] == NO_POINT) owners[bridges[i] = beside] = i;
        else owners[end++] = i;
    }
    Points placed = new_points(arena, points->count);
    for (int index = 0; index < end; index++)
        if (owners[index] != NO_POINT)
            add_point(&placed, points->values[owners[index]], points->indices[owners[index]] = index);
    return placed;
}

/* With whole = odd * 2^n and a fraction of 2^n, the grid's line is one to one on all 32-bit numbers: the top
   n bits of an index are the value's lowest. So an even grid needs no table for its strays. */
static uint32_t wrapped_index(const Grid *grid, int32_t value) {
    int n = __builtin_ctz(grid->whole);
    uint32_t rise = (uint32_t)value - grid->base, odd = grid->whole >> n, inverse = odd;
    for (int i = 0; i < 4; i++) inverse *= 2 - odd * inverse;
    return ((rise >> n) * inverse & UINT32_MAX >> n) | (uint32_t)((uint64_t)rise << (32 - n));
}
