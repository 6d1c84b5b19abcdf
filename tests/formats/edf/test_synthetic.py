from datetime import datetime

import numpy as np
import pyedflib
import pytest

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation, Segment
from eegvault.formats.edf.synthetic import synthetic_recording
from tests.formats.edf.reading import read


@pytest.mark.parametrize("bdf", [False, True])
def test_a_synthetic_recording_is_strictly_valid_and_says_what_it_is(bdf, tmp_path):
    data = synthetic_recording(seed=1, channels=21, seconds=10, bdf=bdf, extra_rates=[1, 100], status=True)
    reading = read(data)
    assert not reading.warnings
    assert "synthetic" in reading.header.recording
    assert [signal.label for signal in reading.signals[-5:]] == ["E20", "E21", "Aux 1", "Aux 2", "Status"]
    (tmp_path / "x").write_bytes(data)
    with pyedflib.EdfReader(str(tmp_path / "x")) as peer:
        assert list(peer.getSampleFrequencies()) == [256] * 21 + [1, 100, 256]
        for index, digital in enumerate(reading.digital):
            np.testing.assert_array_equal(peer.readSignal(index, digital=True), digital)


def test_the_seed_decides_the_bytes():
    first, again, other = (synthetic_recording(seed=seed, seconds=2) for seed in (1, 1, 2))
    assert first == again != other


def test_gaps_texts_and_start_come_back():
    start = datetime(2020, 1, 2, 3, 4, 5, 250000)
    reading = read(
        synthetic_recording(
            seed=1,
            seconds=10,
            gaps={3: 4.5},
            annotations=[(1, None, "闭眼")],
            patient="X X X Zoë",
            start=start,
        )
    )
    assert (reading.header.format, reading.header.patient) == ("EDF+D", "X X X Zoë")
    assert reading.timeline.start == start
    assert reading.timeline.segments == (Segment(0, 3, 3), Segment(7.5, 7, 7))
    assert reading.timeline.annotations == (Annotation(1, None, "闭眼"), Annotation(9.5, 2, "Seizure"))


def test_neighbours_correlate_the_seizure_is_large_and_a_dead_electrode_is_flat():
    eeg = np.array(read(synthetic_recording(seed=1, dead_channel=4)).digital)
    before, during = eeg[:, : 30 * 256], eeg[:, 30 * 256 : 42 * 256]
    assert np.corrcoef(before[0], before[1])[0, 1] > 0.8
    assert during.std() > 2 * before.std()
    assert not eeg[4].any()


def test_an_empty_recording_is_refused():
    with pytest.raises(ArgumentError, match="positive"):
        synthetic_recording(seed=1, seconds=0)
