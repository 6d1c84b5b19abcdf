"""Synthetic inputs that between them make the encoder use every mode of the bit-stream."""

import numpy as np

INT32 = np.iinfo(np.int32)


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def brain(channels, length, seed=0):
    """Floats that resemble EEG: a few rhythms that all channels share, and a little noise of their own."""
    decay = np.arange(64)
    sources = [
        np.convolve(row, 0.93**decay * np.cos(0.25 * number * decay), "valid")
        for number, row in enumerate(noise((4, length + 63), seed))
    ]
    return 15 * noise((channels, 4), seed + 1) @ sources + 3 * noise((channels, length), seed + 2)


def eeg(channels=6, length=1500, seed=0):
    return np.rint(brain(channels, length, seed)).astype(np.int16)


def many_lanes():
    """More channels than a vector has lanes, at a length that fills neither a block nor a round."""
    return eeg(19, 901)


def two_bands():
    return eeg(66, 130)


def wide():
    return np.rint(20 * brain(3, 1000) + 5_000_000).astype(np.int32)


def too_wide_for_a_history():
    """24-bit noise, and waves so large that only higher differences are small."""
    time = np.arange(1000)
    waves = [8e6 * np.sin(speed * time) + 4 * noise(1000) for speed in (0.03, 0.11)]
    return np.rint([1e6 * noise(1000, 1), *waves]).astype(np.int32)


def jumps():
    samples = eeg(3, 2000).astype(np.int32)
    samples[0, 700:] += 3_000_000
    samples[1, 1200] = INT32.min
    samples[2, 300] = INT32.max
    return samples


def grids():
    """Whole steps, fractional steps, rounding towards zero, and a rail that lies off the grid."""
    index = np.rint(brain(5, 2000) / 4)
    rows = [index[0] * 16 + 3, np.rint(index[1] * 40.96), np.trunc(index[2] * 13.37), np.rint(index[3] * 1.5)]
    return np.array([*rows, np.clip(np.rint(index[4] * 22.713), -300, 410)], np.int16)


def strays():
    """An even and an uneven grid, each with a dropout, a lone value and padding that lie off it."""
    index = np.rint(brain(2, 4000) / 4)
    rows = np.array([index[0] * 16, np.rint(index[1] * 19.3)], np.int16)
    rows[:, 1000:1100], rows[:, 2500], rows[:, -50:] = -32767, 3, -1
    return rows


def sums():
    """Three channels, then a copy, an exact sum, a sum that was rounded on its own, and a mean."""
    a, b, c = brain(3, 3000)
    whole = np.rint([a, b, c])
    derived = [whole[1], whole[0] - 2 * whole[2] + 100, np.rint(a - b + c), np.rint(whole.mean(0))]
    return np.array([*whole, *derived], np.int16)


def status():
    """Flat, counting, wrapping, status and marker channels."""
    time = np.arange(4000)
    rows = [0 * time - 77, 3 * time, time % 128, (time // 333 % 5) ** 2, 255 * (time % 401 == 400)]
    return np.array(rows, np.int16)


def calibration():
    """A wave that repeats exactly, and a status word that hops between a few values."""
    hops = np.random.default_rng(0).choice([-32768, 0, 1, 256, 4097], 2000)
    return np.array([np.resize(eeg(1, 150), 2000), hops], np.int16)


def seizure():
    """The second half follows another law than the first."""
    samples = brain(2, 6000)
    ringing = 0.97 ** np.arange(150) * np.cos(2.2 * np.arange(150))
    samples[:, 3000:] = [np.convolve(row, 60 * ringing, "valid") for row in noise((2, 3149), 5)]
    return np.rint(samples).astype(np.int16)


def dropout():
    samples = eeg(4, 2000)
    samples[2, 500:1400] = 32767
    return samples


def padded():
    return np.pad(eeg(3, 700), [(0, 5), (0, 324)])


def rails(dtype=np.int16):
    """Clipped at both ends of the range."""
    limits, wave = np.iinfo(dtype), brain(1, 1200)[0]
    rows = [limits.max - 60 + wave, limits.min + 60 + wave, wave * limits.max / 100]
    return np.clip(rows, limits.min, limits.max).astype(dtype)


def full_scale_noise(shape=(2, 100), dtype=np.int16):
    limits = np.iinfo(dtype)
    return np.random.default_rng(0).integers(limits.min, limits.max, shape, dtype, endpoint=True)


SIGNALS = {
    "eeg": eeg,
    "many_lanes": many_lanes,
    "two_bands": two_bands,
    "wide": wide,
    "too_wide_for_a_history": too_wide_for_a_history,
    "jumps": jumps,
    "grids": grids,
    "strays": strays,
    "sums": sums,
    "status": status,
    "calibration": calibration,
    "seizure": seizure,
    "dropout": dropout,
    "padded": padded,
    "rails": rails,
    "rails_int32": lambda: rails(np.int32),
    "full_scale_noise": full_scale_noise,
    "one_dimension": lambda: eeg(1, 300)[0],
    "zeros": lambda: np.zeros((3, 50), np.int16),
    "empty": lambda: np.zeros((4, 0), np.int32),
}


def floats_of_every_kind():
    """On a grid, on a grid but for rounding, on none, and a few values over and over; all with special values."""
    wave, hops = brain(3, 600), np.random.default_rng(0).choice([1e-3, 2.5, -7e8], 600)
    rows = [np.rint(wave[0]) * 0.1, np.rint(wave[1]).astype(np.float32) * 0.0488 + 3.3, wave[2], hops]
    floats = np.array(rows, np.float32)
    floats[:, 100:107] = [np.inf, -np.inf, 0, -0.0, 1e-42, 3e38, np.nan]
    floats.view(np.uint32)[:, 300] = 0xFF800001  # a signalling NaN
    return floats


# These get a general frame.
ARRAYS = {
    "float32": floats_of_every_kind,
    "uint8": lambda: (eeg(2, 200) // 4 + 128).clip(0, 255).astype(np.uint8),
    "uint16_epochs": lambda: (eeg(6, 100).astype(np.int32) + 32768).astype(np.uint16).reshape(2, 3, 100),
    "int64_with_a_base": lambda: eeg(2, 200).astype(np.int64) - 2**50,
    "uint64_of_full_range": lambda: full_scale_noise((2, 30), np.uint64),
    "time_first": lambda: eeg(2, 1100).T.copy(),
}
