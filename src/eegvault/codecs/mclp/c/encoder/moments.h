/* The weighted second moments of lagged histories, from which predictors are solved.

   Delaying both factors by one changes a sum of products only where the weight changes. So the products of
   each channel's first lag are summed over time, and all others follow from them along the diagonals. */
#pragma once
#include "matrix.h"
#include "weights.h"

/* `count` lags of a channel, from `first` on. */
typedef struct {
    int channel, first, count;
} Lags;

/* Where the weight changes, and by how much. */
typedef struct {
    int count;
    int *times;
    double *changes;
} Edges;

static Edges edges_of(Arena *arena, Spans spans) {
    Edges edges = {0, TAKE(arena, int, 2 * spans.count), TAKE(arena, double, 2 * spans.count)};
    for (const Span *span = spans.list; span < spans.list + spans.count; span++) {
        bool adjoins = span > spans.list && span[-1].end == span->start;
        edges.count -= adjoins;
        edges.times[edges.count] = span->start;
        edges.changes[edges.count++] = span->weight - (adjoins ? span[-1].weight : 0);
        edges.times[edges.count] = span->end;
        edges.changes[edges.count++] = -span->weight;
    }
    return edges;
}

static Lagged first_lag(Band *band, Lags lags, Spans spans) {
    int32_t *peaks = TAKE(band->arena, int32_t, spans.count);
    for (int s = 0; s < spans.count; s++) {
        int first = MAX(0, (spans.list[s].start - lags.first - lags.count + 1) / BLOCK);
        int last = MIN(band->plane.blocks - 1, (spans.list[s].end - 1 - lags.first) / BLOCK);
        int32_t peak = 0;
        for (int block = first; block <= last; block++)
            peak = MAX(peak, band->drafts[lags.channel].peaks[block]);
        peaks[s] = peak;
    }
    return (Lagged){history_of(&band->plane, lags.channel) - lags.first, peaks};
}

static int count_lags(const Lags *lags, int count) {
    int total = 0;
    for (int i = 0; i < count; i++) total += lags[i].count;
    return total;
}

/* One row for each lag in `rows`, one column for each lag in `columns`. Within each pair of channels only
   the cells on and above the diagonal are meaningful. */
static Matrix upper_moments(Band *band, const Lags *rows, int row_channels, const Lags *columns,
                            int column_channels, Spans spans) {
    Arena *arena = band->arena;
    int width = count_lags(columns, column_channels);
    Matrix moments = new_matrix(arena, count_lags(rows, row_channels), width);
    size_t mark = arena->used;
    Lagged *firsts = TAKE(arena, Lagged, row_channels), *inputs = TAKE(arena, Lagged, width);
    double **first_rows = TAKE(arena, double *, row_channels);
    for (int i = 0, row = 0; i < row_channels; row += rows[i++].count) {
        firsts[i] = first_lag(band, rows[i], spans);
        first_rows[i] = row_in(moments, row);
    }
    for (int i = 0, j = 0; i < column_channels; i++) {
        Lagged input = first_lag(band, columns[i], spans);
        for (int k = 0; k < columns[i].count; k++, input.at--) inputs[j++] = input;
    }
    multiply(firsts, row_channels, inputs, width, spans, first_rows);

    Edges edges = edges_of(arena, spans);
    Matrix at_edges = new_matrix(arena, edges.count, width);
    double *factors = TAKE(arena, double, edges.count);
    for (int e = 0; e < edges.count; e++)
        for (int j = 0; j < width; j++) row_in(at_edges, e)[j] = inputs[j].at[edges.times[e]];
    for (int i = 0; i < row_channels; i++)
        for (int k = 1; k < rows[i].count; k++) {
            double *row = first_rows[i] + (size_t)k * moments.stride;
            memcpy(row + 1, row - moments.stride, sizeof *row * (width - 1));
            for (int e = 0; e < edges.count; e++)
                factors[e] = edges.changes[e] * firsts[i].at[edges.times[e] - k];
            add_rows(row, at_edges, factors, edges.count, column_channels == 1 ? k : 0);
        }
    mclp_rewind(arena, mark);
    return moments;
}

/* The moments of some channels with one another, at the lags that references have. */
typedef struct {
    Spans spans;
    double mass; /* the sum of all samples' weights */
    int lags;
    int places[BAND]; /* by channel: its first row and column, or -1 */
    Matrix matrix;
} Moments;

static Moments moments_among(Band *band, const int *channels, int count, int lag_count, Spans spans) {
    Moments moments = {.spans = spans, .lags = lag_count};
    Lags lags[BAND];
    for (int s = 0; s < spans.count; s++)
        moments.mass += spans.list[s].weight * (spans.list[s].end - spans.list[s].start);
    for (int c = 0; c < BAND; c++) moments.places[c] = -1;
    for (int i = 0; i < count; i++) {
        lags[i] = (Lags){channels[i], -band->effort.lead, moments.lags};
        moments.places[channels[i]] = i * moments.lags;
    }
    moments.matrix = upper_moments(band, lags, count, lags, count, spans);
    return moments;
}

/* Of channel a at its i-th lag and channel b at its j-th. */
INLINE double moment(const Moments *moments, int a, int i, int b, int j) {
    int first = moments->places[a] + i, second = moments->places[b] + j;
    return i <= j ? row_in(moments->matrix, first)[second] : row_in(moments->matrix, second)[first];
}

/* Of both histories less half of their last sample, which resembles a residual more than a history does. */
INLINE double rough_moment(const Moments *moments, int a, int b) {
    double across = moment(moments, a, 0, b, 1) + moment(moments, a, 1, b, 0);
    return moment(moments, a, 0, b, 0) + moment(moments, a, 1, b, 1) / 4 - across / 2;
}

static Moments moments_of_band(Band *band) {
    int channels[BAND], count = 0;
    for (int c = 0; c < band->array.rows; c++) {
        measure_peaks(band, c);
        if (band->drafts[c].referable) channels[count++] = c;
    }
    float *weights = TAKE(band->arena, float, band->plane.blocks);
    weigh_band(band, weights);
    return moments_among(band, channels, count, band->effort.reference_lags, make_spans(band, weights));
}
