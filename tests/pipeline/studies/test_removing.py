"""A removal takes a recording's companions, and spares those of others."""

from pathlib import Path

from tests.formats import writers
from tests.vaults import holding, id_of, names, read_files, write_files


def test_a_recording_takes_every_version_of_its_companions_along_and_they_stay_out(main, study):
    files = study("Nihon Kohden", notes=[(1, "first note")])
    main.take(files)
    main.take(study("Nihon Kohden", notes=[(1, "second note")]))
    (row,) = main.erase(id_of(files["study.EEG"])).removed
    assert (row["id"], sorted(row["names"])) == (id_of(files["study.EEG"]), sorted(files))
    write_files(Path("in"), study("Nihon Kohden", notes=[(1, "third note")]) | study("Nihon Kohden", folder="again/"))
    for _ in range(2):
        assert main.archive("in", keep_other=True).archived == []
    assert main.files() == {}
    assert [holding(main, text) for text in (" note", "Quillfeather", "study.")] == [[], [], []]
    main.archive("in", include_removed=True)
    assert main.files("again/study.EEG") == study("Nihon Kohden", folder="again/")


def test_the_same_list_of_electrodes_stays_with_other_studies_and_comes_with_new_ones(main, site, study):
    a, b, c = (study("Nihon Kohden", seed, stem=stem) for seed, stem in enumerate("abc"))
    assert a["a.21E"] == c["c.21E"]
    main.take(a | b)
    main.erase("a.EEG")
    assert main.files() == b
    main.erase("b.EEG")
    main.replicate(copy := site("copy"))
    main.take(c)
    assert main.replicate(copy).succeeded
    assert main.files() == copy.files() == c
    assert copy.open("c.EEG").signals[0].label == "Fp1"


def test_a_header_stays_until_its_last_data_file_goes(main):
    main.take(files := read_files(Path(writers.__file__).with_name("cases") / "wfdb/two_files"))
    main.erase("rec.dat")
    assert main.files("rec_b.dat") == {name: files[name] for name in ("rec_b.dat", "rec.hea")}
    assert names(main.archive("in").ignored) == ["rec.dat"]
    main.erase(where="format = 'WFDB'")
    assert main.files() == {}


def test_a_reused_name_loses_only_the_companions_of_the_version_that_goes(main, study):
    first, second = study(notes=[(1, "first")]), study(seed=1, notes=[(1, "second")])
    main.take(first)
    main.take(second)
    assert main.files(id_of(first["study.eeg"])) == first
    main.erase(id_of(first["study.eeg"]))
    assert main.files() == second


def test_removing_the_patients_file_takes_the_patient_out_of_the_recording_for_good(main, study):
    main.take(study("Nihon Kohden"))
    assert "a companion of a file that stays" in main.erase("study.PNT").notes[0]
    for _ in range(2):
        assert names(main.archive("in").ignored) == ["study.PNT"]
    assert (main.open("study.EEG").signals[0].label, holding(main, "Quillfeather")) == ("Fp1", [])
    assert main.verify().succeeded


def test_removing_a_version_of_the_notes_brings_back_the_one_before(main, study):
    main.take(study(notes=[(1, "right")]))
    main.take(wrong := study(notes=[(1, "mistaken")]))
    assert main.erase(id_of(wrong["study.vmrk"])).succeeded
    assert (main.values("select text from annotations"), holding(main, "mistaken")) == (["Comment/right"], [])


def test_removing_a_header_leaves_its_data_file_restorable(main, study):
    main.take(files := study("Persyst"))
    assert main.erase("study.lay").succeeded
    assert (main.open("study.dat").signals, holding(main, "Quillfeather")) == ([], [])
    assert main.files() == {"study.dat": files["study.dat"]}
