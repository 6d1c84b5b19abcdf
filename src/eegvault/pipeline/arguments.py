"""Times, shares and tags, as the command line, job files and `Vault` all take them."""

import re
from collections.abc import Iterable

from eegvault.errors import ArgumentError

DEFAULT_GRACE = "3d"
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def parse_grace(text: str) -> float:
    """Seconds in "30m", "12h" or "7d". Only 0 may go without a unit."""
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([smhd])|0", text.strip().lower())
    if not match:
        raise ArgumentError(f"the grace period must be a time such as 30m, 12h or 7d, not {text!r}")
    return float(match[1].replace(",", ".")) * _SECONDS[match[2]] if match[1] else 0


def parse_oldest(text: str) -> tuple[float, bool]:
    """The number in "10%" or "500", and whether it is a percentage."""
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*%|(\d+)", text.strip())
    number = float((match[1] or match[2]).replace(",", ".")) if match else 0
    if not match or not number or (match[1] and number > 100):
        raise ArgumentError(f"oldest must be a share such as 10% or a count such as 500, not {text!r}")
    return number, bool(match[1])


def parse_tags(texts: Iterable[str]) -> dict[str, str]:
    """The tags in texts such as "tier=cold". The letters are those that both S3 and Azure allow."""
    tags = {}
    for text in texts:
        if not (match := re.fullmatch(r" *([\w+./:-][\w+./: -]{0,127}?) *= *([\w+./:= -]{0,256}?) *", text, re.ASCII)):
            raise ArgumentError(f"a tag is KEY=VALUE, in letters, digits and + - . / : _, not {text!r}")
        tags[match[1]] = match[2]
    return tags
