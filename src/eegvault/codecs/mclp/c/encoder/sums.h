/* Finds channels that are copies, sums or means of earlier ones: bipolar chains, derived leads, an average
   reference. Taking the sum out of the values leaves nothing, or only rounding errors. */
#pragma once
#include "describe.h"
#include "moments.h"

enum { LARGEST_DIVISOR = 64, LARGEST_FACTOR = 1 << 10, MEAN_SHIFT = 20, LARGEST_ROUNDING = 5 };

/* How many counts one unit of the history is. */
static double unit_of(const Channel *channel) {
    return ldexp(channel->grid.used ? channel->grid.whole + channel->grid.fraction * 0x1p-32 : 1,
                 channel->plain_bits);
}

/* The least divisor that makes all the weights nearly whole, or 0. */
static int common_divisor(const double *weights, int count) {
    for (int divisor = 1; divisor <= LARGEST_DIVISOR; divisor++) {
        double worst = 0, largest = 0;
        for (int i = 0; i < count; i++) {
            worst = MAX(worst, fabs(divisor * weights[i] - rint(divisor * weights[i])));
            largest = MAX(largest, fabs(weights[i]));
        }
        if (worst < 0.15 && divisor * largest > 0.5 && largest < LARGEST_FACTOR) return divisor;
    }
    return 0;
}

static Sum guess_sum(Band *band, Matrix factor, int c) {
    double weights[BAND];
    for (int i = c - 1; i >= 0; i--) weights[i] = next_weight(factor, i, c, c, weights);
    for (int i = 0; i < c; i++) weights[i] *= unit_of(&band->channels[c]) / unit_of(&band->channels[i]);
    int divisor = common_divisor(weights, c);
    Sum sum = {.shift = divisor > 1 ? MEAN_SHIFT : 0, .terms = TAKE(band->arena, Term, c)};
    for (int i = c - 1; divisor && i >= 0; i--) {
        int32_t weight = rint(ldexp(rint(divisor * weights[i]) / divisor, sum.shift));
        if (weight) sum.terms[sum.count++] = (Term){c - i, weight};
    }
    return sum;
}

/* Rounding errors are white: unlike a signal, they keep closer to their mean than to each other. */
static bool is_rounding_error(const int32_t *series, int length) {
    int64_t mean = mean_of(series, length), from_mean = 0, from_last = 0;
    for (int t = 1; t < length; t++) {
        from_mean += llabs(series[t] - mean);
        from_last += llabs((int64_t)series[t] - series[t - 1]);
    }
    return from_mean <= from_last && from_mean <= LARGEST_ROUNDING * length;
}

static bool try_sum(Band *band, int c, Sum sum) {
    Channel *channel = &band->channels[c], before = *channel;
    *channel = (Channel){.row = c, .step = 1, .sum = sum};
    load_row(band->array, c, band->length, band->series);
    add_sum(band->array, channel, -1, band->length, band->series);
    if (offer_events(band, &band->drafts[c], *channel)) {
        use_sparse_form(band, c);
    } else if (!before.grid.used && is_rounding_error(band->series, band->length)) {
        band->drafts[c].referable = false;
        fill_history(band, c, band->series);
        measure_peaks(band, c);
    } else {
        *channel = before;
        return false;
    }
    return true;
}

static void find_sums(Band *band, const Moments *moments) {
    int count = band->array.rows, now = band->effort.lead;
    Matrix factor = new_matrix(band->arena, count, count);
    for (int c = 0; c < count; c++) {
        if (moments->places[c] < 0) continue;
        for (int other = c; other < count; other++)
            if (moments->places[other] >= 0) row_in(factor, c)[other] = moment(moments, c, now, other, now);
        double whole = row_in(factor, c)[c], left = reduce_row(factor, c);
        bool explained = left < moments->mass * LARGEST_ROUNDING * LARGEST_ROUNDING &&
                         left < rough_moment(moments, c, c) / 16;
        Sum sum = explained ? guess_sum(band, factor, c) : (Sum){0};
        bool summed = sum.count && try_sum(band, c, sum);
        normalise_row(factor, c, !summed && left > 1e-9 * whole);
    }
}
