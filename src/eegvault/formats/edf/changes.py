"""What a clip's file could not keep as it was, in words for the user."""

import math
from collections.abc import Iterable, Iterator

from eegvault.formats.edf.ticks import ADVISED_RECORD_BYTES
from eegvault.formats.edf.writer import FIRST_YEAR, INVALID, PADDING, FilePlan

_MOST_NAMED = 5
_LAST_SHORT_YEAR = 2084


def largest_errors(plan: FilePlan) -> dict[str, float]:
    """By channel, in its unit. Exact channels are left out."""
    return {s.name: coding.error for s, coding in zip(plan.clip.signals, plan.codings, strict=True) if coding.error}


def changes(plan: FilePlan) -> Iterator[str]:
    yield from _of_signals(plan)
    clip = plan.clip
    if clip.is_padded:
        yield f"A file holds whole records, so the last sample is repeated to fill one. {PADDING} marks that."
    if off := abs(clip.tick.seconds / clip.tick.written - 1):
        yield f"No header can state the rate exactly. The clip's is off by {float(off * 86400):.2g} s in a day."
    if clip.start and not plan.preamble.start:
        yield f"pyedflib refuses a start before {FIRST_YEAR}, so the clip has it only as text in its recording field."
    if clip.start and clip.start.year > _LAST_SHORT_YEAR:
        yield (
            f"After {_LAST_SHORT_YEAR} EDF+ asks for the year `yy`, which pyedflib refuses. "
            "The clip has two digits there, and the whole year in its recording field."
        )
    if plan.record_bytes > ADVISED_RECORD_BYTES:
        yield f"No record of these signals can keep within the {ADVISED_RECORD_BYTES:,} bytes that EDF+ advises."


def _of_signals(plan: FilePlan) -> Iterator[str]:
    signals = plan.clip.signals
    errors = sorted(zip(plan.codings, signals, strict=True), key=lambda pair: -pair[0].error)
    if found := _some(f"{c.error:g} {s.source.unit}".rstrip() + f" in {s.name!r}" for c, s in errors if c.error):
        yield f"The clip cannot hold every value exactly. The largest error is {found}."
    if found := _some(repr(s.name) for s, survey in zip(signals, plan.surveys, strict=True) if len(survey.gaps)):
        yield f"Invalid samples of {found} are written as the digital minimum. {INVALID} marks them."
    if found := _some(repr(s.name) for s in signals if math.isnan(s.source.gain)):
        yield f"Without a calibration, {found} is written as counts with no unit."
    labels = zip(signals, plan.preamble.signals, strict=True)
    if found := _some(f"{s.source.label!r} is {h.label!r}" for s, h in labels if s.source.label != h.label):
        yield f"A label has at most 16 ASCII characters, so {found}."


def _some(texts: Iterable[str]) -> str:
    texts = list(texts)
    more = f" (and {len(texts) - _MOST_NAMED} more)" if len(texts) > _MOST_NAMED else ""
    return ", ".join(texts[:_MOST_NAMED]) + more
