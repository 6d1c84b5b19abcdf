"""Every generated and every public study reads as is known to be right."""

import pickle

import numpy as np
import pytest

from eegvault.formats import frames, registry
from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.layout import plan_layout
from tests.formats import expected as known
from tests.formats import writers
from tests.formats.studies import companions, files_in, read, study

STUDIES = known.cases() + known.real()
READ = known.as_parameters((path, expected) for path, expected in STUDIES if expected["outcome"] == "read")
VERBATIM = known.as_parameters((path, expected) for path, expected in STUDIES if expected["outcome"] == "verbatim")


def test_the_public_studies_cover_every_format():
    assert {expected["format"] for _, expected in known.require_real()} == set(writers.FORMATS)


@pytest.mark.parametrize(("path", "expected"), READ + VERBATIM)
def test_the_companions_are_found(path, expected):
    assert companions(files_in(path.parent)).get(path.name, []) == sorted(c.name for c in expected["companions"])


@pytest.mark.parametrize(("path", "expected"), READ)
def test_a_study_reads_as_expected(path, expected):
    reading = read(files_in(path.parent), path.name)
    signals = zip(reading.description.signals, reading.physical, strict=True)
    patient = reading.patient
    assert reading.description.format == expected["format"]
    known.assert_signals(expected, [(s.label, s.unit, s.rate, values) for s, values in signals])
    known.assert_start(expected, reading.timeline.start)
    known.assert_segments(expected, reading.segments)
    known.assert_annotations(expected, reading.notes)
    known.assert_patient(expected, patient.id, patient.name, patient.sex, patient.birth_date)
    assert reading.warnings or not expected["warns"]
    assert pickle.loads(pickle.dumps(reading.description)).read_timeline([]) == reading.timeline
    for signal, digital in zip(reading.description.signals, reading.digital, strict=True):
        assert signal.checksum is None or signal.checksum == digital.sum(dtype=np.int64) % 65536


@pytest.mark.parametrize(("path", "expected"), VERBATIM)
def test_a_study_beyond_its_parser_is_not_guessed_at(path, expected):
    with pytest.raises(UnreadableStudyError):
        read(files_in(path.parent), path.name)


@pytest.mark.parametrize(("path", "expected"), READ)
def test_describing_again_reads_no_samples(path, expected):
    reads = []
    description = registry.describe(study(files_in(path.parent), path.name, reads), like=expected["format"])
    layout = plan_layout(description)
    headers = [(0, layout.data_offset)]
    headers += [(frames.position(layout, at), frames.position(layout, at) + size) for at, size in layout.breaks]
    assert all(any(first <= start and stop <= last for first, last in headers) for _, start, stop in reads)
    assert bool(reads) == (expected["format"] in ("Nihon Kohden", "Micromed"))


@pytest.mark.parametrize("format", writers.FORMATS)
def test_what_the_writers_write_reads_back(format):
    samples = np.random.default_rng(0).integers(-32767, 32768, (3, 400), np.int16)
    reading = read(writers.write(format, samples, ["Fp1", "Cz", "O2"], notes=[(1.25, "eyes closed, then open")]))
    assert (reading.description.format, reading.timeline.start) == (format, writers.START)
    assert reading.labels[:3] == ["Fp1", "Cz", "O2"]
    np.testing.assert_array_equal(reading.physical[:3], samples * writers.GAIN)
    text = "Comment/" * (format == "BrainVision") + "eyes closed, then open"
    assert reading.notes == [(1.25, None, text)] * (format != "WFDB")
    assert reading.patient.name == (None if format in ("BrainVision", "WFDB") else writers.PATIENT.name)
