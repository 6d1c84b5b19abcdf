/* A path is the encoder and the decoder, compiled for one instruction set. Each file in this folder turns
   its instructions on and includes the same code; a kernel takes its vector version if WIDTH is defined.
   This header comes first, so that the C library's declarations stay plain. */
#pragma once
#include "../side.h"
#include "../tables.h"

typedef struct {
    size_t (*encode)(Arena *arena, mclp_array array, mclp_options options, uint8_t *bytes, size_t room);
    void (*decode)(Arena *arena, const uint8_t *bytes, size_t size, mclp_array array, mclp_corner corner);
} Path;

extern const Path mclp_portable, mclp_avx2, mclp_avx512;

void mclp_build_avx2_shuffles(void);
