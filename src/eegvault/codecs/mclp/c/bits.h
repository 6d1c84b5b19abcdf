/* The adaptive binary coder of the side stream. Each function writes the value that it is given, or
   ignores it and reads one; either way it returns the value. So one routine serves both directions. */
#pragma once
#include "arena.h"

typedef struct {
    int16_t lean; /* the chance of a 1, in 65536ths above a half */
    uint16_t seen;
} BitModel;

typedef struct {
    BitModel longer[32], second[33], negative;
} NumberModel;

typedef struct {
    Arena *arena;
    bool reading;
    uint32_t low, high, window;
    const uint8_t *in;
    uint8_t *out; /* bytes beyond `size` are counted but not written */
    size_t at, size;
} BitCoder;

INLINE void shift_byte(BitCoder *coder) {
    if (coder->reading) {
        require(coder->arena, coder->at < coder->size);
        coder->window = coder->window << 8 | coder->in[coder->at];
    } else if (coder->at < coder->size) {
        coder->out[coder->at] = coder->low >> 24;
    }
    coder->at++;
    coder->low <<= 8;
    coder->high = coder->high << 8 | 255;
}

/* A reader starts with this and a writer ends with it. */
INLINE void shift_window(BitCoder *coder) {
    for (int i = 0; i < 4; i++) shift_byte(coder);
}

INLINE bool code_chance(BitCoder *coder, uint32_t chance, bool bit) {
    uint32_t middle = coder->low + (uint32_t)((uint64_t)(coder->high - coder->low) * chance >> 16);
    if (coder->reading) bit = coder->window <= middle;
    coder->high = bit ? middle : coder->high;
    coder->low = bit ? coder->low : middle + 1;
    while ((coder->low ^ coder->high) >> 24 == 0) shift_byte(coder);
    return bit;
}

INLINE bool code_bit(BitCoder *coder, BitModel *model, bool bit) {
    int chance = 32768 + model->lean, rate = bit_length(model->seen + 1);
    bit = code_chance(coder, chance, bit);
    model->lean += bit ? (65535 - chance) >> rate : -(chance >> rate);
    model->seen += model->seen < 31;
    return bit;
}

static inline uint32_t code_number(BitCoder *coder, NumberModel *model, uint32_t value) {
    int size = 0, wanted = bit_length(value);
    while (size < 32 && code_bit(coder, &model->longer[size], size < wanted)) size++;
    if (size < 2) return size;
    uint32_t number = 2 | code_bit(coder, &model->second[size], value >> (size - 2) & 1);
    for (int i = size - 3; i >= 0; i--) number = number << 1 | code_chance(coder, 32768, value >> i & 1);
    return number;
}

static inline int32_t code_signed(BitCoder *coder, NumberModel *model, int32_t value) {
    uint32_t magnitude = code_number(coder, model, value < 0 ? -(uint32_t)value : (uint32_t)value);
    return magnitude && code_bit(coder, &model->negative, value < 0) ? -magnitude : magnitude;
}

static inline int code_within(BitCoder *coder, NumberModel *model, int value, int least, int most) {
    int64_t number = least + (int64_t)code_number(coder, model, (uint32_t)value - least);
    require(coder->arena, number <= most);
    return number;
}
