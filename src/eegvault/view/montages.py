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
_ENOUGH = 8  # links that make a bipolar montage in any recording, and pairs that make an electrode their reference


@dataclass(frozen=True)
class Derivation:
    """`signal` less the mean of `reference`, which are voltages of its own rate. `side` is left, right or None."""

    label: str
    signal: SignalInfo
    reference: tuple[SignalInfo, ...] = ()
    side: str | None = None


Block = list[Derivation]


@dataclass(frozen=True)
class Montage:
    """Each block is drawn a little apart from the next. `name` is that of the montage that could be made."""

    name: str
    blocks: Sequence[Block]
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class _Lead:
    """An EEG signal: an `electrode` against a reference, a `pair` that is bipolar already, or neither.

    `reference` is empty for the recorder's own.
    """

    signal: SignalInfo
    electrode: str | None = None
    reference: str = ""
    pair: tuple[str, ...] = ()

    def shown(self, label: str | None = None, less: tuple[SignalInfo, ...] = ()) -> Derivation:
        sides = {_side(name) for name in self.pair or [self.electrode or ""]}
        return Derivation(label or self.signal.channel, self.signal, less, sides.pop() if len(sides) == 1 else None)


Leads = Sequence[_Lead]


def is_voltage(signal: SignalInfo) -> bool:
    return bool(volts_per_unit(signal.unit)) and not math.isnan(signal.gain)


def make_montage(name: str, signals: Sequence[SignalInfo]) -> Montage:
    """Where the signals do not allow it, all are shown as recorded, with a remark."""

    def blocks_of(*kinds: str) -> list[Block]:
        return [[Derivation(s.channel, s) for s in signals if s.kind == kind] for kind in kinds]

    if name == AS_RECORDED:
        return Montage(name, [[Derivation(signal.channel, signal) for signal in signals]])
    leads = _leads([signal for signal in signals if signal.kind == "eeg"])
    if any(blocks := _MAKERS[name](leads)):
        is_mixed = name == "average" and len({lead.reference for lead in _averaged(leads)}) > 1
        remarks = ["the average mixes signals of different references"] * is_mixed
        return Montage(name, [*filter(None, blocks + blocks_of(*_BELOW_THE_EEG))], remarks)
    blocks = [[lead.shown() for lead in leads], *blocks_of(*_BELOW_THE_EEG, "misc", "stim")]
    return Montage(AS_RECORDED, [*filter(None, blocks)], [f"these signals allow no {name} montage"])


def _leads(eeg: Sequence[SignalInfo]) -> list[_Lead]:
    pairs = [_pair(signal) for signal in eeg]
    common = {name for name, count in Counter(pair[1] for pair in pairs if pair).items() if count >= _ENOUGH}

    def lead(signal: SignalInfo, pair: tuple[str, ...]) -> _Lead:
        if pair and pair[1] in common:
            return _Lead(signal, standard_name(pair[0].upper()), pair[1])
        ears = [word for word in label_words(signal.label)[1:] if word in EARS]
        return _Lead(signal, signal.electrode, "+".join(ears), pair)

    return [*map(lead, eeg, pairs)]


def _pair(signal: SignalInfo) -> tuple[str, ...]:
    """The two places that a label names, if it does: electrodes, or numbered contacts."""
    words = label_words(signal.label)
    places = tuple(standard_name(word) or word for word in words if standard_name(word) or word[-1].isdigit())
    return places if not signal.electrode and len(places) == 2 and not places[1].isdigit() else ()


def _referential(leads: Leads) -> list[Block]:
    def shown(lead: _Lead) -> Derivation:
        is_repeated = lead.signal.channel != lead.signal.label
        return lead.shown(None if is_repeated or not lead.electrode else f"{lead.electrode}-{lead.reference or 'Ref'}")

    return [] if all(lead.pair for lead in leads) else _by_chain(leads, shown)


def _average(leads: Leads) -> list[Block]:
    members = _averaged(leads)
    mean = tuple(lead.signal for lead in members if lead.electrode not in EARS)
    if len(mean) < 3:
        return []
    return _by_chain(members, lambda lead: lead.shown(f"{lead.electrode or lead.signal.channel}-Avg", mean))


def _averaged(leads: Leads) -> Leads:
    """The named electrodes. A numbered cap or a grid has few such names, so there all count."""
    single = _subtractable(leads)
    named = [lead for lead in single if lead.electrode]
    return named if 2 * len(named) > len(single) else single


def _bipolar(leads: Leads) -> list[Block]:
    """A chain passes over an electrode that is missing. A few links are no montage of a recording with many more."""
    at = {lead.electrode: lead for lead in reversed(_subtractable(leads))}
    chains = dict.fromkeys(tuple(name for name in chain if name in at) for chain in _CHAINS)
    links = [[(at[a], at[b]) for a, b in pairwise(chain) if at[a].reference == at[b].reference] for chain in chains]
    made = [[a.shown(f"{a.electrode}-{b.electrode}", (b.signal,)) for a, b in chain] for chain in links]
    paired = {lead.pair: lead for lead in reversed(leads)}
    recorded = [[paired[link] for link in pairwise(chain) if link in paired] for chain in _CHAINS]
    others = [lead for lead in leads if lead.pair and not any(lead is own for chain in recorded for own in chain)]
    if sum(len(block) for block in made) + sum(len(block) for block in recorded) < min(_ENOUGH, len(leads) / 2):
        return []
    return made + [[lead.shown() for lead in block] for block in (*recorded, others)]


def _by_chain(leads: Leads, shown: Callable[[_Lead], Derivation]) -> list[Block]:
    rest = dict(enumerate(leads))
    at = {lead.electrode: number for number, lead in reversed(rest.items())}
    chains = [[rest.pop(at[name]) for name in chain if at.get(name) in rest] for chain in _CHAINS]
    return [[*map(shown, block)] for block in (*chains, rest.values())]


def _subtractable(leads: Leads) -> Leads:
    """Single voltages, of the rate that most of them have."""
    single = [lead for lead in leads if is_voltage(lead.signal) and not lead.pair]
    groups = Counter(lead.signal.group for lead in single).most_common(1)
    return [lead for lead in single if lead.signal.group == groups[0][0]]


def _side(name: str) -> str | None:
    last = name.rstrip("h")[-1:]
    return ("right", "left")[int(last) % 2] if standard_name(name.upper()) and last.isdigit() else None


_MAKERS = {"referential": _referential, "average": _average, "bipolar": _bipolar}
