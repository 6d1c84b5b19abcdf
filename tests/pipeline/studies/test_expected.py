"""Every study whose right reading is known, through a vault."""

import lzma

import numpy as np
import pytest
import xarray as xr

from eegvault.pipeline.compare.trials import compare
from tests.formats import expected as known
from tests.recipe import rebuild
from tests.vaults import read_files


def assert_all_right(main, folder, studies):
    result = main.archive(folder)
    assert (result.failed, result.ignored) == ([], [])
    assert main.files() == read_files(folder)
    roles = {row["path"]: row["role"] for row in main.query("from files", arrow=True).to_pylist()}
    for path, expected in studies:
        recording, about = main.open(str(path)), main.show(str(path))
        assert {roles[str(each)] for each in expected["companions"]} <= {"companion"}, path
        restored = main.restore("unused", [str(path)], paths=True, dry_run=True).restored
        assert {f"/{row['source']}" for row in restored} == {str(each) for each in (path, *expected["companions"])}
        if sum(each.read_bytes() == path.read_bytes() for each, _ in studies) > 1:
            continue  # the same bytes lie beside other companions, and only the latest describe them
        assert recording.warnings or not (expected["warns"] or expected["outcome"] == "verbatim"), path
        assert "checksum_mismatch" not in [warning.name for warning in recording.warnings], path
        if expected["outcome"] == "verbatim":
            assert (about["format"], recording.signals) == ("other", [])
        else:
            assert (about["format"], roles[str(path)]) == (expected["format"], "recording")
            assert_reading(recording, about, expected)


def assert_reading(recording, about, expected):
    known.assert_signals(expected, [(s.label, s.unit, s.rate, s.physical()) for s in recording.signals])
    known.assert_start(expected, recording.start)
    known.assert_segments(expected, [(segment.start, segment.duration) for segment in recording.segments])
    known.assert_annotations(expected, [(note.onset, note.duration, note.text) for note in recording.annotations])
    patient = recording.patient
    known.assert_patient(expected, patient.id, patient.name, patient.sex, patient.birth_date)
    for signal, row in zip(recording.signals, about["signals"], strict=True):
        if np.isfinite(values := signal.physical()).any():
            figures = [f(values) for f in (np.nanmin, np.nanmax, np.nanmean, np.nanstd)]
            assert [row[name] for name in ("min", "max", "mean", "std")] == pytest.approx(figures, rel=1e-5, abs=1e-9)
    ours = xr.open_dataset(recording.url, engine="eegvault")
    plain = xr.open_zarr(recording.url, group=ours.attrs["group"], chunks=None)
    values = plain["digital"].astype(float) * plain["gain"] + plain["offset"]
    is_invalid = plain["digital"].values == np.array(plain.attrs.get("invalid", np.nan), float).reshape(-1, 1)
    assert np.array_equal(ours["signal"], np.where(is_invalid, np.nan, values), equal_nan=True)


@pytest.mark.slow
@pytest.mark.parametrize("folder", sorted({path.parent for path, _ in known.cases()}), ids=lambda path: path.name)
def test_a_generated_study_reads_as_expected_and_restores(main, folder):
    assert_all_right(main, folder, [each for each in known.cases() if each[0].parent == folder])
    assert set(map(rebuild, main.path.glob("recordings/*/*/*/manifest.json.gz"))) == set(read_files(folder).values())


@pytest.mark.slow
def test_the_public_studies_read_as_expected_and_take_less_room_than_with_xz(main):
    studies = known.require_real()
    folder = studies[0][0].parents[2]
    assert_all_right(main, folder, studies)
    assert main.verify(source=folder).succeeded
    xz = sum(len(lzma.compress(data, preset=6)) for data in read_files(folder).values())
    assert sum(map(len, read_files(main.path).values())) <= 0.8 * xz


@pytest.mark.parametrize("format", ["brainvision", "micromed", "nihon-kohden", "persyst", "wfdb"])
def test_compare_tries_every_sample_of_a_format(format):
    studies = [each for path, each in known.cases() if path.parts[-3] == format and each["outcome"] == "read"]
    found = compare([known.CASES / format], ["mclp", "spiht", "mclp:max_error=2"])
    assert found.samples_tried == sum(signal["samples"] for each in studies for signal in each["signals"])
    assert [row.max_error for row in found.rows if not row.lossy] == [0, 0, 0]
    assert ("spiht" in found.left_to_default) == (format == "brainvision")  # which has floats
