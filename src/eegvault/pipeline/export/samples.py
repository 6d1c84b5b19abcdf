"""The samples that a clip asks for."""

from collections.abc import Sequence

from eegvault.codecs.base import Samples
from eegvault.reading.samples import GroupReader
from eegvault.store.generation import Generation

Spans = Sequence[tuple[int, int, int]]


class ClipSamples:
    """Gives the digital samples of each (signal, start, stop), a group at a time.

    It keeps its last answer: a short clip asks the same to check its limits, to write, and to compare.
    """

    def __init__(self, generation: Generation) -> None:
        manifest = generation.manifest
        self._signals = manifest.signals
        self._readers = {group.name: GroupReader.of(generation, group.name) for group in manifest.groups}
        self._last: tuple[Spans, list[Samples]] = [], []

    def __call__(self, spans: Spans) -> list[Samples]:
        if spans != self._last[0]:
            self._last = spans, self._read(spans)
        return self._last[1]

    def _read(self, spans: Spans) -> list[Samples]:
        windows: dict[tuple[str, range], list[int]] = {}
        for index, start, stop in spans:
            windows.setdefault((self._signals[index].group, range(start, stop)), []).append(index)
        samples: dict[int, Samples] = {}
        for (group, times), indices in windows.items():
            rows = [self._signals[index].row for index in indices]
            samples.update(zip(indices, self._readers[group].digital(rows, times), strict=True))
        return [samples[index] for index, _, _ in spans]
