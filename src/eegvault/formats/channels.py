"""What a label says of its signal, and names by which channels can be selected whatever their labels."""

import re
from collections.abc import Iterable

_TRIGGER_LABEL = re.compile(
    r"(?<![a-z])(status|d?trig(ger)?s?|trg|events?|mark(er)?s?|mkr|sti|stim|ttl|sync|counter|annotations?"
    r"|hypnogram|digital|dig ?(in|io))(?![a-z])",
    re.IGNORECASE,
)


def is_trigger(label: str, unit: str) -> bool:
    """Whether the samples are codes (status, trigger, event, marker) and not measurements."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return bool(_TRIGGER_LABEL.search(f"{label} | {words}")) or unit.lower() == "boolean"


def channel_names(labels: Iterable[str]) -> list[str]:
    """A unique name for each data signal, given their labels in file order.

    A repeated label becomes `Cz (2)`, and a blank one `signal 7` if it is the seventh. A made-up name
    never takes one that the file itself uses.
    """
    labels = list(labels)
    own = set(labels)
    copies: dict[str, int] = {}
    names: dict[str, None] = {}
    for position, label in enumerate(labels, start=1):
        name = stem = label if label.strip() else f"signal {position}"
        while name in names or (name != label and name in own):
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem} ({copies[stem]})"
        names[name] = None
    return list(names)
