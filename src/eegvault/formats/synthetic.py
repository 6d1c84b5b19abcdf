"""Made-up EEG for the demo and for tests, and what each format's `synthetic.py` needs to write it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from eegvault.formats.description import Patient

Waves = NDArray[np.float32]
Counts = NDArray[np.int16]

ELECTRODES = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"
GAIN = 0.09765625  # microvolts a count
_SOURCES = 8


@dataclass(frozen=True)
class Outline:
    """All of a study but its samples. Each format keeps what it can. The patient needs an id, name, sex and birth."""

    count: int
    labels: Sequence[str]
    rate: int
    stem: str
    notes: Sequence[tuple[float, str]]
    patient: Patient
    start: datetime


def eeg(rng: np.random.Generator, channels: int, rate: int, seconds: int, seizure: range) -> Waves:
    """Microvolts: a few sources that neighbouring electrodes share, and noise of each electrode's own."""
    time = np.arange(rate * seconds) / rate
    place = np.linspace(0, 1, channels)[:, None]  # from the forehead to the back of the head
    alpha = np.sin(2 * np.pi * 10 * time + 2 * np.sin(0.9 * time)) * (1 + np.sin(0.5 * time))
    phase = 2 * np.pi * 3 * time
    spike_and_wave = np.sin(phase) - 2 * np.exp(12 * (np.cos(phase) - 1))
    spike_and_wave *= (time >= seizure.start) & (time < seizure.stop)
    sources = [
        *background(rng, _SOURCES, rate, seconds),
        alpha,
        np.sin(2 * np.pi * 50 * time),
        spike_and_wave,
    ]
    weights = [
        18 * np.exp(-(((place - np.linspace(0, 1, _SOURCES)) / 0.25) ** 2)),
        12 * place**2,
        rng.uniform(0.5, 3, (channels, 1)),
        110 * (1 - 0.6 * place),
    ]
    eeg = 0.6 * rng.standard_normal((channels, len(time)), np.float32)
    eeg += np.hstack(weights, dtype=np.float32) @ np.array(sources, np.float32)
    return eeg


def background(rng: np.random.Generator, count: int, rate: int, seconds: int) -> Waves:
    """Noise of about unit power with a 1/f spectrum, which falls faster above 30 Hz."""
    samples = rate * seconds
    frequency = np.fft.rfftfreq(samples, 1 / rate)
    amplitude = 1 / np.sqrt((0.5 + frequency) * (1 + (frequency / 30) ** 4))
    amplitude /= np.sqrt(np.mean(amplitude**2))
    spectrum = np.fft.rfft(rng.standard_normal((count, samples), np.float32))
    return np.fft.irfft(spectrum * amplitude.astype(np.float32), samples).astype(np.float32)


def frames(samples: Counts) -> bytes:
    return samples.T.astype("<i2").tobytes()


def placed(size: int, fields: Mapping[int, bytes]) -> bytes:
    """So many bytes, with each of `fields` at its offset."""
    content = bytearray(size)
    for at, value in fields.items():
        content[at : at + len(value)] = value
    return bytes(content)


def lines(*texts: str) -> bytes:
    return "".join(f"{text}\r\n" for text in texts).encode()
