"""Promise 11 in patients' folders."""

import unicodedata
from pathlib import Path

import pytest

from eegvault import ArgumentError
from tests.vaults import holding, id_of, ids, names, recording, write_files


def of(patient, seed=0, born="X"):
    return recording(seed, seconds=2, patient=f"X F {born} {patient}")


QUILL, WREN, MONTAGE = of("Quill", born="02-MAY-1951"), of("Wren", born="02-MAY-2019"), b"bipolar, left over right"
WRENS = {"Wren/study.edf": WREN, "Wren/montage.txt": MONTAGE}


@pytest.fixture
def ward(main):
    """Quill's montage came first, so its details hold that name."""
    main.take({"Quill/study.edf": QUILL, "Quill/montage.txt": MONTAGE}, keep_other=True)
    main.take(WRENS, keep_other=True)
    write_files(Path("in"), {"Quill/video/Quill.avi": b"video", "Quill/broken.edf": b"0", "Wren/video.avi": b"other"})
    assert names(main.archive("in").failed) == ["broken.edf"]
    return main


def test_a_patients_folder_goes_from_every_object_of_both_vaults_and_stays_out(ward, site):
    ward.replicate("copy")
    result = ward.erase(name="quill/")
    assert sorted((row["names"], row["bytes_stay"]) for row in result.removed) == [
        (["Quill/montage.txt"], True),
        (["Quill/study.edf"], False),
    ]
    assert sorted(row["name"] for row in result.forgotten) == ["Quill/broken.edf", "Quill/video/Quill.avi"]
    assert ward.archive("in").archived == []
    assert ward.status().failures == 1
    assert ward.replicate("copy", apply_removals=True).succeeded
    for vault in (ward, site("copy")):
        assert (holding(vault, "Quill"), vault.files(), vault.verify().succeeded) == ([], WRENS, True)
    assert ward.values("select name from sources where outcome = 'ignored'") == ["Wren/video.avi"]


def test_a_name_that_was_removed_comes_back_only_when_asked(ward):
    ward.erase("Quill/montage.txt")
    ward.archive("in", keep_other=True, rehash=True)
    assert "Quill/montage.txt" not in ward.files()
    ward.archive("in", keep_other=True, include_removed=True)
    assert ward.files()["Quill/montage.txt"] == MONTAGE


def test_a_dry_run_and_a_refusal_show_all_and_change_nothing(ward, cli):
    ran = cli("remove", ward.path, id_of(MONTAGE), id_of(QUILL), "--dry-run")
    assert all(text in ran.out for text in ("Wren/montage.txt", "Quill.avi", "02-MAY-1951 Quill", id_of(QUILL)))
    with pytest.raises(ArgumentError, match="nothing was removed"):
        ward.erase(name="Quill/", confirm=lambda planned: not planned.removed)
    assert len(ward.files()) == 4


def test_a_condition_takes_only_those_that_meet_it(ward):
    assert ids(ward.erase(where="age >= 18 and start < now() - interval 1 year").removed) == [id_of(QUILL)]
    assert ward.erase(name="Wren/", where="format = 'other'").succeeded
    assert ward.files().keys() == {"Quill/montage.txt", "Wren/study.edf"}


def test_a_path_that_held_two_patients_is_removed_by_id_alone(main):
    for data in (QUILL, WREN):
        main.take({"stick.edf": data})
    result = main.erase("stick.edf")
    assert (result.removed, len(main.files())) == ([], 2)
    assert id_of(QUILL) in result.failed[0]["reason"]
    assert id_of(QUILL) in main.erase(id_of(WREN)).notes[0]
    assert main.files() == {"stick.edf": QUILL}


def test_every_version_of_one_patients_path_goes_under_every_root(main):
    main.take({"Quill/night.edf": QUILL})
    main.take({"night.edf": of("Quill", 1, "02-MAY-1951")}, "in/Quill")
    assert len(main.erase(name="Quill/night.edf").removed) == 2
    assert holding(main, "Quill") == []


def test_what_came_after_the_question_is_not_removed(main):
    main.take({"stick.edf": QUILL})
    assert main.erase("stick.edf", confirm=lambda planned: main.take({"stick.edf": WREN})).succeeded
    assert main.files() == {"stick.edf": WREN}


@pytest.mark.parametrize(
    "command", [["restore", "main", "out"], ["remove", "main", "--reason", "x", "--yes"], ["ls", "main"]]
)
def test_a_choice_that_matches_nothing_says_so_and_points_to_a_roots_own_folder(main, cli, command):
    main.take({"study.edf": QUILL}, "Quill")
    for pattern, words in (("Wren/", "no file matches 'Wren/'"), ("Quill/", "was given to `archive`")):
        ran = cli(*command, "--name", pattern)
        assert (ran.status, words in ran.out + ran.err) == (int(command[0] != "ls"), True)


def test_names_match_in_any_case_and_spelling_and_come_back_as_they_were(main):
    name = unicodedata.normalize("NFD", "Åse Müller/Søvn.edf")
    main.take({name: QUILL, "other/Søvn.edf": WREN})
    assert main.ls(name="åse müller/")["id"].tolist() == [main.open("ÅSE MÜLLER/søvn.edf").id] == [id_of(QUILL)]
    assert main.files(name="åse*") == {name: QUILL}


def test_a_name_of_two_paths_is_refused_and_a_whole_path_is_not(main):
    main.take({"study.edf": QUILL}, "a")
    main.take({"study.edf": WREN}, "b")
    with pytest.raises(ArgumentError, match="fits both"):
        main.erase("study.edf")
    assert main.open(str(Path("b/study.edf").absolute())).id == id_of(WREN)
