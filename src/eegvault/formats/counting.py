"""How many frames a data file holds. A frame is one sample of each signal, and only whole ones count."""

from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.encodings import Encoding
from eegvault.formats.warnings import Warnings


def count_frames(size: int, width: int, encoding: Encoding, warnings: Warnings, stated: int | None = None) -> int:
    """The frames of `width` samples in `size` bytes, but no more than are `stated`."""
    if width < 1:
        raise UnreadableStudyError("its header gives no signals")
    if size < 0:
        raise UnreadableStudyError("it ends before its samples begin")
    held = encoding.count(size) // width
    count = held if stated is None else min(held, stated)
    spare = size - encoding.size(count * width)
    is_padding = spare == 1 and count * width * encoding.bits % 8  # the last pair of 12-bit samples may be filled up
    if stated is not None and count < stated:
        warnings.add("missing_records")
    elif is_padding:
        return count
    if spare:
        warnings.add("trailing_bytes" if count == stated else "truncated_record")
    return count
