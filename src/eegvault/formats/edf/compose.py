"""Puts headers, annotation lists and records together as bytes. What goes into them is not checked here."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.formats.description import Annotation
from eegvault.formats.edf import fields
from eegvault.formats.edf.clock import PLACEHOLDER_DATE, long_date_text
from eegvault.formats.edf.signals import SignalHeader
from eegvault.formats.encodings import PLAIN
from eegvault.formats.layout import ceil_div

NUMBER_WIDTH = 8
_CONTROL_CHARACTERS = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True)
class Preamble:
    """The contents of an EDF+ or BDF+ header, which gets one annotation signal after `signals`."""

    signals: Sequence[SignalHeader]
    sample_bytes: int
    records: int
    record_duration: float
    annotation_bytes: int  # that a record needs at most
    start: datetime | None
    patient: str
    recording: str  # what follows the start date
    continuous: bool = True

    @property
    def annotation_samples(self) -> int:
        return ceil_div(self.annotation_bytes, self.sample_bytes)


def compose_header(preamble: Preamble) -> bytes:
    family = "EDF" if preamble.sample_bytes == 2 else "BDF"
    limits = PLAIN[preamble.sample_bytes].limits
    annotations = SignalHeader(f"{family} Annotations", "", "", "", -1, 1, *limits, preamble.annotation_samples)
    signals = [*preamble.signals, annotations]
    start = preamble.start or datetime.combine(PLACEHOLDER_DATE, datetime.min.time())
    long_date = long_date_text(start) if preamble.start else "X"
    general: dict[str, bytes | str | float] = {
        "version": fields.EDF_VERSION if family == "EDF" else fields.BDF_VERSION,
        "patient": preamble.patient,
        "recording": f"Startdate {long_date} {preamble.recording}",
        "date": f"{start:%d.%m.%y}",
        "time": f"{start:%H.%M.%S}",
        "header_bytes": fields.BLOCK_BYTES * (len(signals) + 1),
        "reserved": family + ("+C" if preamble.continuous else "+D"),
        "records": preamble.records,
        "record_duration": preamble.record_duration,
        "signals": len(signals),
    }
    cells = [_cell(general[name], width) for name, width in fields.GENERAL_WIDTHS.items()]
    for name, width in fields.SIGNAL_WIDTHS.items():
        cells += (_cell("" if name == "reserved" else getattr(signal, name), width) for signal in signals)
    return b"".join(cells)


def _cell(value: bytes | str | float, width: int) -> bytes:
    if not isinstance(value, bytes):
        value = (value if isinstance(value, str) else number_text(value)).encode()
    return value[:width].ljust(width)


def number_text(value: float) -> str:
    """The text of at most eight characters that comes nearest to `value`, in the plainest spelling."""
    return min(
        (text for text in _spellings(value) if len(text) <= NUMBER_WIDTH),
        key=lambda text: abs(float(text) - value),
    )


def _spellings(value: float) -> Iterator[str]:
    plain = [f"{value:.{decimals}f}" for decimals in range(NUMBER_WIDTH)]
    yield from plain
    yield from (re.sub(r"^(-?)0\.", r"\1.", text) for text in plain)
    for decimals in range(NUMBER_WIDTH):
        mantissa, exponent = f"{value:.{decimals}e}".split("e")
        yield f"{mantissa}E{int(exponent)}"
        yield f"{mantissa.replace('.', '')}E{int(exponent) - decimals}"


def time_keeping_list(seconds: Decimal) -> bytes:
    return f"{seconds.normalize():+f}\x14\x14\0".encode()


def annotation_list(note: Annotation) -> bytes:
    """One annotation, with times to 100 ns. Control characters other than line breaks become spaces."""
    stamp = f"{note.onset:+.7f}".rstrip("0").rstrip(".")
    if note.duration is not None:
        stamp += "\x15" + f"{abs(note.duration):.7f}".rstrip("0").rstrip(".")
    text = _CONTROL_CHARACTERS.sub(" ", note.text)
    return f"{stamp}\x14{text}\x14\0".encode(errors="replace")


def compose_records(preamble: Preamble, samples: Sequence[NDArray[Any]], annotations: Sequence[bytes]) -> bytes:
    """A record for each item of `annotations`, from an array of digital samples for each signal."""
    count, width = len(annotations), preamble.sample_bytes
    stored = "<i2" if width == 2 else "<i4"
    values = np.hstack([row.reshape(count, -1) for row in samples], dtype=stored)
    sample_bytes = values.view(np.uint8).reshape(count, -1, values.itemsize)[:, :, :width].reshape(count, -1)
    padded = b"".join(block.ljust(preamble.annotation_samples * width, b"\0") for block in annotations)
    return np.hstack([sample_bytes, np.frombuffer(padded, np.uint8).reshape(count, -1)]).tobytes()
