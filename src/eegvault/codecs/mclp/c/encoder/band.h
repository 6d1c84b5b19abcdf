/* What the encoder knows of the band that it works on, and how hard each level tries. */
#pragma once
#include "../kernels/lanes.h"
#include "../kernels/plane.h"

enum { BAND = 64, LEAD = 1 };

typedef struct {
    int own_lags, references;
    int reference_lags; /* from -LEAD on */
    int fitted_blocks;  /* a fit looks at about this many, evenly spread */
    int predictors;     /* at most, for each channel */
    double unrest;      /* a channel is fitted anew, and cut, if its residual level varies by more than this */
    int smallest_cut;   /* in blocks */
    int polishes;
    bool tune_tracker;
} Effort;

static Effort effort_of(mclp_level level) {
    if (level == MCLP_FAST) return (Effort){16, 3, 4, 48, 2, 1000, 32, 0, 0};
    if (level == MCLP_MAX) return (Effort){48, 23, 4, 1024, 16, 0, 16, 1, 1};
    return (Effort){32, 11, 4, 96, 8, 1000, 32, 0, 0};
}

/* A channel as the encoder sees it, beside its record. */
typedef struct {
    bool referable;
    int32_t *peaks;  /* by block: the history's largest magnitude */
    uint8_t *plain;
    Channel sparse;  /* the channel as events alone, should that turn out smaller */
    double sparse_bits;
    int16_t *residuals; /* by round and lane */
    uint8_t *rungs;
} Draft;

typedef struct {
    Arena *arena;
    mclp_array array; /* the band's rows */
    int length, max_error;
    Effort effort;
    Plane plane;
    Lanes lanes;
    Channel *channels;
    Draft *drafts;
    int32_t *series, *spare; /* scratch, a channel long */
    Event *events;           /* likewise */
} Band;
