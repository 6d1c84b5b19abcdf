"""Other readers give the same samples, for the public studies and for those that the tests write."""

import warnings

import mne
import neo.rawio
import numpy as np
import pytest

from eegvault.formats.units import volts_per_unit
from tests.formats import expected as known
from tests.formats import writers
from tests.formats.studies import files_in, read


def by_mne(path):
    """In volts, where the unit is a voltage."""
    headers = [*path.parent.glob("*.vhdr"), *path.parent.glob("*.lay")]
    raw = mne.io.read_raw(headers[0], verbose="error") if headers else mne.io.read_raw_nihon(path, verbose="error")
    return list(raw.get_data())


def by_neo(path):
    reader = neo.rawio.MicromedRawIO(str(path))
    reader.parse_header()
    raw = reader.get_analogsignal_chunk(stream_index=0)
    return list(reader.rescale_signal_raw_to_float(raw, "float64", stream_index=0).T)


def by_wfdb(path):
    import wfdb  # here, since importing it makes pandas warn

    record = str(path.with_suffix(""))
    channels = [index for index, name in enumerate(wfdb.rdheader(record).file_name) if name == path.name]
    return wfdb.rdrecord(record, channels=channels, smooth_frames=False, ignore_skew=True).e_p_signal


READERS = {"Nihon Kohden": by_mne, "Micromed": by_neo, "BrainVision": by_mne, "Persyst": by_mne, "WFDB": by_wfdb}


def assert_same_samples(path):
    reading = read(files_in(path.parent), path.name)
    reader = READERS[reading.description.format]
    with warnings.catch_warnings(action="ignore"):
        theirs = reader(path)
    signals = [signal for signal in reading.description.signals if signal.label != "Events/Markers"]  # as MNE has it
    for signal, other in zip(signals, theirs, strict=True):
        scale = volts_per_unit(signal.unit) if reader is by_mne else 1
        if scale:
            own = reading.physical[signal.slot] * scale
            np.testing.assert_allclose(own, other, atol=1e-4 * np.nanmax(abs(own)), rtol=0)


@pytest.mark.parametrize("format", writers.FORMATS)
def test_a_written_study(format, tmp_path):
    files = writers.write(format, np.random.default_rng(0).integers(-9999, 9999, (3, 400), np.int16))
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert_same_samples(tmp_path / next(iter(files)))


@pytest.mark.slow
@pytest.mark.parametrize("format", writers.FORMATS)
def test_the_public_studies(format):
    paths = [
        path for path, expected in known.require_real() if (expected["format"], expected["outcome"]) == (format, "read")
    ]
    assert paths
    for path in paths:
        assert_same_samples(path)
