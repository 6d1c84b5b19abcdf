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

/* In squared counts. Residuals that are smaller still take hardly fewer bits. */
static const double LEAST_VARIANCE = 0.02;

/* The price of a weight; the last is for each sample that it is used on. */
static const double WEIGHT_BITS = 3, NOISE_BITS = 0.7, TIME_BITS = 0.0006;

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

/* The ridge keeps the weights small where inputs are nearly copies of one another. */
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
    double left = row_in(system->matrix, system->inputs)[system->inputs], least = INFINITY;
    int kept = 0;
    for (int count = 0; count <= MIN(system->inputs, system->fitted / SAMPLES_PER_WEIGHT); count++) {
        if (count) left -= pow(row_in(system->matrix, count - 1)[system->inputs], 2);
        bool ends_a_pair_or_reference =
            (count <= system->own ? count % 2 : (count - system->own) % system->lags) == 0;
        double energy = MAX(left, 0) + LEAST_VARIANCE * system->mass;
        double bits = system->samples / 2 * log2(energy) + price * count;
        if (ends_a_pair_or_reference && bits < least) least = bits, kept = count, system->left = energy;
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

/* Weights in the order of the inputs. Those of a source are multiples of 2^-precision. */
typedef struct {
    int inputs, sources;
    int shift; /* the finest of the precisions */
    int precisions[1 + BAND];
    double weights[MAX_WEIGHTS];
} Solution;

INLINE int inputs_of(const System *system, const Solution *solution, int source) {
    return MIN(first_input(system, source + 1), solution->inputs) - first_input(system, source);
}

INLINE double best_weight(const System *system, const Solution *solution, int i) {
    return next_weight(system->matrix, i, solution->inputs, system->inputs, solution->weights);
}

/* The largest weight must fit 16 bits, with room for what the rounding of the others adds to it. */
static void choose_precisions(const System *system, Solution *solution) {
    double largest = 0;
    for (int i = solution->inputs - 1; i >= 0; i--) {
        solution->weights[i] = best_weight(system, solution, i);
        largest = fmax(largest, fabs(solution->weights[i]));
    }
    int finest = CLAMP(floor(log2(0.75 * INT16_MAX / largest)), 0, MAX_SHIFT);
    for (int s = 0; s < solution->sources; s++) {
        int precision = precision_of(system, first_input(system, s), inputs_of(system, solution, s));
        solution->precisions[s] = inputs_of(system, solution, s) ? MIN(precision, finest) : 0;
        solution->shift = MAX(solution->shift, solution->precisions[s]);
    }
    for (int s = 0; s < solution->sources; s++)
        solution->precisions[s] = MAX(solution->precisions[s], solution->shift - MAX_COARSE);
}

/* From the last input to the first, so that each weight makes up for the rounding of those after it. */
static void round_weights(const System *system, Solution *solution) {
    for (int s = solution->sources - 1; s >= 0; s--) {
        int precision = solution->precisions[s], first = first_input(system, s);
        double unit = 1 << precision, limit = INT16_MAX >> (solution->shift - precision);
        for (int i = first + inputs_of(system, solution, s) - 1; i >= first; i--)
            solution->weights[i] =
                fmin(fmax(rint(unit * best_weight(system, solution, i)), -limit), limit) / unit;
    }
}

/* Appends a source whose distance and first lag are given. Returns where the next one's weights go. */
static int16_t *put_source(Predictor *predictor, int16_t *to, Source source, const System *system,
                           const Solution *solution, int s) {
    const double *weights = solution->weights + first_input(system, s);
    source.count = inputs_of(system, solution, s);
    source.coarse = solution->shift - solution->precisions[s];
    while (s == 0 && source.count && !weights[source.count - 1]) source.count--;
    for (int k = 0; k < source.count; k++) *to++ = weights[k] * (1 << solution->shift);
    predictor->sources[s ? ++predictor->references : 0] = source;
    return to;
}

/* `moments` holds the references, and says which samples count. With none, the system has no inputs. */
static System factored_system(Band *band, int c, const References *references, const Moments *moments,
                              int samples) {
    System system = {
        .own = band->effort.own_lags,
        .lags = moments->lags,
        .references = references->count,
        .mass = moments->mass,
        .samples = samples,
    };
    for (int s = 0; s < moments->spans.count; s++)
        system.fitted += moments->spans.list[s].end - moments->spans.list[s].start;
    if (!system.fitted) return system;
    system.inputs = first_input(&system, 1 + references->count);
    system.matrix = new_matrix(band->arena, system.inputs + 1, system.inputs + 1);
    fill_system(&system, band, c, references, moments);
    factor_system(&system);
    return system;
}

/* The predictor will serve `samples`. */
static void fit_predictor(Band *band, int c, const References *references, const Moments *moments,
                          int samples, Predictor *predictor) {
    size_t mark = band->arena->used;
    System system = factored_system(band, c, references, moments, samples);
    *predictor = (Predictor){.sources = {{.first = 1}}};
    if (!system.inputs) return;

    Solution solution = {.inputs = prune(&system)};
    solution.sources = 1 + MAX(0, solution.inputs - system.own) / system.lags;
    choose_precisions(&system, &solution);
    round_weights(&system, &solution);

    predictor->shift = solution.shift;
    int16_t *to = put_source(predictor, predictor->weights, (Source){.first = 1}, &system, &solution, 0);
    for (int distance = 1; distance <= c; distance++) {
        Source source = {.distance = distance, .first = -band->effort.lead};
        for (int s = 1; s < solution.sources; s++)
            if (references->channels[s - 1] == c - distance)
                to = put_source(predictor, to, source, &system, &solution, s);
    }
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
