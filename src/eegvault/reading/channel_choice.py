"""The signals that `--channels` names."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from eegvault.errors import ArgumentError
from eegvault.store.manifest import Manifest


def choose_signals(manifest: Manifest, lists: Sequence[str]) -> list[int]:
    """Positions among the data signals, in the order asked for; all of them without `lists`.

    Each list is names with commas between them, or one name that itself holds a comma.
    """
    positions = {signal.channel: position for position, signal in enumerate(manifest.signals)}
    if not positions:
        raise ArgumentError(f"recording {manifest.id} has no signals")
    if not lists:
        return list(positions.values())
    names = dict.fromkeys(name for text in lists for name in _names(text, positions))
    if not names:
        raise ArgumentError("--channels names no channel")
    for name in names:
        if name not in positions:
            raise ArgumentError(f"recording {manifest.id} has no channel {name!r}; {_advice(name, list(positions))}")
    return [positions[name] for name in names]


def _names(text: str, known: dict[str, int]) -> Iterator[str]:
    return filter(None, [text] if text in known else map(str.strip, text.split(",")))


def _advice(name: str, known: list[str]) -> str:
    alike = [other for other in known if name.casefold() in other.casefold()] or get_close_matches(name, known)
    return f"did you mean {alike[0]!r}?" if alike else "`eegvault show` lists its channels"
