"""The lists that lead to the data blocks. An address is trusted only if a block is found there."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.nihon_kohden.blocks import MARK, Block, read_block
from eegvault.formats.study import Study
from eegvault.formats.warnings import Warnings

MOST_BLOCKS = 4096  # each takes two reads

_ROOT = 0x80  # the list of control blocks has the same form as each of them
_EXTENDED_ROOT_AT = 0x3EE
_COUNT_AT = 17
_MOST_LIST_BYTES = 0x1800  # a list can lie between two blocks


class _Entries(NamedTuple):
    """Where the first entry of a list begins, the bytes of each, and those of the address with which it begins."""

    start: int
    size: int
    address_size: int


_USUAL = _Entries(18, 20, 4)
_EXTENDED = _Entries(20, 24, 8), _Entries(20, 22, 4)  # other readers disagree


def read_blocks(study: Study, device: str, warnings: Warnings) -> list[Block]:
    """Those that hold frames and begin within the file, in order. There is at least one, and all are alike."""
    root = int.from_bytes(study.read(_EXTENDED_ROOT_AT, _EXTENDED_ROOT_AT + 4), "little")
    if root:
        warnings.unconfirmed("extended blocks")
        blocks, is_cut = _extended_blocks(study, root)
    elif device.startswith("EEG-1200"):
        raise UnreadableStudyError("it lacks its extended blocks, and this device's classic block is only a stub")
    else:
        blocks, is_cut = _blocks_at(study, _addresses(study, _ROOT, _USUAL), extended=False)
    if is_cut:
        warnings.add("missing_records")
    if len(blocks) > 1:
        warnings.unconfirmed("several blocks, which give the gaps")
    if any(after.data - block.stop > _room(after) for block, after in pairwise(blocks)):
        warnings.add("trailing_bytes")
    blocks = [block for block in blocks if block.frames] or blocks[-1:]
    if len({(block.rate, block.codes) for block in blocks}) > 1:
        raise UnreadableStudyError("its blocks differ in their rate or their electrodes")
    return blocks


def _room(block: Block) -> int:
    """The most bytes that its own header and a list take before its frames."""
    return _MOST_LIST_BYTES + 10 * block.width


def _extended_blocks(study: Study, root: int) -> tuple[list[Block], bool]:
    with suppress(UnreadableStudyError):
        return _blocks_at(study, _addresses(study, root, _EXTENDED[0]), extended=True)
    return _blocks_at(study, _addresses(study, root, _EXTENDED[1]), extended=True)


def _blocks_at(study: Study, addresses: Iterable[int], *, extended: bool) -> tuple[list[Block], bool]:
    """And whether the file ends before one of them."""
    blocks: list[Block] = []
    for address in addresses:
        stop = blocks[-1].stop if blocks else 0
        if address < min(stop, study.size):
            raise UnreadableStudyError("its blocks overlap, or are out of order")
        if len(blocks) == MOST_BLOCKS:
            raise UnreadableStudyError(f"it has over {MOST_BLOCKS:,} blocks")
        if block := read_block(study, address, extended=extended):
            blocks.append(block)
        elif blocks and _ends_between(study, stop, address):
            return blocks, True
        else:
            raise UnreadableStudyError("it ends before a block of samples that it lists")
    if not blocks:
        raise UnreadableStudyError("it lists no block of samples")
    return blocks, False


def _ends_between(study: Study, stop: int, address: int) -> bool:
    """Whether the file was cut off after a block, as against the next one's address being wrong."""
    return stop >= study.size or (address - stop <= _MOST_LIST_BYTES and MARK not in study.read(stop, address))


def _addresses(study: Study, root: int, entries: _Entries) -> Iterator[int]:
    """Of the data blocks: the list at `root` points to lists of them."""
    for address in _listed(study, root, _USUAL):
        yield from _listed(study, address, entries)


def _listed(study: Study, address: int, entries: _Entries) -> list[int]:
    """If the file ends within the list, its end stands for the addresses that are lost."""
    count = study.read(address + _COUNT_AT, address + _COUNT_AT + 1)
    if not count:
        return [study.size]
    starts = range(0, count[0] * entries.size, entries.size)
    table = study.read(address + entries.start, address + entries.start + starts.stop)
    fields = (table[start : start + entries.address_size] for start in starts)
    return [int.from_bytes(field, "little") if len(field) == entries.address_size else study.size for field in fields]
