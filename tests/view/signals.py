"""Recordings whose every sample a test chooses."""

from datetime import datetime
from decimal import Decimal

import numpy as np

from eegvault.formats.edf.compose import Preamble, compose_header, compose_records, time_keeping_list
from eegvault.formats.edf.signals import SignalHeader

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905


def edf(signals, onsets, *, units=None):
    """`signals` are whole microvolts by label. Each second is a record, which begins at its one of `onsets`."""
    units, limits = units or {}, (-32768, 32767) * 2
    headers = [
        SignalHeader(label, units.get(label, "uV"), "", "", *limits, len(values) // len(onsets))
        for label, values in signals.items()
    ]
    blocks = [time_keeping_list(Decimal(str(onset))) for onset in onsets]
    preamble = Preamble(
        signals=headers,
        sample_bytes=2,
        records=len(onsets),
        record_duration=1,
        annotation_bytes=max(map(len, blocks)),
        start=datetime(2024, 3, 14, 9, 30),
        patient="X X X X",
        recording="X X X",
        continuous=list(onsets) == list(range(len(onsets))),
    )
    samples = [np.rint(values).astype(np.int32) for values in signals.values()]
    return compose_header(preamble) + compose_records(preamble, samples, blocks)


def sine(hertz, microvolts, seconds, rate=200):
    return microvolts * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)


def noise(seed, samples, microvolts=30):
    return np.rint(np.random.default_rng(seed).normal(0, microvolts, samples))
