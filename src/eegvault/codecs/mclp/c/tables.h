/* The fixed rANS tables: for each shape of distribution, a ladder of scales a quarter octave apart. */
#pragma once
#include "format.h"

enum {
    SHAPES = 4,
    TABLES = 36,
    SLOT_BITS = 11,
    SLOTS = 1 << SLOT_BITS,
    REACH = 63, /* symbols run from -REACH to REACH */
    ESCAPE = -REACH - 1,
    SYMBOLS = 2 * REACH + 2,
    MAX_RUNG = TABLES + 4 * 12 - 1,
    MAX_START = 43,
    MAX_RATE = 10,
    MAX_BIAS = 64,
    LEAST_STATE = 1 << 16,
};

typedef struct {
    /* For the decoder, by slot: symbol << 24 | frequency << 12 | the slot's place among the symbol's. */
    int32_t slots[TABLES * SLOTS];
    /* For the encoder, by symbol - ESCAPE: frequency << 16 | first slot. A symbol without slots has the
       span of the escape, the only one that starts at slot 0. */
    int32_t spans[TABLES * SYMBOLS];
    int32_t costs[TABLES * SYMBOLS]; /* in 256ths of a bit */
} Tables;

extern Tables mclp_tables[SHAPES];

void mclp_build_tables(void);
