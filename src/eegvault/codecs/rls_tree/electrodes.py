"""Where a signal's label puts it: 10-20 and 10-10 electrodes, and the twelve ECG leads."""

import math
import re
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from eegvault.electrodes import EARS, LIMB_LEADS, label_words, standard_name
from eegvault.errors import ArgumentError

Point = NDArray[np.float64]

# The 10-10 system steps 18 degrees at a time on a spherical head. Rows are counted from the forehead.
_STEP = 18
_ROWS = {"AF": 2, "F": 3, "FC": 4, "FT": 4, "C": 5, "T": 5, "CP": 6, "TP": 6, "P": 7, "PO": 8}
_NEAREST = {"T1": "FT9", "T2": "FT10", "A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_LIMB_LEADS = dict(zip(LIMB_LEADS, (0, 60, 120, -150, -30, 90), strict=True))
_CHEST_LEADS = {"V1": 115, "V2": 90, "V3": 75, "V4": 60, "V5": 30, "V6": 0}
_HEART = np.array([0.0, 0.0, -10.0])


def positions(labels: Sequence[str]) -> NDArray[np.float64]:
    """One point for each label. A bipolar signal lies halfway between its electrodes."""
    points = [_locate(label) for label in labels]
    unknown = [label for label, point in zip(labels, points, strict=True) if point is None]
    if unknown:
        raise ArgumentError(
            f"rls_tree knows no position for {', '.join(map(repr, unknown))}: tree=position takes "
            "10-20 and 10-10 electrodes and ECG leads; use tree=learned for other signals"
        )
    return np.array(points)


def _locate(label: str) -> Point | None:
    # A near place will do here, so `$A1` counts as A1. Stored settings hold such labels.
    words = re.findall(r"[A-Z0-9]+", " ".join(label_words(label)))
    names = [(standard_name(word) or word).upper() for word in words]
    known = _known()
    if not names or names[0] not in known:
        return None
    if len(names) > 1 and names[1] in known and names[1] not in EARS:
        return (known[names[0]] + known[names[1]]) / 2
    return known[names[0]]


@cache
def _known() -> dict[str, Point]:
    points = _poles() | _rows()
    return points | {name: points[nearest] for name, nearest in _NEAREST.items()} | _leads()


def _poles() -> dict[str, Point]:
    points = {}
    for row, down, front in (("N", 5, True), ("FP", 4, True), ("O", 4, False), ("I", 5, False)):
        for column, around in (("Z", 0), ("1", -1), ("2", 1)):
            points[row + column] = _on_head(down, around if front else 10 - around)
    return points


def _rows() -> dict[str, Point]:
    points = {}
    for name, row in _ROWS.items():
        middle = points[name + "Z"] = _on_head(5 - row, 0)
        for number in range(1, 11):
            around = -row if number % 2 else row
            outward = (number + 1) // 2 / 4
            point = _on_head(5, around) if number > 8 else middle + outward * (_on_head(4, around) - middle)
            points[f"{name}{number}"] = point / np.linalg.norm(point)
    return points


def _on_head(down: int, around: int) -> Point:
    """The point so many steps down from the vertex, and so many around from the nose to the right."""
    polar, azimuth = math.radians(down * _STEP), math.radians(around * _STEP)
    radius = math.sin(polar)
    return np.array([radius * math.sin(azimuth), radius * math.cos(azimuth), math.cos(polar)])


def _leads() -> dict[str, Point]:
    """Unit vectors, so that distance grows with the angle between leads; set far below the head."""
    points = {}
    for name, degrees in (_LIMB_LEADS | _CHEST_LEADS).items():
        left, across = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        points[name] = _HEART + ([-left, 0, -across] if name in _LIMB_LEADS else [-left, across, 0])
    return points
