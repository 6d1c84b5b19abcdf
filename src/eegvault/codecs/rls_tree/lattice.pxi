# The predictor of one channel from its reference: least squares of every order at once, mixed by merit.
#
# The two channels are read as one sequence: reference, channel, reference, channel... A lattice with one set
# of stages for each of the two (a circular lattice) then needs no matrices. Stage 2p predicts the channel
# from p past samples of both and the reference's newest: the paper's order p.
#
# Only +, -, * and / on doubles, in the order written here: the decoder must repeat every bit.

from libc.math cimport fabs
from libc.string cimport memset

cdef enum:
    ORDERS = 8
    STAGES = 2 * ORDERS

cdef extern from *:
    """
    #include <float.h>
    #if FLT_EVAL_METHOD == 2 || defined(__FAST_MATH__)
    #error "rls_tree needs every operation rounded to a double"
    #endif
    #define FORGET 0.99
    #define FIRST_ENERGY 100.0
    #define LEAST_ENERGY 0.001
    #define WEIGHT_CONSTANT 32.0
    #define DIVERGED 1e18
    """
    const double FORGET, FIRST_ENERGY, LEAST_ENERGY, WEIGHT_CONSTANT, DIVERGED


cdef struct Stages:
    double forward_gain[STAGES]
    double backward_gain[STAGES]
    double forward_energy[STAGES]
    double backward_precision[STAGES]  # one over the energy


cdef struct Lattice:
    Stages reference
    Stages channel
    double backward[STAGES]  # the backward errors of the sequence's newest sample
    double guess[STAGES + 1]  # guess[m] predicts the next sample from the m before it
    double loss[ORDERS]


cdef void reset(Lattice* lattice) noexcept nogil:
    cdef int m
    memset(lattice, 0, sizeof(Lattice))
    for m in range(STAGES):
        lattice.channel.forward_energy[m] = FIRST_ENERGY
        lattice.channel.backward_precision[m] = 1 / FIRST_ENERGY
    lattice.reference = lattice.channel


cdef inline double predict(Lattice* lattice, double reference) noexcept nogil:
    """Take in the reference's sample and predict the channel's. The result is always finite."""
    cdef double mixed
    guess_next(lattice, &lattice.reference)
    adapt(lattice, &lattice.reference, reference)
    guess_next(lattice, &lattice.channel)
    mixed = mix(lattice)
    if fabs(mixed) < DIVERGED:
        return mixed
    reset(lattice)
    return 0


cdef inline void observe(Lattice* lattice, double sample) noexcept nogil:
    """Take in the sample that `predict` was about."""
    cdef int p
    for p in range(ORDERS):
        lattice.loss[p] = FORGET * lattice.loss[p] + fabs(sample - lattice.guess[2 * p + 1]) + LEAST_ENERGY
    adapt(lattice, &lattice.channel, sample)


cdef inline void guess_next(Lattice* lattice, const Stages* stages) noexcept nogil:
    cdef int m
    cdef double total = 0
    for m in range(STAGES):
        total += stages.forward_gain[m] * lattice.backward[m]
        lattice.guess[m + 1] = total


cdef inline void adapt(Lattice* lattice, Stages* stages, double sample) noexcept nogil:
    """One step of the a priori lattice with error feedback, the form that rounding errors do not upset.

    The energies have a floor, or a flat stretch would let them decay to nothing.
    """
    cdef double before[STAGES]
    cdef double after[STAGES]
    cdef double surprise[STAGES + 1]
    cdef double conversion[STAGES + 1]
    cdef double forward, energy, precision
    cdef int m

    for m in range(STAGES):
        before[m] = lattice.backward[m]
        surprise[m + 1] = before[m] * before[m] * stages.backward_precision[m] * (1 / FORGET)
    surprise[0] = conversion[0] = 1
    for m in range(STAGES):
        surprise[m + 1] += surprise[m]
    for m in range(STAGES):
        conversion[m + 1] = 1 / surprise[m + 1]

    for m in range(STAGES):
        forward = sample - lattice.guess[m]
        after[m] = before[m] - stages.backward_gain[m] * forward
        energy = FORGET * stages.forward_energy[m] + conversion[m] * forward * forward + LEAST_ENERGY
        precision = stages.backward_precision[m] * (1 / FORGET) * surprise[m] * conversion[m + 1]
        precision = min(precision, 1 / LEAST_ENERGY)
        stages.forward_gain[m] += conversion[m] * before[m] * precision * (sample - lattice.guess[m + 1])
        stages.backward_gain[m] += conversion[m] * forward / energy * after[m]
        stages.forward_energy[m] = energy
        stages.backward_precision[m] = precision

    lattice.backward[0] = sample
    for m in range(1, STAGES):
        lattice.backward[m] = after[m - 1]


cdef inline double mix(const Lattice* lattice) noexcept nogil:
    cdef double weight[ORDERS]
    cdef double least = lattice.loss[0], total = 0, mixed = 0
    cdef int p
    for p in range(1, ORDERS):
        least = min(least, lattice.loss[p])
    for p in range(ORDERS):
        weight[p] = decay((lattice.loss[p] - least) * (1 / WEIGHT_CONSTANT))
    for p in range(ORDERS):
        total += weight[p]
        mixed += weight[p] * lattice.guess[2 * p + 1]
    return mixed / total


cdef inline double decay(double x) noexcept nogil:
    """exp(-x) as (1 - x/256)^256, since maths libraries differ in the last bit."""
    cdef double power = 1 - min(x, 64.0) * (1.0 / 256)
    cdef int _squaring
    for _squaring in range(8):
        power *= power
    return power
