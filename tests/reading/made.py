"""EDF+ files of noise whose physical values are known without reading them."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eegvault.formats.description import Annotation
from eegvault.formats.edf import compose
from eegvault.formats.edf.signals import SignalHeader
from eegvault.formats.edf.synthetic import _annotation_blocks, _record_times
from tests.vaults import id_of

NOON = datetime(2024, 3, 1, 12)


class Channel(NamedTuple):
    label: str
    rate: int = 100
    unit: str = "uV"
    limit: float = 3000


@dataclass
class Made:
    """It begins `at` seconds after noon."""

    channels: tuple[Channel, ...] = (Channel("EEG Fp1-REF"), Channel("EEG Cz-REF"), Channel("Resp", 10, "%"))
    seconds: int = 10
    at: float | None = 0
    patient: str = "1234 F 02-MAY-1951 Jane_Roe"
    gaps: dict = field(default_factory=dict)
    notes: tuple = ()
    seed: int = 0

    @cached_property
    def digital(self):
        rng = np.random.default_rng([self.seed, abs(round(self.at or 0))])
        return {channel.label: rng.integers(-30_000, 30_000, channel.rate * self.seconds) for channel in self.channels}

    def physical(self, label):
        return self.digital[label] * next(c.limit for c in self.channels if c.label == label) / 30_000

    @property
    def id(self):
        return id_of(self.bytes)

    @cached_property
    def bytes(self):
        start = None if self.at is None else NOON + timedelta(seconds=self.at)
        fraction = _record_times(2, {1: (self.at or 0) % 1})[1] - 1
        notes = [Annotation(*note) for note in self.notes]
        blocks = _annotation_blocks(_record_times(self.seconds, self.gaps), notes, fraction)
        headers = [
            SignalHeader(c.label, c.unit, "", "", -c.limit, c.limit, -30_000, 30_000, c.rate) for c in self.channels
        ]
        about = start, self.patient, "X X X", not self.gaps
        preamble = compose.Preamble(headers, 2, self.seconds, 1, max(map(len, blocks)), *about)
        samples = [*self.digital.values()] or [np.empty(0, int)]
        return compose.compose_header(preamble) + compose.compose_records(preamble, samples, blocks)


def files_of(made):
    return {f"{name}.edf": each.bytes for name, each in made.items()}
