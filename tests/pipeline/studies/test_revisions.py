"""A companion that comes, changes or goes gives a new description of samples that are stored once."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

from eegvault import StoreError
from eegvault.pipeline.steps.inventory import doubtful_ids
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.storage.local_objects import LocalObjects
from eegvault.store.storage.location import Location
from tests.formats import writers
from tests.vaults import flip_bit, holding, id_of, write_files

OTHER_PATIENT = replace(writers.PATIENT, id="S001", name="Subject One")


def shards(site):
    return sorted(site.path.glob("recordings/*/*/*/*/digital/c/*/*"))


def notes(site, name="study.eeg"):
    return [note.text for note in site.open(name).annotations]


def edit(files, name, old, new):
    assert old in files[name]
    return {name: files[name].replace(old, new)}


def test_edited_notes_are_described_without_reading_or_storing_the_samples_again(main, site, study, reads):
    main.take(study())
    copy, url = site("copy"), main.open("study.eeg").url
    main.replicate(copy)
    before = shards(main), shards(copy)
    reads.clear()
    for text in ("spike", "seizure"):
        main.take({"study.vmrk": study(notes=[(1, text)])["study.vmrk"]})
        assert main.replicate(copy).succeeded
        assert notes(main) == notes(copy) == copy.values("select text from annotations") == [f"Comment/{text}"]
    assert "study.eeg" not in reads
    assert main.gc(grace="0").deleted == []
    assert (shards(main), shards(copy), main.open("study.eeg").url) == (*before, url)
    assert main.files("study.eeg") == study(notes=[(1, "seizure")])
    assert main.verify().succeeded
    assert doubtful_ids(History(Store.open(Location.of(copy)))) == set()


def test_a_new_label_and_gain_reach_every_reader_and_the_statistics(main, study):
    main.take(files := study())
    url, before, std = main.open("study.eeg").url, shards(main), main.values("select std from channels")
    old = xr.open_dataset(url, engine="eegvault")["signal"].values
    main.take(edit(files, "study.vhdr", f"Fp1,,{writers.GAIN}".encode(), f"Oz,,{-2 * writers.GAIN}".encode()))
    copied = shutil.copytree(url, "copied")
    for data in (xr.open_dataset(place, engine="eegvault") for place in (url, copied)):
        assert (data["signal"].sel(channel="Oz") == -2 * old[0]).all()
    plain = xr.open_zarr(url, group="200hz").sel(channel="Oz")
    assert (plain["digital"] * plain["gain"] == -2 * old[0]).all()
    assert main.values("select std from channels order by position") == [2 * std[0], *std[1:]]
    assert shards(main) == before


def test_where_nothing_can_be_replaced_plain_zarr_waits_for_a_verify_that_can(main, site, study, monkeypatch):
    def denied(*arguments):
        raise PermissionError

    main.take(files := study())
    with monkeypatch.context() as patch:
        patch.setattr(LocalObjects, "_replace", denied)
        main.take(edit(files, "study.vhdr", b"Fp1", b"Oz"))
        assert main.verify().succeeded
        main.replicate(copy := site("copy"))
    labels = lambda site: xr.open_zarr(site.open("study.eeg").url, group="200hz")["channel"].values[0]  # noqa: E731
    assert (main.open("study.eeg").signals[0].label, labels(main), labels(copy)) == ("Oz", "Fp1", "Oz")
    assert main.verify().succeeded
    assert labels(main) == "Oz"
    flip_bit(Path(main.open("study.eeg").url, "200hz/channel/c/0"))
    assert not main.verify().succeeded
    assert main.verify(repair_from=copy).succeeded
    assert labels(main) == "Oz"


def test_companions_that_come_late_or_go_change_the_description(main, study):
    files = study("Nihon Kohden", notes=[(1, "eyes open")])
    main.take({"study.EEG": files["study.EEG"]})
    before = shards(main)
    main.take({name: data for name, data in files.items() if name != "study.EEG"})
    assert (main.open("study.EEG").signals[0].label, notes(main, "study.EEG")) == ("Fp1", ["eyes open"])
    for name in ("study.LOG", "study.21E", "study.PNT"):
        Path("in", name).unlink()
        main.archive("in")
        assert notes(main, "study.EEG") == []
    assert main.values("select patient_id from recordings") == [None]
    assert shards(main) == before
    assert main.files("study.EEG") == files


def test_a_recording_outlives_its_header_in_the_source(main, study):
    main.take(study())
    Path("in/study.vhdr").unlink()
    assert main.archive("in", keep_other=True).succeeded
    assert main.values("select format from recordings") == ["BrainVision"]


def test_a_header_beyond_reading_leaves_no_signals_until_it_is_mended(main, study):
    main.take(files := study())
    before = shards(main)
    main.take(edit(files, "study.vhdr", b"NumberOfChannels=4", b"NumberOfChannels=many"))
    assert (main.open("study.eeg").signals, main.values("select warnings from recordings")) == (
        [],
        [["stored_verbatim"]],
    )
    assert main.verify(source="in").succeeded
    main.take({"study.vhdr": files["study.vhdr"]})
    assert (len(main.open("study.eeg").signals), shards(main)) == (4, before)
    assert main.verify().succeeded


@pytest.mark.parametrize(("old", "new"), [(b"INT_16", b"INT_32"), (b"Interval=5000.0", b"Interval=4000")])
def test_another_layout_is_built_from_the_vault_in_the_place_of_the_old(main, study, reads, old, new):
    main.take(files := study())
    url = main.open("study.eeg").url
    reads.clear()
    main.take(changed := edit(files, "study.vhdr", old, new))
    data = xr.open_dataset(url, engine="eegvault")
    assert (data.sizes["time"], data.attrs["rate"]) == ((1000, 200) if b"INT" in old else (2000, 250))
    assert ("study.eeg" in reads, len(shards(main))) == (False, 1)
    assert main.files("study.eeg") == files | changed


def test_a_job_that_dies_before_the_new_description_leaves_it_to_the_next(main, study, monkeypatch):
    def dies(*arguments):
        raise StoreError("the power went")

    main.take(study())
    write_files(Path("in"), {"study.vmrk": study(notes=[(1, "spike")])["study.vmrk"]})
    with monkeypatch.context() as patch:
        patch.setattr("eegvault.store.revisions.contend", dies)
        assert "earlier description" in main.archive("in").failed[0]["reason"]
    assert (notes(main), [problem["kind"] for problem in main.status().problems]) == ([], ["outdated"])
    assert main.archive("in").succeeded
    assert notes(main) == ["Comment/spike"]


@pytest.mark.parametrize("first_is_removed", [True, False])
def test_of_two_sets_the_latest_describes_and_a_removed_one_leaves_no_trace(main, site, study, cli, first_is_removed):
    sets = [study("Persyst", folder="ward/"), study("Persyst", folder="trial/", patient=OTHER_PATIENT)]
    for files in sets:
        main.take(files)
    main.replicate(copy := site("copy"))
    about = main.show(id := id_of(sets[0]["ward/study.dat"]))
    assert "ward/study.dat has other companions: ward/study.lay" in cli("show", main.path, id).out
    assert about["companions"] == ["trial/study.lay"]
    assert about["other_sets"] == [{"source": "ward/study.dat", "companions": ["ward/study.lay"]}]
    assert (main.open(id).patient.id, len(shards(main)), main.files(id)) == ("S001", 1, sets[0] | sets[1])
    assert main.files("ward/study.dat") == sets[0]

    gone, stays = (writers.PATIENT, OTHER_PATIENT)[:: 1 if first_is_removed else -1]
    assert main.erase(name="ward/*.dat" if first_is_removed else "trial/*.dat").succeeded
    assert main.replicate(copy, apply_removals=True).succeeded
    for vault in (main, copy):
        assert (vault.open(id).patient.id, vault.values("select patient_id from recordings")) == (stays.id, [stays.id])
        assert (vault.files(), len(shards(vault))) == (sets[first_is_removed], 1)
        assert holding(vault, gone.name) == holding(vault, "ward/" if first_is_removed else "trial/") == []
        assert vault.verify().succeeded
