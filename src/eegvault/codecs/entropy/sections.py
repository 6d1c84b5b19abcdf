"""Several pieces in one payload: each but the last is preceded by its length."""

from collections.abc import Sequence

from eegvault.codecs.stream import read_varint, varint
from eegvault.errors import DamageError


def join(pieces: Sequence[bytes]) -> bytes:
    return b"".join([*(part for piece in pieces[:-1] for part in (varint(len(piece)), piece)), pieces[-1]])


def split(data: bytes | memoryview, count: int) -> list[memoryview]:
    data, pieces, at = memoryview(data), [], 0
    for _ in range(count - 1):
        length, at = read_varint(data, at)
        if at + length > len(data):
            raise DamageError("the stream is cut short")
        pieces.append(data[at : at + length])
        at += length
    return [*pieces, data[at:]]


def numbers(data: memoryview, count: int) -> tuple[list[int], memoryview]:
    """The varints at the start of `data`, and what follows them."""
    values, at = [], 0
    for _ in range(count):
        value, at = read_varint(data, at)
        values.append(value)
    return values, data[at:]
