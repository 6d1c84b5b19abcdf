/* The 16-bit histories of a band's channels, with zeros wherever a tap can reach beyond either end. */
#pragma once
#include "../arena.h"

typedef struct {
    int16_t *first;
    int length, blocks;
    ptrdiff_t stride;
} Plane;

enum { PLANE_BEFORE = MAX_LAG + 32, PLANE_AFTER = BLOCK };

INLINE int16_t *history_of(const Plane *plane, int channel) { return plane->first + channel * plane->stride; }

INLINE void clear_after(const Plane *plane, int16_t *history) {
    memset(history + plane->length, 0,
           sizeof *history * (plane->blocks * BLOCK + PLANE_AFTER - plane->length));
}

static Plane new_plane(Arena *arena, int channels, int length) {
    /* An odd number of cache lines, so that the same time in each channel falls into another cache set. */
    Plane plane = {.length = length, .blocks = ceil_div(length, BLOCK)};
    plane.stride = PLANE_BEFORE + plane.blocks * BLOCK + PLANE_AFTER;
    plane.first = TAKE(arena, int16_t, channels * plane.stride) + PLANE_BEFORE;
    for (int channel = 0; channel < channels; channel++) {
        memset(history_of(&plane, channel) - PLANE_BEFORE, 0, sizeof(int16_t) * PLANE_BEFORE);
        clear_after(&plane, history_of(&plane, channel));
    }
    return plane;
}

/* From now on, only so much of each history counts. There is still room for all of it. */
INLINE void cut_plane(Plane *plane, int length) {
    plane->length = MIN(plane->length, length);
    plane->blocks = ceil_div(plane->length, BLOCK);
}

INLINE void clear_history(const Plane *plane, int16_t *history) {
    memset(history, 0, sizeof *history * plane->length);
}
