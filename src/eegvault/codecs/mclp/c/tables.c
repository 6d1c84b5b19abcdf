#include "tables.h"

Tables mclp_tables[SHAPES];

static const int SQUARINGS[SHAPES] = {1, 2, 3, 5};
enum { ESCAPE_FREQUENCY = 1, ESCAPED_VALUE_BITS = 7 };

/* Student's t in fixed point. Returns the sum over all symbols, and in `moment` that of |symbol| times
 * density. */
static int64_t density(int shape, int64_t spread, int64_t *heights, int64_t *moment) {
    int64_t total = *moment = 0;
    for (int64_t k = 0; k <= REACH; k++) {
        int64_t height = (spread << 30) / (spread + (k * k << 12));
        for (int i = 0; i < SQUARINGS[shape]; i++) height = height * height >> 30;
        heights[k] = height;
        total += k ? 2 * height : height;
        *moment += 2 * k * height;
    }
    return total;
}

static void find_frequencies(int shape, int table, int *frequencies) {
    int64_t mean =
        table ? (9 + 2 * (table % 4)) << table / 4 : 1; /* in 512ths; table 0 is for flat stretches */
    int64_t spread = 1, heights[REACH + 1], moment;
    for (int bit = 25; bit >= 1; bit--) {
        int64_t total = density(shape, spread + (1 << bit), heights, &moment);
        if (512 * moment <= mean * total) spread += 1 << bit;
    }
    int64_t total = density(shape, spread, heights, &moment);
    frequencies[0] = SLOTS - ESCAPE_FREQUENCY;
    for (int k = 1; k <= REACH; k++) {
        int eighths = 8 * SLOTS * heights[k] / total;
        frequencies[k] = eighths ? MAX(1, (eighths + 4) / 8) : 0;
        frequencies[0] -= 2 * frequencies[k];
    }
}

static void fill_table(Tables *tables, int table, const int *frequencies) {
    int32_t *slots = tables->slots + table * SLOTS;
    int32_t *spans = tables->spans + table * SYMBOLS, *costs = tables->costs + table * SYMBOLS;
    for (int symbol = ESCAPE, first = 0, i = 0; symbol <= REACH; symbol++, i++) {
        int frequency = symbol == ESCAPE ? ESCAPE_FREQUENCY : frequencies[abs(symbol)];
        spans[i] = frequency ? frequency << 16 | first : spans[0];
        costs[i] =
            256 * (SLOT_BITS - log2(spans[i] >> 16) + (spans[i] == spans[0] ? ESCAPED_VALUE_BITS : 0)) + 0.5;
        for (int place = 0; place < frequency; place++)
            slots[first++] = (uint32_t)symbol << 24 | frequency << 12 | place;
    }
}

void mclp_build_tables(void) {
    int frequencies[REACH + 1];
    for (int shape = 0; shape < SHAPES; shape++)
        for (int table = 0; table < TABLES; table++) {
            find_frequencies(shape, table, frequencies);
            fill_table(&mclp_tables[shape], table, frequencies);
        }
}
