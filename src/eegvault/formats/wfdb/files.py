"""Which files make up a record: the data files that its header names, and annotation files, which it does not."""

import re
import struct
from collections.abc import Container

from eegvault.formats.headers import is_foreign, siblings
from eegvault.formats.names import ending, folded, stem
from eegvault.formats.study import MOST_COMPANION_BYTES, Claim, File, Folder
from eegvault.formats.text import peek_lines
from eegvault.formats.wfdb.header import NO_FILE, Header

_ANNOTATORS = re.compile(r"\.(ann|apn|ari|arousal|atr|hyp|pwave|[gswx]?qrs|qrsc|seizures|st|wabp)")
# These are not even opened: samples, headers, video, sound, images, documents and archives.
_OTHER_ENDINGS = re.compile(
    r"|\.(dat|mat|hea|edf|bdf|rec|eeg|trc|vwr|lay|vhdr|vmrk|avi|mp4|mpe?g|mov|mkv|wmv|m2t|wav|png|jpe?g|gif|bmp|tiff?"
    r"|dcm|pdf|docx?|xlsx?|txt|csv|xml|json|html|zip|gz)"
)
_PEEK_BYTES = 1 << 14
_LAST_CODE, _SKIP, _AUX = 49, 59, 63  # codes between the first two are not used


def claim_files(anchor: str, folder: Folder) -> Claim:
    header = Header(peek_lines(folder.file(anchor)))
    return _claim_segments(anchor, header, folder) if header.is_master else _claim_record(anchor, header, folder)


def _claim_record(anchor: str, header: Header, folder: Folder) -> Claim:
    storages = header.storages()
    is_own_record = folded(header.name) == stem(anchor)
    # A line such as "width 16" in another program's file looks like a signal's too.
    if not is_own_record and not any(ending(storage.file) for storage in storages):
        return Claim()
    named = {storage.file: storage for storage in storages if storage.file != NO_FILE}
    own = [name for name, storage in named.items() if not is_foreign(name, skips_bytes=bool(storage.offset))]
    if named and not own:
        return Claim()
    found = [folder.find(name) for name in own]
    data = dict.fromkeys(filter(None, found) if storages else siblings(folder, anchor, ".dat"))
    companions = (anchor, *_annotation_files(anchor, folder, data))
    return Claim(dict.fromkeys(data, companions), () if data else companions, complete=all(found))


def _claim_segments(anchor: str, master: Header, folder: Folder) -> Claim:
    """A segment without samples, such as the one that lists all signals, is a companion of each of the others."""
    names = dict.fromkeys(name for name, _ in master.segments() if name != NO_FILE)
    found = [folder.find(f"{name}.hea") for name in names]
    if not any(found) and folded(master.name) != stem(anchor):
        return Claim()
    headers = [name for name in dict.fromkeys(found) if name and name != anchor]
    claims = [_claim_record(name, Header(peek_lines(folder.file(name))), folder) for name in headers]
    data = {name: companions for claim in claims for name, companions in claim.data.items()}
    layout = next((claim.orphans for claim in claims if claim.complete and claim.orphans), ())
    shared = (anchor, *layout, *_annotation_files(anchor, folder, data))
    return Claim(
        {name: tuple(dict.fromkeys((*shared, *companions))) for name, companions in data.items()},
        orphans=() if data else shared,
        complete=all(found) and all(claim.complete for claim in claims),
    )


def _annotation_files(header: str, folder: Folder, data: Container[str]) -> list[str]:
    endings = dict.fromkeys(end for end in map(ending, folder.with_stem(header)) if not _OTHER_ENDINGS.fullmatch(end))
    others = (name for end in endings for name in siblings(folder, header, end) if name not in data)
    return [name for name in others if _ANNOTATORS.fullmatch(ending(name)) or _holds_annotations(folder.file(name))]


def _holds_annotations(file: File) -> bool:
    """Such a file is words of a 6-bit code and a 10-bit number, and its only word of 0 is its last."""
    if file.size % 2 or not 4 <= file.size <= MOST_COMPANION_BYTES:
        return False
    head = file.read(0, min(file.size, _PEEK_BYTES))
    words = [word for (word,) in struct.iter_unpack("<H", head[: len(head) // 2 * 2])]
    at = annotations = blanks = 0
    while at < len(words) and words[at]:
        code, number = divmod(words[at], 1024)
        if _LAST_CODE < code < _SKIP:
            return False
        annotations, blanks = annotations + (0 < code <= _LAST_CODE), blanks + (not code)
        at += 1 + (2 if code == _SKIP else (number + 1) // 2 if code == _AUX else 0)
    if not annotations or blanks > annotations:
        return False
    if file.size <= _PEEK_BYTES:
        return at == len(words) - 1
    return at >= len(words) and file.read(file.size - 2, file.size) == b"\0\0"
