"""Reads the time-stamped annotation lists (TALs) of EDF+ and BDF+ records.

A list is `onset [0x15 duration] 0x14 (text 0x14)* 0x00`. A record's first list has an empty first text, and
its onset is the record's time.
"""

import re
from collections.abc import Iterable, Iterator

from eegvault.formats.description import MOST_EVENTS, MOST_TEXT_BYTES, Annotation, TooManyEventsError
from eegvault.formats.edf import fields

_TIME_ONLY = re.compile(rb"([+-]\d{1,11}(?:\.\d*)?)\x14\x14\0*")
_ENTRY = re.compile(rb"[^\0]+")
_MAX_SECONDS = 1e11
_MAX_LIST_BYTES = 1 << 20


class TalReader:
    """Collects annotations, with onsets as written, and the names of the warnings met on the way."""

    def __init__(self) -> None:
        self.annotations: list[Annotation] = []
        self.warnings: set[str] = set()
        self._text_bytes = 0

    def read(self, block: bytes) -> float | None:
        """Reads one record of one annotation signal, and returns the record's time if it gives one."""
        if match := _TIME_ONLY.fullmatch(block):
            return float(match[1])
        return self.read_pieces([block])

    def read_pieces(self, pieces: Iterable[bytes]) -> float | None:
        """Like `read`, for a block that is too large to hold."""
        record_time, is_first = None, True
        for entry, in_padding in _entries(pieces):
            time = self._read_list(entry, is_first=is_first, in_padding=in_padding)
            if is_first:
                record_time, is_first = time, False
        return record_time

    def _read_list(self, entry: bytes, *, is_first: bool, in_padding: bool) -> float | None:
        """Returns the onset if the list keeps time."""
        stamp, *texts = entry.split(b"\x14")
        # Stale bytes can look like an onset without its sign, but not at the start of a block.
        onset = _onset(stamp, signed=not is_first) if texts else None
        if onset is None:
            is_dirt = in_padding or not entry.strip()
            self.warnings.add("dirty_annotation_padding" if is_dirt else "malformed_annotation")
            return None
        unended = texts.pop().strip()
        keeps_time = not texts[0] if texts else not unended and _onset(stamp) is not None
        if unended:
            self.warnings.add("malformed_annotation")
        if b"," in stamp:
            self.warnings.add("decimal_comma")
        if keeps_time and len(texts) > 1 and _opens_list(texts, 1, unended):
            self._read_unseparated(texts[1:], unended)
        elif not unended:
            self._add(onset, stamp, texts)
        return onset if keeps_time else None

    def _read_unseparated(self, texts: list[bytes], unended: bytes) -> None:
        self.warnings.add("unseparated_annotations")
        openings: list[int] = []
        for position in range(len(texts)):
            if (not openings or position > openings[-1] + 1) and _opens_list(texts, position, unended):
                openings.append(position)
        for start, stop in zip(openings, [*openings[1:], len(texts)], strict=True):
            if (onset := _onset(texts[start])) is not None:
                self._add(onset, texts[start], texts[start + 1 : stop])

    def _add(self, onset: float, stamp: bytes, texts: list[bytes]) -> None:
        written = stamp.partition(b"\x15")[2]
        duration = _seconds(written)
        if written and (duration is None or duration < 0):
            self.warnings.add("malformed_duration")
            duration = None
        for raw in filter(None, texts):
            text = fields.decode(raw)
            if text.encode() != raw:
                self.warnings.add("non_utf8_annotation")
            self.annotations.append(Annotation(onset, duration, text))
            self._text_bytes += len(raw)
            if len(self.annotations) > MOST_EVENTS or self._text_bytes > MOST_TEXT_BYTES:
                raise TooManyEventsError


def _entries(pieces: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """The stretches between NULs, cut to a bounded length, and whether padding comes before each."""
    entry, nuls = b"", 0
    for piece in pieces:
        end = 0
        for match in _ENTRY.finditer(piece.rstrip(b"\0")):
            if entry and match.start() > end:
                yield entry, nuls > 1
                entry, nuls = b"", 0
            nuls += match.start() - end
            entry = (entry + match[0])[:_MAX_LIST_BYTES]
            end = match.end()
        if entry and len(piece) > end:
            yield entry, nuls > 1
            entry, nuls = b"", 0
        nuls += len(piece) - end
    if entry:
        yield entry, nuls > 1


def _opens_list(texts: list[bytes], position: int, unended: bytes) -> bool:
    """Whether a text is really the onset of a list: it must look like one, and have something after it."""
    return _onset(texts[position]) is not None and (position + 1 < len(texts) or bool(unended))


def _onset(stamp: bytes, *, signed: bool = True) -> float | None:
    if signed and not stamp.lstrip().startswith((b"+", b"-")):
        return None
    return _seconds(stamp.partition(b"\x15")[0])


def _seconds(digits: bytes) -> float | None:
    seconds = fields.number(digits)
    return seconds if seconds is not None and abs(seconds) < _MAX_SECONDS else None
