/* The loops behind statistics.py. Each is written once, and compiled for both sample widths and for AVX2. */

#include "sums.h"

#include <stdlib.h>

#define INLINE static inline __attribute__((always_inline))

enum { BLOCK = 4096 }; /* so many squared differences of 24-bit samples fit in 64 bits */

#ifdef __x86_64__
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif

typedef float Lanes __attribute__((vector_size(4 * LANES)));
typedef int32_t IntLanes __attribute__((vector_size(4 * LANES)));
typedef struct { Lanes re, im; } Point;

INLINE int32_t sample(const void *samples, bool wide, ptrdiff_t index) {
    return wide ? ((const int32_t *)samples)[index] : ((const int16_t *)samples)[index];
}

INLINE void add_moments(const void *row, bool wide, ptrdiff_t count, ChannelSums *sums) {
    int32_t first = sample(row, wide, 0), low = first, high = first;
    int32_t clip_low = sums->clip_low, clip_high = sums->clip_high;
    for (ptrdiff_t start = 0; start < count; start += BLOCK) {
        ptrdiff_t stop = start + BLOCK < count ? start + BLOCK : count;
        int64_t sum = 0, squares = 0;
        int32_t clipped = 0;
        for (ptrdiff_t i = start; i < stop; i++) {
            int32_t value = sample(row, wide, i), step = value - first;
            low = value < low ? value : low;
            high = value > high ? value : high;
            clipped += (value <= clip_low) | (value >= clip_high);
            sum += step;
            squares += (int64_t)step * step;
        }
        sums->clipped += clipped;
        sums->sum += (double)sum;
        sums->squares += (double)squares;
    }
    sums->low = low;
    sums->high = high;
}

/* How many samples from `at` on, going by `step` and stopping before `end`, equal the one at `at`. */
INLINE ptrdiff_t run_length(const void *row, bool wide, ptrdiff_t at, ptrdiff_t step, ptrdiff_t end) {
    ptrdiff_t i = at;
    while (i != end && sample(row, wide, i) == sample(row, wide, at)) i += step;
    return (i - at) * step;
}

/* A flat run holds two probes that are half its least length apart, so most samples need no look. */
INLINE void add_runs(const void *row, bool wide, ptrdiff_t count, ChannelSums *sums) {
    for (ptrdiff_t at = 0; at + FLAT_RUN / 2 < count; at += FLAT_RUN / 2) {
        int32_t value = sample(row, wide, at);
        if (value != sample(row, wide, at + FLAT_RUN / 2) || value != sample(row, wide, at + 1)) continue;
        ptrdiff_t ahead = run_length(row, wide, at, 1, count);
        ptrdiff_t length = ahead + run_length(row, wide, at, -1, -1) - 1;
        if (length >= FLAT_RUN) {
            sums->flat += length;
            at += ahead - FLAT_RUN / 2;
        }
    }
    sums->first_run = run_length(row, wide, 0, 1, count);
    sums->last_run = run_length(row, wide, count - 1, -1, -1);
}

INLINE void turn(Point *out, const Point *in, const float *twiddle) {
    out->re = in->re * twiddle[0] - in->im * twiddle[1];
    out->im = in->re * twiddle[1] + in->im * twiddle[0];
}

/* An FFT in each lane: decimation in frequency, two stages at a time. Bins end up in bit-reversed order. */
INLINE void transform(Point *points, ptrdiff_t size, const float *twiddles) {
    ptrdiff_t span = size;
    for (ptrdiff_t stride = 2; span >= 4; span /= 4, stride *= 4) {
        ptrdiff_t quarter = span / 4;
        for (Point *x = points; x < points + size; x += span) {
            for (ptrdiff_t k = 0; k < quarter; k++) {
                Point a = x[k], b = x[k + quarter], c = x[k + 2 * quarter], d = x[k + 3 * quarter];
                Point even = {a.re + c.re, a.im + c.im}, odd = {b.re + d.re, b.im + d.im};
                Point near = {a.re - c.re, a.im - c.im}, far = {b.im - d.im, d.re - b.re};
                Point second = {even.re - odd.re, even.im - odd.im};
                Point third = {near.re + far.re, near.im + far.im}, fourth = {near.re - far.re, near.im - far.im};
                x[k] = (Point){even.re + odd.re, even.im + odd.im};
                turn(&x[k + quarter], &second, twiddles + 2 * k * stride);
                turn(&x[k + 2 * quarter], &third, twiddles + k * stride);
                turn(&x[k + 3 * quarter], &fourth, twiddles + 3 * k * stride);
            }
        }
    }
    for (Point *x = points; span == 2 && x < points + size; x += 2) {
        Point a = x[0], b = x[1];
        x[0] = (Point){a.re + b.re, a.im + b.im};
        x[1] = (Point){a.re - b.re, a.im - b.im};
    }
}

/* Puts the window at `starts[lane]` into each lane of every other vector of `out`, less its mean and tapered. */
INLINE void load_windows(Lanes *out, const void *samples, bool wide, const ptrdiff_t *starts, const Spectrum *plan) {
    Lanes sum = {0};
    IntLanes first = {0}, values = {0};
    for (int lane = 0; lane < LANES; lane++) first[lane] = sample(samples, wide, starts[lane]);
    for (ptrdiff_t i = 0; i < plan->size; i++) {
        for (int lane = 0; lane < LANES; lane++) values[lane] = sample(samples, wide, starts[lane] + i);
        sum += out[2 * i] = __builtin_convertvector(values - first, Lanes); /* floats keep no large offset */
    }
    Lanes mean = sum / (float)plan->size;
    for (ptrdiff_t i = 0; i < plan->size; i++) out[2 * i] = (out[2 * i] - mean) * plan->taper[i];
}

/* Two windows of one channel share a lane as its real and imaginary parts. Their spectra need not be
   told apart: a bin and its mirror image together hold the power of both. */
INLINE void add_power(const Block *block, bool wide, const Spectrum *plan, Point *points, double *power) {
    ptrdiff_t pairs = (plan->windows + 1) / 2, total = pairs * block->channels;
    for (ptrdiff_t batch = 0; batch < total; batch += LANES) {
        ptrdiff_t channels[LANES], real[LANES], imaginary[LANES];
        Lanes weight;
        for (int lane = 0; lane < LANES; lane++) {
            ptrdiff_t pair = batch + lane < total ? batch + lane : batch, window = pair % pairs * 2;
            bool alone = window + 1 == plan->windows; /* then it fills both parts, and counts half */
            channels[lane] = pair / pairs;
            real[lane] = channels[lane] * block->count + plan->skip + window * plan->size;
            imaginary[lane] = real[lane] + (alone ? 0 : plan->size);
            weight[lane] = batch + lane >= total ? 0 : alone ? 0.5f : 1;
        }
        load_windows(&points->re, block->samples, wide, real, plan);
        load_windows(&points->im, block->samples, wide, imaginary, plan);
        transform(points, plan->size, plan->twiddles);
        for (ptrdiff_t band = 0; band < plan->bands; band++) {
            Lanes sum = {0};
            for (int32_t i = plan->band_starts[band]; i < plan->band_starts[band + 1]; i++) {
                const Point *bin = &points[plan->places[i]];
                sum += bin->re * bin->re + bin->im * bin->im;
            }
            sum *= weight;
            for (int lane = 0; lane < LANES; lane++) power[channels[lane] * plan->bands + band] += sum[lane];
        }
    }
}

INLINE void add_all(const Block *block, bool wide, const Spectrum *plan, Point *points, Totals totals) {
    for (ptrdiff_t channel = 0; channel < block->channels; channel++) {
        const char *row = (const char *)block->samples + channel * block->count * (wide ? 4 : 2);
        add_moments(row, wide, block->count, &totals.channels[channel]);
        add_runs(row, wide, block->count, &totals.channels[channel]);
    }
    add_power(block, wide, plan, points, totals.power);
}

static void add_portable(const Block *block, const Spectrum *plan, Point *points, Totals totals) {
    block->wide ? add_all(block, true, plan, points, totals) : add_all(block, false, plan, points, totals);
}

#ifdef __x86_64__
__attribute__((target("avx2")))
static void add_avx2(const Block *block, const Spectrum *plan, Point *points, Totals totals) {
    block->wide ? add_all(block, true, plan, points, totals) : add_all(block, false, plan, points, totals);
}
#endif

bool add_sums(const Block *block, const Spectrum *plan, Totals totals, bool portable) {
    char *memory = malloc(sizeof(Point) * (plan->size + 1)); /* Windows has no aligned_alloc */
    if (!memory) return false;
    Point *points = (Point *)(memory + -(uintptr_t)memory % sizeof(Point));
    void (*add)(const Block *, const Spectrum *, Point *, Totals) = add_portable;
#ifdef __x86_64__
    if (!portable && __builtin_cpu_supports("avx2")) add = add_avx2;
#endif
    add(block, plan, points, totals);
    free(memory);
    return true;
}
