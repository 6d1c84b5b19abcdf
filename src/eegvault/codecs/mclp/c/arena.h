/* The memory of one call, and its way out: a failure jumps to `escape`, and the caller closes the arena. */
#pragma once
#include <setjmp.h>

#include "format.h"

typedef struct Piece Piece;

typedef struct {
    jmp_buf escape;
    mclp_status status;
    Piece *kept, *extra;
    size_t used;
} Arena;

void mclp_arena_open(Arena *arena);
void mclp_arena_close(Arena *arena);
_Noreturn void mclp_fail(Arena *arena, mclp_status status);

/* Aligned to 64 bytes and not cleared. */
void *mclp_take(Arena *arena, size_t bytes);

/* Gives back all that was taken since `arena->used` was `mark`. */
void mclp_rewind(Arena *arena, size_t mark);

#define TAKE(arena, type, count) ((type *)mclp_take(arena, sizeof(type) * (size_t)(count)))
#define TAKE_ZEROS(arena, type, count) \
    ((type *)memset(TAKE(arena, type, count), 0, sizeof(type) * (size_t)(count)))

INLINE void require(Arena *arena, bool valid) {
    if (!valid) mclp_fail(arena, MCLP_DAMAGED);
}
