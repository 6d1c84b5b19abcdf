"""Which files go with a header that is a file of its own, and which header goes with a data file."""

from collections.abc import Iterable, Sequence

from eegvault.formats.names import ending, folded, last_step, stem
from eegvault.formats.study import Folder, Study
from eegvault.formats.warnings import Warnings

_NEVER_SAMPLES = frozenset({".edf", ".bdf", ".vhdr", ".vmrk", ".ahdr", ".amrk", ".lay", ".hea"})
_WITH_OWN_HEADER = frozenset({".rec", ".trc", ".vwr", ".eeg"})


def is_foreign(written: str, *, skips_bytes: bool = False) -> bool:
    """Whether a header names a file of another format, and not bare samples. Viewers write such headers."""
    end = ending(last_step(written))
    return end in _NEVER_SAMPLES or (skips_bytes and end in _WITH_OWN_HEADER)


def siblings(folder: Folder, name: str, end: str) -> list[str]:
    """The files with the stem of `name` and this ending. In another case, it must not be a second study's stem."""
    alike = folder.with_stem(name)
    taken = {_exact_stem(other) for other in alike if ending(other) == ending(name)} - {_exact_stem(name)}
    return [other for other in alike if ending(other) == end and _exact_stem(other) not in taken]


def named_or_sibling(folder: Folder, header: str, written: str, usual: Iterable[str]) -> str | None:
    """The file that `header` names. People rename files and leave the header as it is, so else the one of its stem."""
    if found := folder.find(written):
        return found
    endings = (ending(last_step(written)), *usual)
    return next((other for end in endings if end for other in siblings(folder, header, end)), None)


def is_named(name: str, written: str) -> bool:
    return folded(last_step(written)) == folded(name)


def companions_ending(study: Study, *endings: str) -> list[str]:
    return [name for name in study.companions if ending(name) in endings]


def choose_header(study: Study, headers: Sequence[str], warnings: Warnings) -> str:
    if len(headers) > 1:
        warnings.add("several_headers")
    return min(headers, key=lambda header: stem(header) != stem(study.name))


def _exact_stem(name: str) -> str:
    return name.rpartition(".")[0]
