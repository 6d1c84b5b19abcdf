"""Finding a file among its neighbours as Windows would: by its own name, in any case."""

import unicodedata
from collections.abc import Iterable


def folded(text: str) -> str:
    """macOS spells an accented letter in two characters where others use one."""
    return unicodedata.normalize("NFC", text.casefold())


def stem(name: str) -> str:
    """Folded, and without the last ending."""
    return folded(name.rpartition(".")[0] or name)


def ending(name: str) -> str:
    """In lower case and with its dot, or empty."""
    before, dot, after = name.rpartition(".")
    return dot + after.lower() if before else ""


def last_step(path: str) -> str:
    """Of a path as any system writes it."""
    return path.rpartition("/")[2].rpartition("\\")[2]


class NameIndex:
    def __init__(self, names: Iterable[str]) -> None:
        self._by_stem: dict[str, list[str]] = {}
        for name in names:
            self._by_stem.setdefault(stem(name), []).append(name)

    def find(self, written: str) -> str | None:
        """The file that a header names. Only the last step of a path counts, so it never leads out of the folder."""
        name = last_step(written)
        alike = sorted(other for other in self.with_stem(name) if folded(other) == folded(name))
        return name if name in alike else alike[0] if len(alike) == 1 else None

    def with_stem(self, name: str) -> list[str]:
        """The files that differ from `name` only in case and in their endings."""
        return sorted(self._by_stem.get(stem(name), ()))
