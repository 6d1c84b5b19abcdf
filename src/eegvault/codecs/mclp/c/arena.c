#define _POSIX_C_SOURCE 200809L
#include "arena.h"

#include <stdatomic.h>

/* Fresh pages cost about as much as decoding into them, so a call leaves its memory to the next one.
   Sanitizer builds set the limit to 0, which makes each allocation one that they can watch. */
#ifndef MCLP_KEPT_BYTES
#define MCLP_KEPT_BYTES (24 << 20)
#endif

enum { ALIGNMENT = 64, SHELVES = 16 };

struct Piece {
    Piece *next;
    size_t mark, size;
    _Alignas(ALIGNMENT) uint8_t bytes[];
};

static _Atomic(Piece *) shelves[SHELVES];

#ifdef _WIN32
static void *allocate(size_t size) { return _aligned_malloc(size, ALIGNMENT); }
static void release(void *memory) { _aligned_free(memory); }
#else
static void *allocate(size_t size) {
    void *memory;
    return posix_memalign(&memory, ALIGNMENT, size) ? NULL : memory;
}
static void release(void *memory) { free(memory); }
#endif

static Piece *new_piece(size_t size) {
    Piece *piece = allocate(sizeof(Piece) + size);
    if (piece) *piece = (Piece){.size = size};
    return piece;
}

void mclp_arena_open(Arena *arena) {
    *arena = (Arena){.status = MCLP_OK};
    for (int i = 0; i < SHELVES && !arena->kept; i++) arena->kept = atomic_exchange(&shelves[i], NULL);
    if (!arena->kept && MCLP_KEPT_BYTES > 0) arena->kept = new_piece(MCLP_KEPT_BYTES);
}

void mclp_arena_close(Arena *arena) {
    mclp_rewind(arena, 0);
    for (int i = 0; i < SHELVES && arena->kept; i++) arena->kept = atomic_exchange(&shelves[i], arena->kept);
    release(arena->kept);
}

_Noreturn void mclp_fail(Arena *arena, mclp_status status) {
    arena->status = status;
    longjmp(arena->escape, 1);
}

void *mclp_take(Arena *arena, size_t bytes) {
    size_t mark = arena->used;
    arena->used += (bytes / ALIGNMENT + 1) * ALIGNMENT;
    if (arena->kept && arena->used <= arena->kept->size) return arena->kept->bytes + mark;
    Piece *piece = new_piece(bytes);
    if (!piece) mclp_fail(arena, MCLP_NO_MEMORY);
    piece->mark = mark;
    piece->next = arena->extra;
    arena->extra = piece;
    return piece->bytes;
}

void mclp_rewind(Arena *arena, size_t mark) {
    while (arena->extra && arena->extra->mark >= mark) {
        Piece *piece = arena->extra;
        arena->extra = piece->next;
        release(piece);
    }
    arena->used = mark;
}
