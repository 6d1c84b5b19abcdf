"""Reads the header of an EDF, EDF+, BDF or BDF+ file, and decides where its records lie."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from eegvault.errors import SourceError
from eegvault.formats.description import ParseWarning
from eegvault.formats.edf import fields
from eegvault.formats.edf.clock import read_start
from eegvault.formats.edf.signals import SignalHeader, parse_signal, signal_warnings
from eegvault.formats.edf.warnings import describe

_FIRST_READ_BYTES = 1 << 16  # the whole header of up to 255 signals
_MAX_PADDING_BYTES = 1 << 20
_PLUS_MARK = re.compile(rb"([EB]DF)(\+[CD]?)")


@dataclass(frozen=True)
class Header:
    """A source's header, corrected by the source's size. `records` counts the whole ones."""

    size: int
    data_offset: int
    records: int
    record_duration: float  # seconds; 0 if the file gives no usable one
    sample_bytes: int
    format: str
    patient: str
    recording: str
    start: datetime | None
    signals: tuple[SignalHeader, ...]
    warnings: tuple[ParseWarning, ...]

    def rate(self, signal: SignalHeader) -> float | None:
        """Samples a second; None if records have no duration."""
        if not self.record_duration:
            return None
        # Dividing by the decimal as written makes 7 samples in 0.07 s exactly 100 Hz.
        return float(signal.samples_per_record / Fraction(str(self.record_duration)))


@dataclass(frozen=True)
class _Extent:
    """What the header declares about the file's size, beside the true size."""

    size: int
    offsets: tuple[int, ...]  # where the records may start, the likelier first
    records: int | None
    record_samples: int

    def fitting_offset(self, sample_bytes: int) -> int | None:
        """The offset that leaves exactly the declared number of records."""
        if not self.records:
            return None
        offset = self.size - self.records * self.record_samples * sample_bytes
        return offset if offset in self.offsets else None


def read_header(read: Callable[[int, int], bytes], size: int) -> Header:
    """Reads the header of a source of `size` bytes, with at most two calls of `read(start, stop)`.

    Raises SourceError for a recording beyond reading.
    """
    head = _extend(b"", read, min(size, _FIRST_READ_BYTES))
    general = fields.general_fields(head)
    count = _signal_count(general, size)
    header_end = fields.BLOCK_BYTES * (count + 1)
    padded_end = _padded_end(general, header_end, size)
    head = _extend(head, read, padded_end)
    rows = fields.signal_fields(head, count)
    signals = tuple(parse_signal(row, index) for index, row in enumerate(rows))

    is_padded = not head[header_end:padded_end].strip(b" \0")
    extent = _Extent(
        size=size,
        offsets=(padded_end, header_end) if is_padded else (header_end, padded_end),
        records=_declared_records(general),
        record_samples=sum(signal.samples_per_record for signal in signals),
    )
    sample_bytes = _sample_bytes(general, signals, extent)
    data_offset = _data_offset(extent, sample_bytes)
    records, spare_bytes = _count_records(size, data_offset, extent.record_samples * sample_bytes)
    family = "EDF" if sample_bytes == 2 else "BDF"
    start, warnings = read_start(general)
    warnings += _size_warnings(records, spare_bytes, extent.records)
    warnings += _offset_warnings(general, data_offset, header_end)
    warnings += _format_warnings(general, signals, family)
    warnings += signal_warnings(signals, sample_bytes)
    warnings += (name for row in (general, *rows) for name in fields.spelling_warnings(row))
    return Header(
        size=size,
        data_offset=data_offset,
        records=records,
        record_duration=_record_duration(general),
        sample_bytes=sample_bytes,
        format=family + _continuity(general),
        patient=fields.text(general["patient"]),
        recording=fields.text(general["recording"]),
        start=start,
        signals=signals,
        warnings=describe(warnings),
    )


def _extend(head: bytes, read: Callable[[int, int], bytes], stop: int) -> bytes:
    if len(head) < stop:
        head += read(len(head), stop)
    if len(head) < stop:
        raise SourceError("the file is shorter than its listed size: it may be changing")
    return head


def _signal_count(general: fields.Fields, size: int) -> int:
    if size < fields.BLOCK_BYTES:
        raise SourceError("the file ends inside the general header")
    count = fields.integer(general["signals"])
    if count is None or not 0 < count < 10 ** fields.GENERAL_WIDTHS["signals"]:
        raise SourceError("the header gives no usable number of signals")
    if fields.BLOCK_BYTES * (count + 1) > size:
        raise SourceError("the header declares more signals than the file can hold, or is cut off")
    return count


def _padded_end(general: fields.Fields, header_end: int, size: int) -> int:
    declared = fields.integer(general["header_bytes"]) or 0
    return declared if header_end < declared <= min(size, header_end + _MAX_PADDING_BYTES) else header_end


def _declared_records(general: fields.Fields) -> int | None:
    records = fields.integer(general["records"])
    return records if records is not None and records >= 0 else None


def _record_duration(general: fields.Fields) -> float:
    duration = fields.number(general["record_duration"])
    return duration if duration is not None and 1e-9 <= duration <= 1e9 else 0.0


def _continuity(general: fields.Fields) -> str:
    mark = _PLUS_MARK.match(fields.trim(general["reserved"]).upper())
    return "" if not mark else "+D" if mark[2] == b"+D" else "+C"


def _sample_bytes(general: fields.Fields, signals: Sequence[SignalHeader], extent: _Extent) -> int:
    """Without BioSemi's mark it takes two signs of 24 bits: a cut or miscounted file can fit by chance."""
    if b"BIOSEMI" in general["version"].upper():
        return 3
    signs = (
        fields.trim(general["version"]) != fields.EDF_VERSION,
        fields.trim(general["reserved"]).upper().startswith((b"24BIT", b"BDF")),
        any(abs(signal.digital_max or 0) >= 1 << 16 for signal in signals),
        extent.fitting_offset(3) is not None,
    )
    return 3 if sum(signs) >= 2 and extent.fitting_offset(2) is None else 2


def _data_offset(extent: _Extent, sample_bytes: int) -> int:
    record_bytes = max(1, extent.record_samples * sample_bytes)
    whole = (offset for offset in extent.offsets if (extent.size - offset) % record_bytes == 0)
    return extent.fitting_offset(sample_bytes) or next(whole, extent.offsets[0])


def _count_records(size: int, data_offset: int, record_bytes: int) -> tuple[int, int]:
    """The number of whole records, and of the bytes after them."""
    data_bytes = size - data_offset
    # A file can be cut inside its first record, but a record this large is a damaged number.
    if data_bytes and record_bytes > max(100 * size, 1 << 20):
        raise SourceError("one record would be far larger than the file")
    return divmod(data_bytes, record_bytes) if record_bytes else (0, data_bytes)


def _size_warnings(records: int, spare_bytes: int, declared: int | None) -> Iterator[str]:
    if spare_bytes:
        yield "trailing_bytes" if records and records == declared else "truncated_record"
    if not records:
        yield "no_records"
    if declared is None:
        yield "unknown_record_count"
    elif declared < records:
        yield "extra_records"
    elif declared > records + bool(spare_bytes):
        yield "missing_records"


def _offset_warnings(general: fields.Fields, data_offset: int, header_end: int) -> Iterator[str]:
    if data_offset > header_end:
        yield "padded_header"
    elif fields.integer(general["header_bytes"]) != header_end:
        yield "wrong_header_size"


def _format_warnings(general: fields.Fields, signals: Sequence[SignalHeader], family: str) -> Iterator[str]:
    if fields.trim(general["version"]) != (fields.EDF_VERSION if family == "EDF" else fields.BDF_VERSION):
        yield "unknown_version"
    if not _record_duration(general) and not all(signal.is_annotation for signal in signals):
        yield "no_record_duration"
    annotations = [signal for signal in signals if signal.is_annotation and signal.samples_per_record]
    marks = [signal.label[:3].upper() for signal in annotations]
    if mark := _PLUS_MARK.match(fields.trim(general["reserved"]).upper()):
        marks.append(mark[1].decode())
        if not annotations:
            yield "no_annotation_signal"
        if len(fields.trim(general["patient"]).split()) < 4 or len(fields.trim(general["recording"]).split()) < 5:
            yield "missing_subfields"
    elif annotations:
        yield "unmarked_annotations"
    if set(marks) - {family}:
        yield "mismatched_format"
