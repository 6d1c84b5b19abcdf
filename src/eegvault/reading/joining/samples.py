"""The signals of a join: matched by name between the recordings, and read from each with its own calibration."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.errors import ArgumentError
from eegvault.formats.channels import channel_names
from eegvault.formats.layout import Group
from eegvault.formats.units import volts_per_unit
from eegvault.reading.joining.order import Span, not_joinable
from eegvault.reading.samples import GroupReader, Positions
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo


@dataclass(frozen=True)
class Piece:
    """One recording's share of a joined signal. Its physical values times `scale` are in the joined signal's unit."""

    member: Generation
    reader: GroupReader
    signal: SignalInfo
    scale: float = 1


@dataclass(frozen=True, eq=False, repr=False)
class JoinedReader:
    """`pieces[k][row]` holds the samples of a row from `bounds[k]` up to `bounds[k + 1]`."""

    group: Group
    signals: tuple[SignalInfo, ...]
    pieces: Sequence[Sequence[Piece]]
    bounds: Sequence[int]

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(*{piece.reader.dtype for pieces in self.pieces for piece in pieces})

    def digital(self, rows: Sequence[int], times: Positions) -> Samples:
        out = np.empty((len(rows), len(times)), self.dtype)
        for reader, pieces, own, where in self._reads(rows, times):
            out[where] = reader.digital([piece.signal.row for piece in pieces], own)
        return out

    def physical(self, rows: Sequence[int], times: Positions) -> NDArray[np.float64]:
        out = np.empty((len(rows), len(times)))
        for reader, pieces, own, where in self._reads(rows, times):
            values = reader.physical([piece.signal.row for piece in pieces], own)
            values *= [[piece.scale] for piece in pieces]
            out[where] = values
        return out

    def calibrated(self, digital: Samples, row: int, times: range) -> NDArray[np.float64]:
        out = np.empty(len(times))
        for reader, (piece,), _, (_, columns) in self._reads([row], times):
            own = digital[columns].astype(reader.dtype, copy=False)
            out[columns] = reader.calibrated(own, piece.signal.row, times[columns]) * piece.scale
        return out

    def _reads(
        self, rows: Sequence[int], times: Positions
    ) -> Iterator[tuple[GroupReader, list[Piece], Positions, tuple[list[int], slice]]]:
        """What to ask of each reader, in its own positions, and where its answer goes."""
        for span, own, columns in by_span(self.bounds, times):
            pieces = [self.pieces[span][row] for row in rows]
            for reader, places in by_reader(pieces).items():
                yield reader, [pieces[place] for place in places], own, (places, columns)


def bounds_of(pieces: Sequence[Piece]) -> list[int]:
    """The sample at which each of a signal's pieces begins, and then its length."""
    return [*accumulate((piece.reader.group.length for piece in pieces), initial=0)]


def by_reader(pieces: Sequence[Piece]) -> dict[GroupReader, list[int]]:
    """Which of the pieces each reader has."""
    places: dict[GroupReader, list[int]] = {}
    for place, piece in enumerate(pieces):
        places.setdefault(piece.reader, []).append(place)
    return places


def by_span(bounds: Sequence[int], times: Positions) -> Iterator[tuple[int, Positions, slice]]:
    """Each span that holds some of `times`, their positions within it, and which of them they are."""
    first = 0
    while first < len(times):
        span = bisect_right(bounds, times[first]) - 1
        columns, start = slice(first, first := bisect_left(times, bounds[span + 1], first)), bounds[span]
        own = times[columns]
        yield (
            span,
            range(own.start - start, own.stop - start, own.step) if isinstance(own, range) else own - start,
            columns,
        )


def match_signals(spans: Sequence[Span]) -> dict[str, list[Piece]]:
    """The pieces of each signal by its name, in the order of the first span."""
    first, *later = map(_by_name, spans)
    for pieces in later:
        for has, lacks in ((first, pieces), (pieces, first)):
            if names := [name for name in has if name not in lacks]:
                more = f" and {len(names) - 1} more" if len(names) > 1 else ""
                ids = has[names[0]].member.manifest.id, next(iter(lacks.values())).member.manifest.id
                raise not_joinable(f"their channels differ: {ids[0]} has {names[0]!r}{more}, which {ids[1]} lacks")
    return {name: [piece, *(_like(piece, pieces[name]) for pieces in later)] for name, piece in first.items()}


def record_widths(matched: Mapping[str, Sequence[Piece]]) -> list[int]:
    """Each span's record, counted in the longest that divides them all."""
    widths = max([piece.reader.group.samples_per_record for piece in pieces] for pieces in matched.values())
    return [width // math.gcd(*widths) for width in widths]


def joined_readers(matched: Mapping[str, Sequence[Piece]]) -> tuple[tuple[SignalInfo, ...], dict[str, JoinedReader]]:
    """The signals in order, and a reader for each group of the first span."""
    members: dict[str, list[str]] = {}
    signals = {}
    for name, pieces in matched.items():
        rows = members.setdefault(pieces[0].signal.group, [])
        signals[name] = _joined_signal(name, len(rows), pieces)
        rows.append(name)
    readers = {}
    for group, names in members.items():
        by_time = [*zip(*(matched[name] for name in names), strict=True)]
        bounds = bounds_of(matched[names[0]])
        first = by_time[0][0].reader.group
        width = first.samples_per_record // record_widths(matched)[0]
        joined = replace(first, signals=(*range(len(names)),), samples_per_record=width, length=bounds[-1])
        readers[group] = JoinedReader(joined, tuple(signals[name] for name in names), by_time, bounds)
    return tuple(signals.values()), readers


def has_one_calibration(pieces: Sequence[Piece]) -> bool:
    stated = np.array([(piece.signal.gain * piece.scale, piece.signal.offset * piece.scale) for piece in pieces])
    return bool(np.allclose(stated, stated[0], rtol=1e-12, atol=0, equal_nan=True))


def _by_name(span: Span) -> dict[str, Piece]:
    pieces: list[Piece] = []
    for member in span.members:
        readers = {group.name: GroupReader.of(member, group.name) for group in member.manifest.groups}
        pieces += (Piece(member, readers[signal.group], signal) for signal in member.manifest.signals)
    return dict(zip(channel_names(piece.signal.label for piece in pieces), pieces, strict=True))


def _like(first: Piece, piece: Piece) -> Piece:
    """`piece`, to be read in the unit of `first`."""

    def refusal(what: str, one: object, other: object) -> ArgumentError:
        found = f"{one} in {first.member.manifest.id}, and {other} in {piece.member.manifest.id}"
        return not_joinable(f"the {what} of {first.signal.label!r} is {found}")

    rates = first.reader.group.rate or 0, piece.reader.group.rate or 0
    if not math.isclose(*rates, rel_tol=1e-12):
        raise refusal("rate", *(f"{rate:.13g} Hz" for rate in rates))
    if piece.signal.unit.casefold() == first.signal.unit.casefold():
        return piece
    wanted, own = volts_per_unit(first.signal.unit), volts_per_unit(piece.signal.unit)
    if not (wanted and own):
        raise refusal("unit", repr(first.signal.unit), repr(piece.signal.unit))
    return replace(piece, scale=own / wanted)


def _joined_signal(name: str, row: int, pieces: Sequence[Piece]) -> SignalInfo:
    """Where the recordings differ, no one gain and offset turn digital into physical values."""
    signal = replace(pieces[0].signal, channel=name, row=row)
    return signal if has_one_calibration(pieces) else replace(signal, gain=math.nan, offset=math.nan)
