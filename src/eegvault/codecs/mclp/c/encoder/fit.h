/* Fits one predictor by weighted least squares, and rounds its weights as coarsely as pays. */
#pragma once
#include "references.h"

/* The inputs are the own lags, then each reference's lags. The column after them is the predicted sample. */
typedef struct {
    int own, lags, references, inputs;
    Matrix matrix;
    double mass, samples, fitted; /* the predictor will serve `samples`, of which the fit has seen `fitted` */
    double left;                  /* the energy that it leaves unexplained */
} System;

/* With fewer, a fit would learn the noise. */
enum { SAMPLES_PER_WEIGHT = 8 };

static const double WEIGHT_BITS = 3, NOISE_BITS = 0.7, TIME_BITS = 0.0003;

INLINE int first_input(const System *system, int source) {
    return source ? system->own + (source - 1) * system->lags : 0;
}

static void fill_system(System *system, Band *band, int c, const References *references,
                        const Moments *moments) {
    int own = system->own, lags = system->lags, count = system->references, target = system->inputs;
    Lags rows[BAND + 1], columns = {c, 1 - lags, own + lags};
    for (int r = 0; r < count; r++) rows[r] = (Lags){references->channels[r], -band->effort.lead, lags};
    rows[count] = (Lags){c, 0, own + 1};
    Matrix with_own = upper_moments(band, rows, count + 1, &columns, 1, moments->spans);
#define WITH_OWN(row, lag) row_in(with_own, row)[(lag) + lags - 1]
    row_in(system->matrix, target)[target] = WITH_OWN(count * lags, 0);
    for (int i = 1; i <= own; i++) {
        double *row = row_in(system->matrix, i - 1);
        for (int j = i; j <= own; j++) row[j - 1] = WITH_OWN(count * lags + i, j);
        for (int j = 0; j < count * lags; j++) row[own + j] = WITH_OWN(j, i);
        row[target] = WITH_OWN(count * lags, i);
    }
    for (int a = 0; a < count; a++)
        for (int i = 0; i < lags; i++) {
            double *row = row_in(system->matrix, own + a * lags + i);
            for (int b = a; b < count; b++)
                for (int j = 0; j < lags; j++)
                    row[own + b * lags + j] =
                        moment(moments, references->channels[a], i, references->channels[b], j);
            row[target] = WITH_OWN(a * lags + i, 0);
        }
#undef WITH_OWN
}

static void factor_system(System *system) {
    for (int i = 0; i < system->inputs; i++) {
        double *diagonal = &row_in(system->matrix, i)[i], ridge = 1e-11 * *diagonal + 1e-3 * system->mass;
        *diagonal += ridge;
        normalise_row(system->matrix, i, reduce_row(system->matrix, i) > ridge / 2);
    }
}

/* Keeps the leading inputs that gain the most: each must pay for its weight, for the noise in that weight,
   and for the decoder's time. Returns their number. */
static int prune(System *system) {
    double price = WEIGHT_BITS + NOISE_BITS * system->samples / system->fitted + TIME_BITS * system->samples;
    double left = row_in(system->matrix, system->inputs)[system->inputs], floor = 0.02 * system->mass,
           least = INFINITY;
    int kept = 0;
    for (int count = 0; count <= MIN(system->inputs, system->fitted / SAMPLES_PER_WEIGHT); count++) {
        if (count) left -= pow(row_in(system->matrix, count - 1)[system->inputs], 2);
        if (count <= system->own ? count % 2 : (count - system->own) % system->lags) continue;
        double bits = system->samples / 2 * log2(MAX(left, 0) + floor) + price * count;
        if (bits < least) least = bits, kept = count, system->left = MAX(left, 0) + floor;
    }
    return kept;
}

/* The bits after the point at which one more costs as much as it saves. Rounding to a step adds step^2 / 12
   of each input's new energy to the residual. */
static int precision_of(const System *system, int first, int count) {
    double energy = 0;
    for (int i = first; i < first + count; i++) energy += pow(row_in(system->matrix, i)[i], 2);
    double step = sqrt(12 * system->left * count / (system->samples * energy + 1e-30));
    return CLAMP(-rint(log2(step)), 0, MAX_SHIFT);
}

/* Rounds from the last input to the first, so that each weight makes up for the rounding of those after it.
   Sources 0 to `sources` - 1 get their precisions; the shift, which is returned, is the finest of them. */
static int round_weights(const System *system, int kept, int sources, int *precisions, double *weights) {
    double largest = 1e-3;
    for (int i = kept - 1; i >= 0; i--) {
        weights[i] = next_weight(system->matrix, i, kept, system->inputs, weights);
        largest = MAX(largest, fabs(weights[i]));
    }
    int finest = CLAMP(floor(log2(24000 / largest)), 0, MAX_SHIFT), shift = 0;
    for (int s = 0; s < sources; s++) {
        int first = first_input(system, s), count = MIN(first_input(system, s + 1), kept) - first;
        precisions[s] = count ? MIN(precision_of(system, first, count), finest) : 0;
        shift = MAX(shift, precisions[s]);
    }
    for (int s = sources - 1; s >= 0; s--) {
        precisions[s] = MAX(precisions[s], shift - 14);
        double unit = 1 << precisions[s], limit = INT16_MAX >> (shift - precisions[s]);
        for (int i = MIN(first_input(system, s + 1), kept) - 1; i >= first_input(system, s); i--) {
            double multiple = rint(unit * next_weight(system->matrix, i, kept, system->inputs, weights));
            weights[i] = fmin(fmax(multiple, -limit), limit) / unit;
        }
    }
    return shift;
}

/* Adds a source, and the own past without the zeros at its end. Returns how many weights that took. */
static int put_source(Predictor *predictor, int taken, Source source, const double *weights) {
    if (!source.distance)
        while (source.count && !weights[source.count - 1]) source.count--;
    for (int k = 0; k < source.count; k++)
        predictor->weights[taken + k] = weights[k] * (1 << predictor->shift);
    predictor->sources[source.distance ? ++predictor->references : 0] = source;
    return source.count;
}

/* `moments` holds the references, and says which samples count. The predictor will serve `samples`. */
static void fit_predictor(Band *band, int c, const References *references, const Moments *moments,
                          int samples, Predictor *predictor) {
    size_t mark = band->arena->used;
    System system = {.own = band->effort.own_lags,
                     .lags = moments->lags,
                     .references = references->count,
                     .mass = moments->mass,
                     .samples = samples};
    for (int s = 0; s < moments->spans.count; s++)
        system.fitted += moments->spans.list[s].end - moments->spans.list[s].start;
    *predictor = (Predictor){.sources = {{.first = 1}}};
    if (!system.fitted) return;
    system.inputs = first_input(&system, 1 + references->count);
    system.matrix = new_matrix(band->arena, system.inputs + 1, system.inputs + 1);
    fill_system(&system, band, c, references, moments);
    factor_system(&system);

    int kept = prune(&system), sources = 1 + MAX(0, kept - system.own) / system.lags, precisions[BAND + 1];
    double weights[MAX_WEIGHTS];
    int shift = predictor->shift = round_weights(&system, kept, sources, precisions, weights);
    int taken =
        put_source(predictor, 0, (Source){0, 1, MIN(kept, system.own), shift - precisions[0]}, weights);
    for (int other = c - 1; other >= 0; other--)
        for (int s = 1; s < sources; s++)
            if (references->channels[s - 1] == other)
                taken +=
                    put_source(predictor, taken,
                               (Source){c - other, -band->effort.lead, system.lags, shift - precisions[s]},
                               weights + first_input(&system, s));
    mclp_rewind(band->arena, mark);
}

/* About what a predictor takes in the side stream. */
static double predictor_bits(const Predictor *predictor) {
    double bits = 24 + 4 * predictor->references;
    const int16_t *weight = predictor->weights;
    for (const Source *source = predictor->sources; source <= predictor->sources + predictor->references;
         source++)
        for (int k = 0; k < source->count; k++)
            bits += 1.7 + 1.3 * bit_length(abs(*weight++) >> source->coarse);
    return bits;
}
