"""Names by which channels can be selected, whatever their labels."""

from collections.abc import Iterable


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
