"""Montages: which signals make each trace, and in what order. Left comes before right, and front before back."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from eegvault.electrodes import EARS, label_words, standard_name
from eegvault.formats.units import volts_per_unit
from eegvault.store.manifest import SignalInfo
from eegvault.view.settings import AS_RECORDED

_CHAINS = (
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
    ("F9", "T9", "P9"),
    ("F10", "T10", "P10"),
)
_BELOW_THE_EEG = ("eog", "emg", "resp", "spo2", "ecg")

Signals = Sequence[SignalInfo]


@dataclass(frozen=True)
class Derivation:
    """`signal` less the mean of `reference`, which are voltages of its own rate."""

    label: str
    signal: SignalInfo
    reference: tuple[SignalInfo, ...] = ()

    @property
    def side(self) -> str | None:
        """Left or right, if all of its electrodes lie there."""
        sides = {_side(name) for name in _pair(self.signal) or [self.signal.electrode or ""]}
        return sides.pop() if len(sides) == 1 and self.signal.kind == "eeg" else None


Block = list[Derivation]


@dataclass(frozen=True)
class Montage:
    """Each block is drawn a little apart from the next. `name` is that of the montage that could be made."""

    name: str
    blocks: Sequence[Block]
    remarks: Sequence[str] = ()


def is_voltage(signal: SignalInfo) -> bool:
    return bool(volts_per_unit(signal.unit)) and not math.isnan(signal.gain)


def make_montage(name: str, signals: Signals) -> Montage:
    """Where the signals do not allow it, the EEG is shown as recorded, with a remark."""
    if name == AS_RECORDED:
        return Montage(name, [_as_recorded(signals)])
    eeg = [signal for signal in signals if signal.kind == "eeg"]
    below = [block for kind in _BELOW_THE_EEG if (block := _as_recorded([s for s in signals if s.kind == kind]))]
    if blocks := [*filter(None, _MAKERS[name](eeg))]:
        is_mixed = name == "average" and len({_ear(row.signal) for block in blocks for row in block}) > 1
        return Montage(name, blocks + below, ["the average mixes signals of different references"] * is_mixed)
    others = _as_recorded([signal for signal in signals if signal.kind not in ("eeg", *_BELOW_THE_EEG)])
    blocks = [*filter(None, [*_recorded_pairs(eeg), *below, others])]
    return Montage(AS_RECORDED, blocks, [f"these signals allow no {name} montage"])


def _as_recorded(signals: Signals) -> Block:
    return [Derivation(signal.channel, signal) for signal in signals]


def _referential(eeg: Signals) -> list[Block]:
    if all(map(_pair, eeg)):
        return []
    return _by_chain(eeg, lambda signal: Derivation(_referential_label(signal), signal))


def _referential_label(signal: SignalInfo) -> str:
    """A repeated label keeps the number that tells it apart."""
    if not signal.electrode or signal.channel != signal.label:
        return signal.channel
    return "-".join([signal.electrode, *(word.title() for word in label_words(signal.label)[1:])])


def _average(eeg: Signals) -> list[Block]:
    """Over the named electrodes but the ears. A numbered cap or grid has few such names, so there all count."""
    single = _at_main_rate([signal for signal in eeg if is_voltage(signal) and not _pair(signal)])
    named = [signal for signal in single if signal.electrode]
    members = named if 2 * len(named) > len(single) else single
    reference = tuple(signal for signal in members if signal.electrode not in EARS)
    if len(reference) < 3:
        return []
    return _by_chain(single, lambda signal: Derivation(f"{signal.electrode or signal.channel}-Avg", signal, reference))


def _bipolar(eeg: Signals) -> list[Block]:
    """A chain passes over an electrode that is missing."""
    usable = _at_main_rate([signal for signal in eeg if signal.electrode and is_voltage(signal)])
    at = {signal.electrode: signal for signal in reversed(usable)}
    chains = dict.fromkeys(tuple(at[name] for name in chain if name in at) for chain in _CHAINS)
    blocks = [
        [Derivation(f"{a.electrode}-{b.electrode}", a, (b,)) for a, b in pairwise(chain) if _ear(a) == _ear(b)]
        for chain in chains
    ]
    return blocks + _recorded_pairs([signal for signal in eeg if _pair(signal)])


def _recorded_pairs(eeg: Signals) -> list[Block]:
    """Signals that are bipolar already, each in its chain."""
    at = {_pair(signal): signal for signal in reversed(eeg)}
    chains = [[at[link] for link in pairwise(chain) if link in at] for chain in _CHAINS]
    placed = {signal.channel for chain in chains for signal in chain}
    return [*map(_as_recorded, [*chains, [signal for signal in eeg if signal.channel not in placed]])]


def _by_chain(signals: Signals, derive: Callable[[SignalInfo], Derivation]) -> list[Block]:
    left = {signal.channel: signal for signal in signals}
    at = {signal.electrode: signal.channel for signal in reversed(signals)}
    chains = [[left.pop(at[name]) for name in chain if at.get(name) in left] for chain in _CHAINS]
    return [[*map(derive, block)] for block in (*chains, left.values())]


def _at_main_rate(signals: Signals) -> Signals:
    groups = Counter(signal.group for signal in signals).most_common(1)
    return [signal for signal in signals if signal.group == groups[0][0]]


def _pair(signal: SignalInfo) -> tuple[str, ...] | None:
    """The two places of a signal that is bipolar already: electrodes, or numbered contacts."""
    words = label_words(signal.label)
    places = tuple(standard_name(word) or word for word in words if standard_name(word) or word[-1].isdigit())
    is_pair = not signal.electrode and len(places) == 2 and not places[1].isdigit()
    return places if is_pair else None


def _side(name: str) -> str | None:
    last = name.rstrip("h")[-1:]
    return ("right", "left")[int(last) % 2] if standard_name(name.upper()) and last.isdigit() else None


def _ear(signal: SignalInfo) -> frozenset[str]:
    return EARS.intersection(label_words(signal.label)[1:])


_MAKERS = {"referential": _referential, "average": _average, "bipolar": _bipolar}
