"""One rate of a join as a lazy MNE `Raw`. Its values are those of each recording's own `Raw`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation
from eegvault.formats.units import plain_unit
from eegvault.reading.contents import Contents
from eegvault.reading.joining.samples import Piece, bounds_of, by_reader, by_span
from eegvault.reading.mne_info import make_info
from eegvault.reading.mne_raw import VaultRaw, _annotations
from eegvault.reading.samples import GroupReader


class JoinedRaw(VaultRaw):
    def __init__(
        self, contents: Contents, matched: Mapping[str, Sequence[Piece]], notes: Sequence[Annotation], name: str | None
    ) -> None:
        group = contents.reader(name).group
        if not (group.rate and group.length):
            raise ArgumentError(f"MNE needs samples and a rate, which {group.name} lacks")
        of_rate = [each for each, reader in contents.readers.items() if reader.group.length == group.length]
        groups = [name] if name and group.exact else of_rate
        source = _Source({channel: pieces for channel, pieces in matched.items() if pieces[0].signal.group in groups})
        info = make_info(source.pieces[0][0].member.manifest, source.signals, group.rate)
        info["bads"] = [
            signal.channel
            for signal, pieces in zip(source.signals, source.pieces, strict=True)
            if not signal.is_trigger and any(math.isnan(piece.signal.gain) for piece in pieces)
        ]
        mne.io.BaseRaw.__init__(
            self,
            info,
            last_samps=[group.length - 1],
            raw_extras=[{"source": source}],
            orig_format="single" if contents.reader(name).dtype.kind == "f" else "int",
            orig_units={signal.channel: plain_unit(signal.unit) for signal in source.signals},
            verbose=False,
        )
        self.set_annotations(_annotations(notes, contents.segments, self.ch_names), emit_warning=False, verbose=False)


class _Source:
    """It never changes, so MNE's deep copies share it. A recording's `Raw` is made when it is first read."""

    def __init__(self, matched: Mapping[str, Sequence[Piece]]) -> None:
        self.pieces = [*matched.values()]
        self.signals = [replace(pieces[0].signal, channel=name) for name, pieces in matched.items()]
        self._bounds = bounds_of(self.pieces[0])
        self._raws: dict[GroupReader, VaultRaw] = {}

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Source":
        return self

    def read(self, chosen: Sequence[int], times: range) -> NDArray[np.float64]:
        values = np.empty((len(chosen), len(times)))
        for span, own, columns in by_span(self._bounds, times):
            pieces = [self.pieces[index][span] for index in chosen]
            for reader, places in by_reader(pieces).items():
                if reader not in self._raws:
                    self._raws[reader] = VaultRaw(pieces[places[0]].member, reader.group.name)
                raw = self._raws[reader]
                picks = [raw.ch_names.index(pieces[place].signal.channel) for place in places]
                values[places, columns] = raw.get_data(picks, int(own[0]), int(own[-1]) + 1, verbose=False)
        return values
