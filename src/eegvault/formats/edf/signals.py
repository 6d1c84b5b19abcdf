"""What a header says of each signal."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eegvault.errors import SourceError
from eegvault.formats.edf import fields
from eegvault.formats.encodings import PLAIN

ANNOTATION_LABEL = re.compile(r"[EB]DF\+?[ _]Annotations?", re.IGNORECASE)


@dataclass(frozen=True)
class SignalHeader:
    """One signal. A limit is None where its field holds no number."""

    label: str
    unit: str
    transducer: str
    prefilter: str
    physical_min: float | None
    physical_max: float | None
    digital_min: float | None
    digital_max: float | None
    samples_per_record: int
    is_annotation: bool = False

    @property
    def gain(self) -> float:
        """physical = digital * gain + offset. Both are NaN if the limits are unusable."""
        return self._calibration()[0]

    @property
    def offset(self) -> float:
        return self._calibration()[1]

    def _calibration(self) -> tuple[float, float]:
        low, high, bottom, top = self.physical_min, self.physical_max, self.digital_min, self.digital_max
        if low is None or high is None or bottom is None or top is None or bottom == top:
            return math.nan, math.nan
        gain = (high - low) / (top - bottom)
        offset = low - bottom * gain
        return (gain, offset) if gain and math.isfinite(offset) else (math.nan, math.nan)


def parse_signal(row: fields.Fields, index: int) -> SignalHeader:
    samples = fields.integer(row["samples_per_record"])
    if samples is None or samples < 0:
        fault = "an unreadable" if samples is None else "a negative"
        raise SourceError(f"signal {index + 1} has {fault} number of samples per record")
    if samples >= 10 ** fields.SIGNAL_WIDTHS["samples_per_record"]:
        raise SourceError(f"signal {index + 1} has more samples per record than the format allows")
    label = fields.text(row["label"])
    return SignalHeader(
        label=label,
        unit=fields.text(row["unit"]),
        transducer=fields.text(row["transducer"]),
        prefilter=fields.text(row["prefilter"]),
        physical_min=fields.number(row["physical_min"]),
        physical_max=fields.number(row["physical_max"]),
        digital_min=fields.number(row["digital_min"]),
        digital_max=fields.number(row["digital_max"]),
        samples_per_record=samples,
        is_annotation=bool(ANNOTATION_LABEL.fullmatch(label)),
    )


def signal_warnings(signals: Sequence[SignalHeader], sample_bytes: int) -> Iterator[str]:
    lowest, highest = PLAIN[sample_bytes].limits
    labels = set()
    for signal in (signal for signal in signals if not signal.is_annotation):
        if not signal.label:
            yield "blank_label"
        elif signal.label in labels:
            yield "duplicate_label"
        labels.add(signal.label)
        if not signal.samples_per_record:
            yield "signal_without_samples"
        if math.isnan(signal.gain):
            yield "unusable_calibration"
        elif signal.gain < 0:
            yield "inverted_calibration"
        for limit in (signal.digital_min, signal.digital_max):
            if limit is not None and (limit % 1 or not lowest <= limit <= highest):
                yield "impossible_digital_limits"
