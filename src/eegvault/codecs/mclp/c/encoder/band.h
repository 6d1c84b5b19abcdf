/* What the encoder knows of the band that it works on, and how hard each level tries. */
#pragma once
#include "../kernels/lanes.h"
#include "../kernels/plane.h"

enum { BAND = 64 };

typedef struct {
    int own_lags, references;         /* the kernels' tiles are full if references + 1 is a multiple of 4 */
    int reference_lags, lead;         /* a reference has this many lags, from -lead on */
    int fitted_blocks;                /* a fit looks at about this many, evenly spread */
    int refit_references, refit_lags; /* of a later fit, to some of the blocks */
    int cuts;                         /* at most, in a channel */
    double least_unrest;              /* of a stretch, for a cut to be tried */
    int shortest_stretch;             /* in blocks */
    bool thorough; /* fits again once the cuts have settled, and tunes the tracker by trial */
} Effort;

static const Effort EFFORTS[] = {
    [MCLP_FAST] = {.own_lags = 16, .references = 3, .reference_lags = 4, .lead = 1, .fitted_blocks = 48},
    [MCLP_DEFAULT] = {.own_lags = 24,
                      .references = 11,
                      .reference_lags = 6,
                      .lead = 1,
                      .fitted_blocks = 96,
                      .refit_references = 7,
                      .refit_lags = 4,
                      .cuts = 2,
                      .least_unrest = 0.5,
                      .shortest_stretch = 32},
    [MCLP_MAX] = {.own_lags = 48,
                  .references = 19,
                  .reference_lags = 8,
                  .lead = 2,
                  .fitted_blocks = 1024,
                  .refit_references = 19,
                  .refit_lags = 8,
                  .cuts = 15,
                  .shortest_stretch = 16,
                  .thorough = true},
};

/* What the default level spends on a band that repays it. */
static const Effort FURTHER_EFFORT = {.own_lags = 32,
                                      .references = 19,
                                      .reference_lags = 8,
                                      .lead = 2,
                                      .fitted_blocks = 96,
                                      .refit_references = 15,
                                      .refit_lags = 8,
                                      .cuts = 2,
                                      .least_unrest = 0.5,
                                      .shortest_stretch = 32};

/* A channel as the encoder sees it, beside its record. */
typedef struct {
    bool referable;
    int32_t *peaks; /* by block: the history's largest magnitude */
    uint8_t *plain;
    Channel sparse; /* the channel as events alone, should that turn out smaller */
    double sparse_bits;
    int16_t *residuals; /* by round and lane */
    uint8_t *rungs;
} Draft;

typedef struct {
    Arena *arena;
    mclp_array array; /* the band's rows */
    int length, max_error;
    const uint8_t *exact_rows;
    Effort effort;
    Plane plane;
    Lanes lanes;
    Channel *channels;
    Draft *drafts;
    int32_t *series, *bridged, *spare; /* scratch, a channel long */
    Event *events;                     /* likewise */
} Band;
