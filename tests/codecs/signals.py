"""Synthetic samples for the codecs' tests."""

import numpy as np

INTEGERS = ("int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64")


def eeg(channels=3, length=700, dtype=np.int16, seed=0):
    """An alpha rhythm, drift and noise that the channels partly share. As int32 it has 24-bit offsets."""
    rng = np.random.default_rng(seed)
    time = np.arange(length)
    shared = 40 * np.sin(2 * np.pi * time / 12.5) + np.cumsum(rng.normal(0, 4, length))
    signal = rng.uniform(0.5, 1.5, (channels, 1)) * shared + rng.normal(0, 2, (channels, length))
    if np.dtype(dtype).itemsize == 4:
        signal = 300 * signal + rng.integers(-(2**22), 2**22, (channels, 1))
    return signal.round().astype(dtype)


def hard_cases(dtype):
    """Arrays of at most three channels that break careless codecs, by name."""
    limits = np.iinfo(dtype)
    rng = np.random.default_rng(1)
    wakes_up = eeg(3, 600, dtype)
    wakes_up[0], wakes_up[1, :300], wakes_up[2, 200:400] = 0, 7, limits.max
    return {
        "eeg": eeg(3, 700, dtype),
        "long": eeg(2, 4500, dtype),
        "one dimension": eeg(1, 257, dtype)[0],
        "one sample": eeg(1, 1, dtype)[0],
        "one column": eeg(3, 1, dtype),
        "two columns": eeg(3, 2, dtype),
        "short": eeg(3, 17, dtype),
        "no samples": np.zeros((3, 0), dtype),
        "no channels": np.zeros((0, 5), dtype),
        "zeros": np.zeros((3, 100), dtype),
        "flat at the minimum": np.full((3, 100), limits.min, dtype),
        "rail to rail": np.tile(np.array([limits.min, limits.max], dtype), (3, 70)),
        "noise of full range": rng.integers(limits.min, limits.max, (3, 300), dtype, endpoint=True),
        "flat and clipped stretches": wakes_up,
        "padded": np.pad(eeg(2, 150, dtype), [(0, 1), (0, 106)]),
        "strided": eeg(3, 200, dtype)[:, ::-2],
    }


def across_the_range(dtype):
    """Small waves at each end and in the middle of a type's range, and noise over all of it."""
    limits, wave = np.iinfo(dtype), (eeg(3, 150) // 4 + 50).clip(0, 100).astype(dtype)
    return {
        "near the minimum": wave + limits.min,
        "in the middle": wave + (limits.min + limits.max) // 2,
        "near the maximum": limits.max - wave,
        "touching the minimum": np.maximum(wave, 45) - 45 + limits.min,
        "noise": np.random.default_rng(2).integers(limits.min, limits.max, (3, 60), dtype, endpoint=True),
    }
