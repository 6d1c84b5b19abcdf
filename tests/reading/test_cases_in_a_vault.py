import hashlib
import math

import numpy as np
import pyedflib
import pytest
import xarray as xr

from eegvault import ArgumentError
from eegvault.formats.edf.clip_file import write_checked
from eegvault.pipeline.export.cuts import Cut, cut_clips
from eegvault.pipeline.export.samples import ClipSamples
from eegvault.store.generation import Generation
from eegvault.store.storage.location import Location
from tests.formats.edf.reading import EXPECTED, READABLE, read
from tests.reading.stored import store
from tests.vaults import read_files


@pytest.mark.parametrize("name", READABLE)
def test_an_odd_file_reads_from_the_vault_as_expected(cases, name):
    recording, expected = cases.open(name), EXPECTED[name]
    for signal, wanted in zip(recording.signals, expected["signals"], strict=True):
        first = next(iter(signal.physical(stop=1)), math.nan)
        assert wanted == {
            "label": signal.label,
            "rate": pytest.approx(signal.rate),
            "samples": len(signal.physical()),
            "sha256": hashlib.sha256(signal.digital().astype("<i4")).hexdigest(),
            "first_physical": None if math.isnan(first) else pytest.approx(first, rel=1e-10),
        }
    assert (recording.start and recording.start.isoformat()) == expected["start"]
    assert [[note.onset, note.duration, note.text] for note in recording.annotations] == expected["annotations"]
    segments = [[segment.start, segment.duration] for segment in recording.segments]
    assert segments == (expected["segments"] or [[0, segments[0][1]]])


@pytest.mark.parametrize("name", READABLE)
def test_xarray_gives_every_signal_of_an_odd_file(cases, name):
    recording = cases.open(name)
    seen = []
    for node in xr.open_datatree(recording.url, engine="eegvault").children.values():
        for position, digital, physical in zip(
            node.position.values, node.digital.values, node.signal.values, strict=True
        ):
            np.testing.assert_array_equal(digital, recording.signals[position].digital())
            np.testing.assert_array_equal(physical, recording.signals[position].physical())
            seen.append(position)
    assert sorted(seen) == list(range(len(recording.signals)))


@pytest.mark.parametrize("name", [name for name in READABLE if any(s["samples"] for s in EXPECTED[name]["signals"])])
def test_the_usable_signals_of_an_odd_file_give_clips_that_pyedflib_confirms(cases, name, tmp_path):
    recording = cases.open(name)
    generation = Generation.at(Location.of(recording.url))
    usable = {
        info.channel: signal
        for info, signal in zip(generation.manifest.signals, recording.signals, strict=True)
        if signal.rate and not math.isnan(info.gain)
    }
    if not usable:
        with pytest.raises(ArgumentError, match=r"has no (rate|calibration)"):
            cut_clips(generation, Cut())
        return
    pieces = []
    for clip in cut_clips(generation, Cut(channels=list(usable))):
        write_checked(clip, ClipSamples(generation), tmp_path / "clip")
        pieces.append(read((tmp_path / "clip").read_bytes()).digital)
    for signal, *rows in zip(usable.values(), *pieces, strict=True):
        np.testing.assert_array_equal(np.concatenate(rows), signal.digital())


def test_every_odd_file_restores_byte_for_byte(cases, client, tmp_path):
    assert cases.vault.restore(tmp_path, client=client).succeeded
    assert read_files(tmp_path) == read_files(cases.sources)


def test_the_test_files_of_other_readers_restore_and_read_as_in_pyedflib(data, client, tmp_path):
    files = {path.name: path.read_bytes() for path in (data / "reader-tests").glob("*.?df")}
    stored = store(tmp_path, files, client, small_parts=False)
    assert stored.vault.restore(tmp_path / "out", client=client).succeeded
    assert read_files(tmp_path / "out") == files
    compared = 0
    for name in files:
        try:
            source = pyedflib.EdfReader(str(stored.sources / name))
        except OSError:
            continue
        with source:
            for row, signal in enumerate(stored.open(name).signals):
                np.testing.assert_array_equal(signal.digital(), source.readSignal(row, digital=True))
        compared += 1
    assert compared > len(files) / 2
