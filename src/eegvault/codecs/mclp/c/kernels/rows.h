/* Rows of the caller's array, in either width, to and from series of int32. */
#pragma once
#include "../format.h"

INLINE void *row_of(mclp_array array, int row) {
    return (char *)array.samples + (size_t)row * array.length * array.width;
}

static void load_row(mclp_array array, int row, int length, int32_t *restrict series) {
    const int16_t *narrow = row_of(array, row);
    if (array.width == 4) memcpy(series, row_of(array, row), sizeof *series * length);
    else
        for (int t = 0; t < length; t++) series[t] = narrow[t];
}

static void store_row(mclp_array array, int row, int length, const int32_t *restrict series) {
    int16_t *narrow = row_of(array, row);
    if (array.width == 4) memcpy(row_of(array, row), series, sizeof *series * length);
    else
        for (int t = 0; t < length; t++) narrow[t] = series[t];
}

/* Adds `sign` times a channel's sum of earlier channels to `series`. `band` starts at the band's first row.
 */
static void add_sum(mclp_array band, const Channel *channel, int sign, int length, int32_t *series) {
    enum { PIECE = 256 };
    const Sum *sum = &channel->sum;
    for (int start = 0; sum->count && start < length; start += PIECE) {
        int count = MIN(PIECE, length - start);
        int64_t totals[PIECE];
        for (int t = 0; t < count; t++) totals[t] = INT64_C(1) << sum->shift >> 1;
        for (const Term *term = sum->terms; term < sum->terms + sum->count; term++) {
            const void *row = row_of(band, channel[-term->distance].row);
            int64_t weight = term->weight;
            if (band.width == 4)
                for (int t = 0; t < count; t++) totals[t] += weight * ((const int32_t *)row)[start + t];
            else
                for (int t = 0; t < count; t++) totals[t] += weight * ((const int16_t *)row)[start + t];
        }
        for (int t = 0; t < count; t++) series[start + t] += sign * (int32_t)(totals[t] >> sum->shift);
    }
}
