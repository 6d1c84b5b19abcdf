"""Studies in two vaults, under random edits and commands."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from tests.formats import writers
from tests.vaults import holding


def assert_described_by_its_own_companions(vault):
    """Each file of a study tells the turn that wrote it, so the description shows which were read."""
    for id in vault.values("select id from recordings"):
        about, recording = vault.show(id), vault.open(id)
        assert recording.signals, about
        beside = vault.files(about["companions"][0].rpartition(".")[0] + ".EEG") if about["companions"] else {}
        told = {".21E": recording.signals[0].label, ".PNT": recording.patient.name}
        told[".LOG"] = "".join(note.text for note in recording.annotations)
        for ending, text in told.items():
            files = [beside[name] for name in about["companions"] if name.endswith(ending)]
            assert [(text or "absent").encode() in data for data in files] == [True] * ("turn" in (text or ""))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 5, 10])
def test_descriptions_follow_the_companions_and_copies_come_to_agree(site, study, seed):
    chance, vaults = random.Random(seed), [site("one"), site("two")]
    Path("in").mkdir()
    for vault in vaults:
        vault.init()
    for turn in range(25):
        (vault, other), number = chance.sample(vaults, 2), chance.randrange(3)
        mark, folder = f"turn{turn}x", f"{number}{chance.choice('ab')}/"
        options = {"notes": [(0.1, mark)], "patient": replace(writers.PATIENT, name=mark)}
        files = study("Nihon Kohden", number, 100, folder, labels=[chance.choice([mark, "turn"]), *"bcd"], **options)
        action = chance.choice(["write", "write", "write", "delete", "remove", "replicate", "gc"])
        if action == "write":
            data, *companions = files
            chosen = [data, *chance.sample(companions, chance.randrange(4))]
            vault.take({name: files[name] for name in chosen}, include_removed=chance.random() < 0.2)
        elif action == "delete":
            Path("in", chance.choice([*files][1:])).unlink(missing_ok=True)
            assert vault.archive("in").succeeded
        elif action == "remove" and (rows := vault.query("select name, id from files order by all").values.tolist()):
            assert vault.erase(chance.choice(chance.choice(rows))).succeeded
        elif action == "replicate":
            failed = vault.replicate(other, apply_removals=chance.random() < 0.7).failed
            assert all("one vault removed it" in row["reason"] for row in failed), failed
        elif action == "gc":
            assert vault.gc(grace=0).succeeded
        for each in vaults:
            assert_described_by_its_own_companions(each)
    for vault in vaults:
        assert vault.verify().succeeded
        kept = b"".join(vault.files().values())
        assert [
            mark
            for mark in (f"turn{turn}x" for turn in range(25))
            if mark.encode() not in kept and holding(vault, mark)
        ] == []
        restored = set(vault.files().values())
        assert all(Path(row["source"]).read_bytes() in restored for row in vault.verify(source="in").safe)
    vaults[0].replicate(vaults[1], include_removed=True)  # a dispute may need the other direction
    for vault, other in (vaults[::-1], vaults):
        assert vault.replicate(other, include_removed=True).failed == []
    one, two = (v.query("select id, study, patient_name from recordings order by id").values.tolist() for v in vaults)
    assert str(one) == str(two)
