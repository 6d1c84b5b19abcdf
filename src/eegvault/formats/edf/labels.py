"""A clip's labels, which are ASCII and short, and the annotations that name a channel by them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from eegvault.errors import ArgumentError
from eegvault.formats.ascii import printable
from eegvault.formats.description import Annotation
from eegvault.formats.edf.clips import ClipSignal
from eegvault.formats.edf.fields import SIGNAL_WIDTHS
from eegvault.formats.edf.signals import ANNOTATION_LABEL

_WIDTH = SIGNAL_WIDTHS["label"]


def written_labels(signals: Sequence[ClipSignal]) -> list[str]:
    """Labels that differ in the source differ in the clip: if need be, one ends in `~2`."""
    plain = {signal.source.label: printable(signal.source.label)[:_WIDTH].rstrip() for signal in signals}
    written = {label: label for label, short in plain.items() if short == label}
    for label, short in plain.items():
        candidate, number = short, 1
        while label not in written and candidate in written.values():
            number += 1
            candidate = f"{short[: _WIDTH - 1 - len(str(number))]}~{number}"
        written.setdefault(label, candidate)
    for signal in signals:
        if ANNOTATION_LABEL.match(written[signal.source.label]):
            raise ArgumentError(f"readers would take {signal.name!r} for annotations, so leave it out")
    return [written[signal.source.label] for signal in signals]


def following(
    annotations: Iterable[Annotation], signals: Sequence[ClipSignal], labels: Sequence[str]
) -> Iterator[Annotation]:
    """`Spike@@Öso` becomes `Spike@@Oso` where that label does."""
    written = {signal.source.label: label for signal, label in zip(signals, labels, strict=True)}
    for note in annotations:
        text, mark, label = note.text.rpartition("@@")
        yield replace(note, text=text + mark + written[label]) if mark and label in written else note
