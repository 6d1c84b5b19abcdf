"""Makes EEG-like recordings for the demo and for tests. Their headers say that they are synthetic."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats import synthetic
from eegvault.formats.description import Annotation
from eegvault.formats.edf.compose import (
    Preamble,
    annotation_list,
    compose_header,
    compose_records,
    time_keeping_list,
)
from eegvault.formats.edf.signals import SignalHeader
from eegvault.formats.encodings import PLAIN

Signal = tuple[SignalHeader, NDArray[np.int32]]

_RANGE_UV = {2: 3200, 3: 262_144}  # by the bytes of a sample: steps of about 0.1 and 0.03 microvolts
_START = datetime(2024, 3, 14, 9, 30)


def synthetic_recording(
    *,
    seed: int,
    channels: int = 19,
    rate: int = 256,
    seconds: int = 60,
    bdf: bool = False,
    seizure: bool = True,
    extra_rates: Sequence[int] = (),
    gaps: Mapping[int, float] | None = None,
    status: bool = False,
    dead_channel: int | None = None,
    annotations: Sequence[tuple[float, float | None, str]] = (),
    patient: str = "X X X Synthetic",
    start: datetime | None = _START,
) -> bytes:
    """The bytes of an EDF+ or BDF+ file of `seconds` one-second records. Equal arguments give equal bytes.

    The EEG channels are named Fp1, Fp2, ... as in the 10-20 system, and from the twentieth on E20, E21, ...

    seizure: spike-and-wave from 50% to 70% of the records, annotated "Seizure".
    extra_rates: adds a signal "Aux 1", "Aux 2", ... at each rate.
    gaps: seconds of pause before a record, by its index: `{30: 5.0}` gives segments at 0 s and 35 s.
    status: adds a last signal "Status" with trigger codes.
    dead_channel: the index of an EEG channel that stays at zero.
    annotations: further (onset, duration, text).
    """
    if min(channels, rate, seconds, *extra_rates) < 1:
        raise ArgumentError("a synthetic recording needs positive channels, rates and seconds")
    rng = np.random.default_rng(seed)
    sample_bytes = 3 if bdf else 2
    seizure_records = range(seconds // 2, seconds * 7 // 10 if seizure else 0)
    eeg = synthetic.eeg(rng, channels, rate, seconds, seizure_records)
    if dead_channel is not None:
        eeg[dead_channel] = 0
    labels = synthetic.ELECTRODES.split() + [f"E{number}" for number in range(20, channels + 1)]
    signals = [_digitise(label, wave, rate, sample_bytes) for label, wave in zip(labels, eeg, strict=False)]
    for number, extra in enumerate(extra_rates, start=1):
        wave = 40 * synthetic.background(rng, 1, extra, seconds)[0]
        signals.append(_digitise(f"Aux {number}", wave, extra, sample_bytes))
    if status:
        signals.append(_status(rng, rate, seconds, sample_bytes))

    times = _record_times(seconds, gaps or {})
    notes = [Annotation(*note) for note in annotations]
    if seizure_records:
        onset, end = times[seizure_records[0]], times[seizure_records[-1]] + 1
        notes.append(Annotation(float(onset), float(end - onset), "Seizure"))
    blocks = _annotation_blocks(times, notes, Decimal(start.microsecond if start else 0) / 10**6)
    preamble = Preamble(
        signals=[header for header, _ in signals],
        sample_bytes=sample_bytes,
        records=seconds,
        record_duration=1,
        annotation_bytes=max(map(len, blocks)),
        start=start,
        patient=patient,
        recording="X X eegvault synthetic recording",
        continuous=not gaps,
    )
    return compose_header(preamble) + compose_records(preamble, [samples for _, samples in signals], blocks)


def _digitise(label: str, microvolts: synthetic.Waves, rate: int, sample_bytes: int) -> Signal:
    limit = _RANGE_UV[sample_bytes]
    header = SignalHeader(label, "uV", "synthetic", "", -limit, limit, *PLAIN[sample_bytes].limits, rate)
    return header, np.rint(microvolts / header.gain).astype(np.int32)


def _status(rng: np.random.Generator, rate: int, seconds: int, sample_bytes: int) -> Signal:
    """A code in the first tenth of every other second."""
    codes = np.zeros((seconds, rate), np.int32)
    codes[::2, : max(1, rate // 10)] = rng.integers(1, 256, (len(codes[::2]), 1))
    limits = PLAIN[sample_bytes].limits
    return SignalHeader("Status", "Boolean", "synthetic", "", *limits, *limits, rate), codes.reshape(-1)


def _record_times(records: int, gaps: Mapping[int, float]) -> list[Decimal]:
    times = [Decimal(0)]
    for record in range(1, records):
        times.append(times[-1] + 1 + Decimal(str(gaps.get(record, 0))))
    return times


def _annotation_blocks(times: list[Decimal], notes: list[Annotation], origin: Decimal) -> list[bytes]:
    blocks = [time_keeping_list(origin + time) for time in times]
    for index, note in enumerate(notes):
        shifted = Annotation(note.onset + float(origin), note.duration, note.text)
        blocks[index % len(blocks)] += annotation_list(shifted)
    return blocks
