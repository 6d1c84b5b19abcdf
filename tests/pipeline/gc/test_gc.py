from pathlib import Path

import pytest

import eegvault
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.gc.job import GcOptions, gc
from eegvault.pipeline.steps.building import commit, flow
from eegvault.store.attempts import Attempt
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from tests.vaults import flip_bit, id_of, ids, objects_of, read_files, recording, shard_of


@pytest.fixture
def sweep(cli, tmp_path):
    return lambda *flags: cli("gc", tmp_path / "vault", "--json", *flags).json


def store_at(path):
    return Store.open(Location.of(path))


def test_a_healthy_vault_loses_nothing(archived, sweep):
    before = read_files(archived.vault)
    assert (sweep("--grace", "0")["deleted"], read_files(archived.vault)) == ([], before)


def test_a_dead_attempt_goes_after_the_grace_period_and_not_in_a_dry_run(archived, sweep):
    objects = store_at(archived.vault).objects
    attempt = Attempt.begin(objects, "ab" * 16, 1)
    objects.create(f"{attempt.folder}/leftover/0.zst", b"half")
    before = read_files(archived.vault)
    assert ids(sweep()["kept"]) == ids(sweep("--grace", "0", "--dry-run")["deleted"]) == [attempt.id]
    assert read_files(archived.vault) == before
    assert ids(sweep("--grace", "0")["deleted"]) == [attempt.id]
    assert [entry.key for entry in objects.list(attempt.folder) + objects.list("pending")] == [attempt.manifest_key]
    assert sweep("--grace", "0")["deleted"] == []


@pytest.mark.parametrize("also_lost", ["", "manifest.json.gz"])
def test_a_recording_whose_commit_was_lost_is_kept(archived, sweep, also_lost):
    id = archived.id("a.edf")
    for path in objects_of(archived.vault, id):
        if path.name in (f"{id}.1.json", also_lost):
            path.unlink()
    before = objects_of(archived.vault, id)
    assert ids(sweep("--grace", "0")["kept"]) == [id]
    assert objects_of(archived.vault, id) == before


@pytest.mark.parametrize("current_is_whole", [True, False])
def test_an_old_generation_goes_only_once_the_new_one_verifies(archived, archive, sweep, cli, current_is_whole):
    id, vault = archived.id("a.edf"), eegvault.Vault(archived.vault)
    old = Path(vault.open(id).url)
    flip_bit(shard_of(archived.vault, id))
    cli("verify", archived.vault)
    archive({})
    if not current_is_whole:
        flip_bit(Path(vault.open(id).url, "leftover/0.zst"))
    sweep()
    assert old.exists()
    assert len(sweep("--grace", "0")["deleted" if current_is_whole else "failed"]) == 1
    assert old.exists() != current_is_whole


@pytest.mark.parametrize(("module", "stall"), [(flow, "commit"), (commit, "_check_reader")])
@pytest.mark.parametrize("grace", [3600, 0])
def test_a_stalled_job_either_finishes_or_is_fenced(
    archive, restored, cli, tmp_path, monkeypatch, module, stall, grace
):
    original = getattr(module, stall)

    def stalled(*arguments):
        gc(store_at(tmp_path / "vault"), GcOptions(grace), Runner())
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(module, stall, stalled)
        archive({"a.edf": recording()}, status=0 if grace else 1)
    assert len(restored()) == (1 if grace else 0)
    archive({})
    assert restored() == {"a.edf": recording()}


def test_a_removal_beats_a_job_that_is_about_to_commit(archive, restored, tmp_path, monkeypatch):
    def stalled(*arguments, original=commit._check_reader):
        eegvault.Vault(tmp_path / "vault").remove(id_of(recording()), reason="consent")
        return original(*arguments)

    monkeypatch.setattr(commit, "_check_reader", stalled)
    assert ids(archive({"a.edf": recording()})["ignored"]) == [id_of(recording())]
    assert restored() == read_files(tmp_path / "vault/recordings") == {}


@pytest.mark.parametrize("grace", ["7", "-1d", "soon"])
def test_a_grace_period_needs_a_unit(archived, cli, grace):
    assert cli("gc", archived.vault, f"--grace={grace}").status == 2
