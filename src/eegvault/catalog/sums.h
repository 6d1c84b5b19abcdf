#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { FLAT_RUN = 32 };

/* A contiguous (channel, time) array of int16, or if `wide` of int32 that holds 24-bit samples. */
typedef struct {
    const void *samples;
    bool wide;
    ptrdiff_t channels, count;
} Block;

/* The caller sets the two limits and zeroes the rest. `sum` and `squares` are about the first sample. */
typedef struct {
    int32_t clip_low, clip_high, low, high;
    int64_t clipped, flat, first_run, last_run;
    double sum, squares;
} ChannelSums;

/* Each channel has `windows` windows of `size` samples, a power of two, after `skip` samples.
   Band b is the bins at places[band_starts[b]] up to places[band_starts[b + 1]] of the FFT's output. */
typedef struct {
    ptrdiff_t size, skip, windows, bands;
    const float *taper, *twiddles;
    const int32_t *places, *band_starts;
} Spectrum;

/* `power` is (channel, band). */
typedef struct {
    ChannelSums *channels;
    double *power;
} Totals;

/* False if memory ran out. Both paths give the same bits. */
bool add_sums(const Block *block, const Spectrum *plan, Totals totals, bool portable);
