import pytest

from eegvault.store.storage.local_objects import LocalObjects
from tests.vaults import contents, flip_bit, id_of, ids, long_recording, objects_of, recording, shard_of


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "copy"


@pytest.fixture
def replicate(cli, tmp_path, copy):
    def replicate(*flags, status=0):
        ran = cli("replicate", tmp_path / "vault", copy, "--json", *flags)
        assert ran.status == status, ran
        return ran.json

    return replicate


def test_a_copy_gives_back_every_name(archive, replicate, restored, small_parts, copy, cli):
    files = {"a.edf": long_recording(), "again/a.edf": long_recording(), "notes.txt": b"notes"}
    archive(files, "--keep-other")
    assert len(replicate()["copied"]) == 2
    assert restored(vault=copy) == files
    assert cli("verify", copy).status == 0
    assert len(cli("ls", copy, "--json").json) == 2


def test_only_what_is_new_is_read(archived, archive, replicate, monkeypatch):
    replicate()
    archive({"c.edf": recording(3)})
    read = []
    monkeypatch.setattr(
        LocalObjects, "_read", lambda s, k, *a, original=LocalObjects._read: read.append(k) or original(s, k, *a)
    )
    result = replicate()
    assert (ids(result["copied"]), len(result["unchanged"])) == ([id_of(recording(3))], 2)
    assert not [key for key in read if key.startswith("recordings/") and id_of(recording(3)) not in key]


def test_damage_is_never_copied(archived, replicate, copy, cli):
    id = archived.id("a.edf")
    flip_bit(shard_of(archived.vault, id))
    assert ids(replicate(status=1)["failed"]) == [id]
    assert objects_of(copy, id) == []
    assert cli("verify", copy).status == 0


def test_known_damage_in_the_copy_is_copied_anew(archived, replicate, copy, cli):
    replicate()
    flip_bit(shard_of(copy, archived.id("a.edf")))
    assert cli("verify", copy).status == 1
    assert ids(replicate()["copied"]) == [archived.id("a.edf")]
    assert cli("verify", copy).status == 0


def test_removals_are_reported_and_applied_only_when_asked(archived, replicate, restored, copy, cli):
    id = archived.id("ward/b.bdf")
    replicate()
    cli("remove", archived.vault, id, "--reason", "test", "--yes")
    assert ids(replicate()["kept"]) == [id]
    assert restored(vault=copy) == archived.files
    assert ids(replicate("--apply-removals")["removed"]) == [id]
    assert list(restored(vault=copy)) == ["a.edf"]
    assert not [key for key, content in contents(copy).items() if b"b.bdf" in content]


def test_a_copy_does_not_bring_a_removed_recording_back_unasked(archived, replicate, restored, copy, cli):
    id = archived.id("ward/b.bdf")
    replicate()
    cli("remove", archived.vault, id, "--reason", "test", "--yes")
    assert ids(cli("replicate", copy, archived.vault, "--json").json["skipped"]) == [id]
    assert cli("verify", archived.vault, "--repair-from", copy).status == 0
    assert not [key for key, content in contents(archived.vault).items() if b"b.bdf" in content]
    assert ids(cli("replicate", copy, archived.vault, "--json", "--include-removed").json["copied"]) == [id]
    assert restored() == archived.files


@pytest.mark.parametrize("lost", ["digital/c/0/0", "manifest.json.gz", ".1.json", ""])
def test_repair_mends_from_the_copy_and_proves_it(archived, replicate, restored, copy, cli, lost):
    id = archived.id("a.edf")
    replicate()
    for path in objects_of(archived.vault, id):
        if str(path).endswith(lost):
            path.unlink()
    ran = cli("verify", archived.vault, "--repair-from", copy, "--json")
    assert (ran.status, ids(ran.json["repaired"]), ran.json["damaged"]) == (0, [id], [])
    assert cli("verify", archived.vault).status == 0
    assert restored() == archived.files


def test_two_damaged_vaults_make_a_whole_one_unless_the_same_object_is_hit(archived, replicate, copy, cli):
    first, second = archived.id("a.edf"), archived.id("ward/b.bdf")
    replicate()
    for path in (
        shard_of(archived.vault, first),
        objects_of(copy, first)[0],
        shard_of(archived.vault, second),
        shard_of(copy, second),
    ):
        flip_bit(path)
    result = cli("verify", archived.vault, "--repair-from", copy, "--json").json
    assert (ids(result["repaired"]), ids(result["damaged"])) == ([first], [second])


def test_a_lost_commit_is_repaired_from_the_vault_itself(archived, restored, cli):
    objects_of(archived.vault, archived.id("a.edf"))[-1].unlink()
    assert ids(cli("verify", archived.vault, "--repair-from", archived.vault, "--json").json["repaired"]) == [
        archived.id("a.edf")
    ]
    assert restored() == archived.files


def test_a_recording_that_is_brought_back_has_all_its_names(archive, replicate, restored, copy, cli):
    files = {"x.edf": recording(), "y.edf": recording()}
    archive(files)
    replicate()
    cli("remove", copy, id_of(recording()), "--reason", "test", "--yes")
    replicate("--include-removed")
    assert restored(vault=copy) == files
