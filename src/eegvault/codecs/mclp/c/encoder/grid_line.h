/* Fits a straight line through a channel's distinct values, and so numbers them. */
#pragma once
#include "points.h"

static const double LEAST_GRID_STEP = 1.1;

INLINE double rise(const Points *points, int from, int to) {
    return (double)points->values[to] - points->values[from];
}

/* Points first to last. */
typedef struct {
    int first, last;
} Stretch;

/* The longest stretch whose gaps are all about the least: most likely, no index is missing there. */
static Stretch densest_stretch(const Points *points) {
    double least = INFINITY;
    for (int i = points->count / 4; i < points->count - 1 - points->count / 4; i++)
        least = MIN(least, rise(points, i, i + 1));
    Stretch longest = {0, 0};
    for (int i = 1, first = 0; i < points->count; i++) {
        if (fabs(rise(points, i - 1, i) - least - 0.5) > 1) first = i;
        if (i - first > longest.last - longest.first) longest = (Stretch){first, i};
    }
    return longest;
}

/* A point's value is about offset + step * index, rounded down. Exporters that round towards
   zero leave the negative values one higher: that is the kink. */
typedef struct {
    double step, offset, spread;
    bool kinked;
} Line;

INLINE double height_of(const Points *points, Line line, int i) {
    return (double)points->values[i] - (line.kinked && points->values[i] < 0);
}

/* Bisects for the step at which the points spread least about the line. Below 1, it meets them all. */
static Line turn_line(const Points *points, Stretch stretch, Line line) {
    double steps = points->indices[stretch.last] - points->indices[stretch.first];
    for (double change = 1 / steps, next = line.step; change * steps * steps > 0.01; change /= 2) {
        double low = INFINITY, high = -INFINITY;
        int lowest = 0, highest = 0;
        for (int i = stretch.first; i <= stretch.last; i++) {
            double offset = height_of(points, line, i) - next * points->indices[i];
            if (offset < low) low = offset, lowest = i;
            if (offset > high) high = offset, highest = i;
        }
        if (high - low < line.spread) line = (Line){next, (low + high + 1) / 2, high - low, line.kinked};
        next += highest > lowest ? change : -change;
    }
    return line;
}

static Line fit_line(const Points *points, Stretch stretch) {
    double step = rise(points, stretch.first, stretch.last) /
                  (points->indices[stretch.last] - points->indices[stretch.first]);
    Line straight = turn_line(points, stretch, (Line){step, 0, INFINITY, false});
    if (straight.spread < 1) return straight;
    Line kinked = turn_line(points, stretch, (Line){step, 0, INFINITY, true});
    return kinked.spread < straight.spread ? kinked : straight;
}

INLINE double nearest_index(const Points *points, Line line, int i) {
    return rint((height_of(points, line, i) + 0.5 - line.offset) / line.step);
}

/* Gives each point the nearest index of its own, from 0 on. Returns false if there would be too many. */
static bool assign_indices(Points *points, Line *line, int length) {
    line->offset += line->step * fmin(nearest_index(points, *line, 0), nearest_index(points, *line, 1) - 1);
    points->indices[0] = 0;
    for (int i = 1; i < points->count; i++) {
        double index = nearest_index(points, *line, i);
        if (index >= most_grid_entries(length) - points->count) return false;
        points->indices[i] = MAX(points->indices[i - 1] + 1, (int)index);
    }
    return true;
}

/* Fits a line to the densest points, then to ever more of them. The outermost two may be clipped, and are
   left out. Returns a step of 0 if there is no grid. */
static Line find_line(Points *points, int length) {
    Stretch stretch = densest_stretch(points);
    int steps = stretch.last - stretch.first;
    stretch.first += steps / 4, stretch.last -= steps / 4;
    if (steps < 2) return (Line){0};
    for (int i = stretch.first; i <= stretch.last; i++) points->indices[i] = i;
    Line line = fit_line(points, stretch);
    if (line.step < LEAST_GRID_STEP || line.spread >= line.step || (line.step < 3 && steps < DENSE_RUN))
        return (Line){0};
    while (assign_indices(points, &line, length)) {
        if (stretch.first <= 1 && stretch.last >= points->count - 2) return line;
        steps = stretch.last - stretch.first;
        stretch = (Stretch){MAX(stretch.first - steps, MIN(stretch.first, 1)),
                            MIN(stretch.last + steps, MAX(stretch.last, points->count - 2))};
        Line wider = fit_line(points, stretch);
        if (wider.spread < line.step / 2 + 0.5 && wider.step >= LEAST_GRID_STEP) line = wider;
    }
    return (Line){0};
}
