"""A made-up hospital share: a folder for each patient in a recorder's own format, and some exports."""

from datetime import date, datetime

import numpy as np

from eegvault.formats import synthetic
from eegvault.formats.brainvision import synthetic as brainvision
from eegvault.formats.description import Patient
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.formats.micromed import synthetic as micromed
from eegvault.formats.nihon_kohden import synthetic as nihon_kohden
from eegvault.formats.persyst import synthetic as persyst
from eegvault.formats.wfdb import synthetic as wfdb

WRITERS = {
    "Nihon Kohden": nihon_kohden,
    "Micromed": micromed,
    "BrainVision": brainvision,
    "Persyst": persyst,
    "WFDB": wfdb,
}
_STEMS = dict(zip(WRITERS, ("DA0010AA", "EEG_1", "resting", "ward", "study"), strict=True))
_RATE, _SECONDS, _SEIZURE = 200, 120, range(60, 84)


def share() -> dict[str, bytes]:
    files = {
        "monitoring.edf": synthetic_recording(seed=1, channels=32, seconds=900, dead_channel=30),
        "research.bdf": synthetic_recording(seed=2, channels=32, rate=512, bdf=True, status=True, seizure=False),
        "routine.edf": synthetic_recording(seed=3, seconds=300),
        "sleep.edf": synthetic_recording(
            seed=4, channels=6, seconds=600, extra_rates=[32, 1], gaps={300: 45.0}, seizure=False
        ),
    }
    for number, format in enumerate(WRITERS, 1):
        files |= {f"patient-{number}/{name}": data for name, data in _visit(number, format).items()}
    return files


def study(format: str, outline: synthetic.Outline, samples: synthetic.Counts) -> dict[str, bytes]:
    """The bytes of each file by its name, with the data file first."""
    files: dict[str, bytes] = WRITERS[format].headers(outline)
    files[next(iter(files))] += WRITERS[format].frames(samples)
    return files


def _visit(number: int, format: str) -> dict[str, bytes]:
    labels = synthetic.ELECTRODES.split()
    microvolts = synthetic.eeg(np.random.default_rng(10 + number), len(labels), _RATE, _SECONDS, _SEIZURE)
    patient = Patient(f"P{number}", f"Synthetic {number}", "FM"[number % 2], date(1940 + 12 * number, 5, 2))
    notes, start = [(_SEIZURE.start, "Seizure")], datetime(2024, 3, 14 + number, 9, 30)
    outline = synthetic.Outline(_RATE * _SECONDS, labels, _RATE, _STEMS[format], notes, patient, start)
    return study(format, outline, np.rint(microvolts / synthetic.GAIN).astype(np.int16))
