"""Studies whose right reading is known, and checks of a reading against it. None in an expectation allows anything."""

import json
import os
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from tests.needs import lacking

CASES = Path(__file__).parent / "cases"


def cases():
    """(path, expectation) for the data file of each generated study. Its `companions` are paths too."""
    return _listed(CASES, "")


def real():
    """The same for the public studies, which are not part of the project; none if they are absent."""
    root = Path(os.environ.get("EEGVAULT_DATA", "")).resolve().parent / "formats"
    return _listed(root, "real/") if os.environ.get("EEGVAULT_DATA") and root.is_dir() else []


def require_real():
    return real() or lacking("the folder formats/ must lie beside the one that EEGVAULT_DATA names")


def as_parameters(studies):
    return [pytest.param(path, expected, id="/".join(path.parts[-3:])) for path, expected in studies]


def assert_signals(expected, signals):
    """`signals` are (label, unit, rate, physical values), in file order."""
    assert len(signals) == len(expected["signals"])
    for want, (label, unit, rate, values) in zip(expected["signals"], signals, strict=True):
        assert want["label"] in (None, label)
        assert want["unit"] is None or want["unit"].replace("µ", "u") == unit.replace("µ", "u")
        assert (rate, len(values)) == (pytest.approx(want["rate"]), want["samples"])
        if want["mean"] is None:
            continue
        values = np.asarray(values, np.float64)
        valid = values[~np.isnan(values)]
        assert len(values) - len(valid) == want.get("invalid", 0)
        figures = {"first": values[0], "last": values[-1], "mean": valid.mean(), "std": valid.std()}
        figures = {name: value for name, value in figures.items() if want[name] is not None}
        allowed = 2e-5 * (abs(want["mean"]) + 5 * want["std"])
        assert figures == {name: pytest.approx(want[name], abs=allowed) for name in figures}, label


def assert_start(expected, start):
    if expected["start"] is not None:
        assert start == (datetime.fromisoformat(expected["start"]) if expected["start"] else None)


def assert_segments(expected, segments):
    """`segments` are (start, duration)."""
    if expected["segments"] is not None:
        assert [tuple(each) for each in segments] == [pytest.approx(tuple(each)) for each in expected["segments"]]


def assert_annotations(expected, annotations):
    """`annotations` are (onset, duration, text). Unlisted ones may lie past the last sample."""
    if expected["annotations"] is None:
        return
    left = sorted(annotations, key=lambda note: -note[0])
    for onset, duration, text in sorted(expected["annotations"], key=lambda note: note[0] is None):
        alike = [note for note in left if note[2] == text and note[1] == pytest.approx(duration)]
        found = [note for note in alike if onset is None or note[0] == pytest.approx(onset, abs=1e-6)]
        assert found, (onset, duration, text)
        left.remove(found[-1])
    assert [note for note in left if note[0] < sum(expected["segments"][-1])] == []


def assert_patient(expected, id, name, sex, birth_date):
    found = {"id": id, "name": sorted((name or "").split()), "sex": sex, "birth_date": str(birth_date)}
    for key, value in (expected["patient"] or {}).items():
        assert found[key] == (sorted(value.split()) if key == "name" else value)


def _listed(root, prefix):
    entries = json.loads((root / "expected.json").read_text(encoding="utf-8"))
    return [
        (root / name, expected | {"companions": [root / other for other in expected["companions"]]})
        for name, expected in entries.items()
        if name.startswith(prefix)
    ]
