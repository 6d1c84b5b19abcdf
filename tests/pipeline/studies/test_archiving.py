"""Which files of a study `archive` takes, reads and lists."""

import os
import time
from pathlib import Path

import numpy as np
import pytest

from eegvault import Vault
from tests.formats import writers
from tests.vaults import HERE, id_of, names, read_files, recording, write_files


@pytest.mark.parametrize("format", writers.FORMATS)
def test_a_study_is_one_recording_with_its_companions_and_is_not_read_again(main, study, reads, format):
    files = study(format)
    data, *companions = files
    assert names(main.take(files | {"study.avi": b"RIFF....AVI video"}).archived) == sorted(files)
    assert main.query("select id, study, format from recordings").values.tolist() == [
        [id_of(files[data])] * 2 + [format]
    ]
    assert main.values("select name from files where role = 'companion' order by name") == sorted(companions)
    assert main.files(id_of(files[data])) == files
    reads.clear()
    assert names(main.archive("in").unchanged) == sorted(files)
    assert reads == []


def test_a_new_study_has_no_other_header_of_its_folder_read(main, study, reads):
    main.take(study(stem="a") | study("WFDB", 1, stem="b") | study("Nihon Kohden", 2, stem="c"))
    reads.clear()
    main.take(study(seed=3, stem="d") | {"e.avi": b"video"})
    assert {name.partition(".")[0] for name in reads} == {"d", "e"}


@pytest.mark.parametrize("named", ["study.eeg", "study.vhdr", "study.vmrk"])
def test_naming_one_file_of_a_study_archives_it_whole_and_nothing_else(main, study, named):
    write_files(Path("in"), study() | study(seed=1, stem="other"))
    assert names(main.archive(f"in/{named}").archived) == sorted(study())
    assert names(main.verify(source=f"in/{named}").safe) == sorted(study())


@pytest.mark.parametrize("pattern", ["*.eeg", "*.vhdr"])
def test_including_one_file_includes_its_study(main, study, reads, pattern):
    files = study() | study("WFDB", 1, stem="b")
    main.take(files, include=pattern)
    assert main.files() == study()
    reads.clear()
    assert len(main.archive("in", include=pattern).unchanged) == 3
    assert reads == []


def test_an_excluded_companion_stays_out_and_its_data_file_is_not_safe(main, study):
    files = study("Nihon Kohden")
    main.take(files, exclude="*.pnt")
    assert sorted(main.files()) == ["study.21E", "study.EEG", "study.LOG"]
    assert main.open("study.EEG").patient.name is None
    assert names(main.verify(source="in").not_safe) == ["study.EEG", "study.PNT"]


def test_a_study_settles_as_a_whole(main, study):
    folder = write_files(Path("in"), study())
    for name in ("study.eeg", "study.vhdr"):
        os.utime(folder / name, (0, time.time() - 3600))
    result = main.archive(folder, settle=10)
    assert (result.archived, names(result.ignored)) == ([], sorted(study()))
    os.utime(folder / "study.vmrk", (0, time.time() - 3600))
    assert names(main.archive(folder, settle=10).archived) == sorted(study())


def test_a_dry_run_lists_the_companions(main, study):
    folder = write_files(Path("in"), study() | {"notes.txt": b"text"})
    result = main.archive(folder, dry_run=True)
    assert (names(result.archived), names(result.ignored)) == (sorted(study()), ["notes.txt"])


def test_a_header_without_data_is_kept_until_its_data_file_comes(main, study):
    files = study()
    files["study.vhdr"] = files["study.vhdr"].replace(b"DataFile=study.eeg", b"DataFile=late.bin")
    files["late.bin"] = files.pop("study.eeg")
    result = main.take({name: files[name] for name in ("study.vhdr", "study.vmrk")})
    assert [row["warnings"] for row in result.archived] == [["stored_verbatim"]] * 2
    main.take({"late.bin": files["late.bin"]})
    assert main.values("select format from recordings") == ["BrainVision"]
    assert main.files("late.bin") == files


@pytest.mark.parametrize("keep_other", [False, True])
def test_a_data_file_that_came_before_its_header_becomes_a_recording(main, study, keep_other):
    files = study("Persyst")
    main.take({"study.dat": files["study.dat"]}, keep_other=keep_other)
    main.take({"study.lay": files["study.lay"]})
    assert len(main.open("study.dat").signals) == 4
    assert len([*main.path.glob(f"recordings/*/{id_of(files['study.dat'])}/*")]) == 1
    assert main.verify(source="in").succeeded


def test_the_data_files_of_one_header_are_one_study_also_if_one_comes_late(main, study):
    files = read_files(Path(writers.__file__).with_name("cases") / "wfdb/two_files")
    main.take({name: data for name, data in files.items() if name != "rec_b.dat"} | {"a.edf": recording()})
    main.take({"rec_b.dat": files["rec_b.dat"]})
    both = sorted(id_of(files[name]) for name in ("rec.dat", "rec_b.dat"))
    rows = main.query("select id, study from recordings order by format, id").values.tolist()
    assert rows == [[id_of(recording())] * 2, [both[0], both[0]], [both[1], both[0]]]


def test_a_data_file_is_not_safe_while_a_companion_is_not(main, study):
    main.take(study())
    write_files(Path("in"), {"study.vmrk": study(notes=[(1, "new")])["study.vmrk"]})
    result = main.verify(source="in")
    assert (names(result.safe), names(result.not_safe)) == (["study.vhdr"], ["study.eeg", "study.vmrk"])


def test_a_damaged_companion_shows_in_its_recording_and_is_healed(main, study):
    files = study()
    main.take(files)
    next(main.path.glob(f"recordings/*/{id_of(files['study.vmrk'])}/*/leftover/*")).unlink()
    assert [row["id"] for row in main.verify("study.eeg").damaged] == [id_of(files["study.vmrk"])]
    assert main.values("select damaged from recordings") == [True]
    assert not main.status().succeeded
    main.archive("in")
    assert main.verify().succeeded


def test_samples_that_miss_their_checksum_get_a_warning(main):
    files = read_files(Path(writers.__file__).with_name("cases") / "wfdb/odd_212")
    files["rec.dat"] = bytes([files["rec.dat"][0] ^ 1]) + files["rec.dat"][1:]
    assert "checksum_mismatch" in [name for row in main.take(files).archived for name in row["warnings"]]


@pytest.mark.parametrize("options", [{"codec": "spiht"}, {"codec": "mclp:max_error=3", "lossy": True}])
def test_floats_and_invalid_codes_stay_exact_with_any_codec(main, study, options):
    floats = np.random.default_rng(0).integers(0, 2**32, 8000, np.uint32).tobytes()
    files = study(stem="f") | study("WFDB", stem="w") | {"f.eeg": floats}
    files["f.vhdr"] = files["f.vhdr"].replace(b"INT_16", b"IEEE_FLOAT_32")
    main.take(files, **options)
    assert sorted(main.files().values()) == sorted(files.values())


@pytest.mark.parametrize("format", writers.FORMATS)
def test_a_study_of_several_parts_gives_its_samples(main, study, small_parts, format):
    files = study(format, frames=20_000)
    main.take(files)
    wanted = np.random.default_rng(0).integers(-3000, 3000, (4, 20_000), np.int16) * writers.GAIN
    assert np.allclose([signal.physical() for signal in main.open(next(iter(files))).signals[:4]], wanted)
    assert main.files() == files


def test_a_study_in_a_bucket_costs_no_request_for_each_file_once_it_is_archived(s3, proxy, study, tmp_path):
    bucket = s3.fresh_url()
    for seed in range(3):
        for name, data in study(seed=seed, stem=f"s{seed}").items():
            s3.put(f"{bucket}/{name}", data)
    vault, options = Vault(tmp_path / "vault"), {"source_options": proxy.s3.options, "client": HERE}
    assert names(vault.archive(f"{bucket}/s0.eeg", **options).archived) == sorted(study(stem="s0"))
    assert len(vault.archive(bucket, **options).archived) == 6
    proxy.requests.clear()
    assert len(vault.archive(bucket, **options).unchanged) == 9
    assert len(proxy.requests) <= 4
