"""The .vhdr file."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from eegvault.formats import text
from eegvault.formats.assembly import require_few_signals
from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.encodings import FLOAT32, INT16, INT32, Encoding
from eegvault.formats.ini import Ini, Section
from eegvault.formats.warnings import Warnings

_TITLE = re.compile(r"brainvision[a-z-]{0,40}headerfile,?(?:version)?(.*)")
_ENCODINGS = {"INT_16": INT16, "INT_32": INT32, "IEEE_FLOAT_32": FLOAT32}
_SKIPPED_BYTES = "DataOffset", "ChannelOffset", "SegmentHeaderSize", "TrailerSize"


class Channel(NamedTuple):
    label: str
    unit: str
    resolution: float


@dataclass(frozen=True)
class Header:
    data_file: str
    marker_file: str
    rate: float
    frames: int  # 0 if not stated
    encoding: Encoding
    is_vectorized: bool
    channels: list[Channel]


def is_header(ini: Ini) -> bool:
    return _version(ini) is not None or "Common Infos" in ini


def read_header(ini: Ini, warnings: Warnings) -> Header:
    if _version(ini) not in ("1.0", "2.0"):
        raise UnreadableStudyError("its header does not begin as one of BrainVision's version 1.0 or 2.0")
    common = ini["Common Infos"]
    if common.only("DataFormat").upper() != "BINARY":
        raise UnreadableStudyError("its header does not say that the samples are binary; text is not read")
    if common.only("DataType", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise UnreadableStudyError("its values are not samples in time")
    orientation = common.only("DataOrientation").upper()
    if orientation not in ("MULTIPLEXED", "VECTORIZED"):
        raise UnreadableStudyError("its header gives no known DataOrientation")
    interval = common.number("SamplingInterval")
    return Header(
        data_file=common.only("DataFile"),
        marker_file=common.get("MarkerFile"),
        rate=1e6 / interval if interval else 0,
        frames=common.integer("DataPoints", "0"),
        encoding=_encoding(ini["Binary Infos"], warnings),
        is_vectorized=orientation == "VECTORIZED",
        channels=_channels(ini["Channel Infos"], common.integer("NumberOfChannels")),
    )


def fields(value: str, count: int) -> list[str]:
    """The first `count` of a channel's or a marker's, of which the last ones may be absent."""
    found = [field.strip().replace("\\1", ",") for field in value.split(",", count)[:count]]
    return found + [""] * (count - len(found))


def _version(ini: Ini) -> str | None:
    titles = (_TITLE.match("".join(line[:200].lower().split())) for line in ini[""].lines)
    return next((title[1] for title in titles if title), None)


def _encoding(binary: Section, warnings: Warnings) -> Encoding:
    encoding = _ENCODINGS.get(binary.only("BinaryFormat").upper())
    if not encoding:
        raise UnreadableStudyError(f"its BinaryFormat is none of {', '.join(_ENCODINGS)}")
    if binary.only("UseBigEndianOrder", "NO").upper() != "NO":
        raise UnreadableStudyError("its samples are big-endian")
    if any(binary.integer(key, "0") for key in _SKIPPED_BYTES):
        raise UnreadableStudyError("its header says that other bytes lie among the samples")
    if encoding is INT32:
        warnings.unconfirmed("samples in INT_32")
    return encoding


def _channels(section: Section, count: int) -> list[Channel]:
    require_few_signals(count)
    lines = {(text.integer(key[2:]), value) for key, value in section.pairs() if key.startswith("ch")}
    by_number = dict(lines)
    if len(lines) != count or by_number.keys() != set(range(1, count + 1)):
        raise UnreadableStudyError("its header's list of channels disagrees with NumberOfChannels")
    return [_channel(by_number[number]) for number in range(1, count + 1)]


def _channel(value: str) -> Channel:
    label, _, written, unit, after = fields(value, 5)
    resolution = text.number(written or "1")
    is_split = unit.isdigit() and (unit != "1" or after)  # by a decimal comma
    if resolution is None or is_split:
        raise UnreadableStudyError("a channel's resolution is not a number with a decimal point")
    return Channel(label, unit or "µV", resolution)
