"""Uniting what the files of one folder say of each other."""

from dataclasses import dataclass, field

from eegvault.formats.registry import claims
from eegvault.formats.study import Claim, Folder


def ask(anchor: str, folder: Folder) -> list[Claim]:
    """An empty data file is none: it is clutter, and all such have one id."""
    found = []
    for claim in claims(anchor, folder):
        data = {name: companions for name, companions in claim.data.items() if folder.file(name).size}
        bereft = (companion for name in claim.data.keys() - data.keys() for companion in claim.data[name])
        found.append(Claim(data, (*claim.orphans, *bereft), claim.complete and len(data) == len(claim.data)))
    return found


@dataclass
class Grouping:
    """The companions of each data file, and the anchors that are `incomplete`. All are names in one folder."""

    incomplete: set[str] = field(default_factory=set)
    _data: dict[str, set[str]] = field(default_factory=dict)
    _orphans: set[str] = field(default_factory=set)

    def add(self, anchor: str, found: list[Claim]) -> None:
        for claim in found:
            for name, companions in claim.data.items():
                self._data.setdefault(name, set()).update(companions)
            self._orphans.update(claim.orphans)
            self.incomplete |= set() if claim.complete else {anchor}

    @property
    def data(self) -> dict[str, list[str]]:
        """No data file is another's companion."""
        return {name: sorted(c for c in found if c not in self._data) for name, found in self._data.items()}

    @property
    def orphans(self) -> set[str]:
        """The companions of a data file that is absent."""
        return self._orphans.difference(self._data, *self._data.values())
