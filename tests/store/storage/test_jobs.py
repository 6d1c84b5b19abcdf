"""Whole jobs on each kind of store."""

import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import eegvault
from eegvault.store.identity import objects_at
from tests.store.storage.kinds import AZURE, GOOGLE
from tests.vaults import id_of, names, read_files, recording, write_files

FILES = {"a [1] #%41+é?.edf": recording(1), "ward/b.bdf": recording(2, bdf=True), "notes": b"notes"}
IN_A_FORKED_CHILD = """
import ast, multiprocessing, sys, eegvault
signal = eegvault.Vault(sys.argv[1], ast.literal_eval(sys.argv[2])).open(sys.argv[3]).signals[0]
def total():
    return int(signal.digital().sum())
expected = total()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(total).get(60) == expected
assert total() == expected
"""


@pytest.fixture
def vault(place, client, tmp_path):
    vault = eegvault.Vault(place.url, place.options)
    assert vault.archive(write_files(tmp_path / "in", {"a.edf": recording()}), client=client).succeeded
    return vault


@pytest.mark.slow
def test_sources_vault_copy_and_restored_files_can_all_be_in_the_store(server, client, tmp_path):
    source, first, second, out = (server.fresh_url() for _ in range(4))
    vault, copy, options = eegvault.Vault(first, server.options), eegvault.Vault(second, server.options), server.options
    vault.init()
    for name, data in FILES.items():  # a night for each, in one process
        server.put(f"{source}/{name}", data)
        assert not vault.verify(source=source, source_options=options, client=client).succeeded
        assert len(vault.archive(source, keep_other=True, source_options=options, client=client).archived) == 1
        assert len(vault.replicate(second, copy_options=options, client=client).copied) == 1
    assert len(vault.verify(source=source, source_options=options, client=client).safe) == len(FILES)
    assert len(copy.verify(client=client).ok) == len(FILES)
    assert id_of(recording(1)) in set(copy.query("select id from recordings").id)
    assert copy.restore(out, out_options=options, client=client).succeeded
    local = eegvault.Vault(tmp_path / "vault")
    assert local.archive(out, keep_other=True, source_options=options, client=client).succeeded
    assert local.restore(tmp_path / "out", client=client).succeeded
    assert read_files(tmp_path / "out") == FILES


def test_a_source_that_was_rewritten_at_its_size_within_a_second_is_archived_again(bucket, client, tmp_path):
    source, vault = bucket.fresh_url(), eegvault.Vault(tmp_path / "vault")
    for data in (b"first", b"other"):
        bucket.put(f"{source}/notes", data)
        result = vault.archive(source, keep_other=True, source_options=bucket.options, client=client)
        assert names(result.archived) == ["notes"]


@pytest.mark.slow
def test_an_emptied_shard_is_damage_in_xarray(server, place, vault):
    def window():
        options = {"recording": id_of(recording()), "storage_options": server.options}
        return xr.open_dataset(place.url, engine="eegvault", **options).digital[0, :50].values

    np.testing.assert_array_equal(window(), vault.open(id_of(recording())).signals[0].digital()[:50])
    (shard,) = (entry.key for entry in objects_at(place).list("recordings") if "/digital/c/" in entry.key)
    server.put(f"{place.url}/{shard}", b"")
    with pytest.raises(eegvault.DamageError):
        window()


@pytest.mark.slow
def test_a_removal_leaves_no_samples(place, vault, client):
    assert vault.remove(id_of(recording()), reason="test").succeeded
    assert vault.gc(grace=0, client=client).succeeded
    assert objects_at(place).list("recordings") == []


@pytest.mark.slow
@pytest.mark.usefixtures("vault")
def test_an_open_recording_can_be_read_in_a_forked_child(place):
    command = [sys.executable, "-c", IN_A_FORKED_CHILD, place.url, repr(place.options), id_of(recording())]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (ran.returncode, ran.stderr) == (0, "")


@pytest.mark.parametrize("bucket", [AZURE, GOOGLE], indirect=True)
def test_one_run_on_worker_processes_copies_and_verifies_all_that_it_archived(bucket, tmp_path):
    vault, copy = bucket.fresh_url(), bucket.fresh_url()
    options = ", ".join(f'{name} = "{value}"' for name, value in bucket.options.items())
    jobs = f"""
        vault = "{vault}"
        vault_options = {{ {options} }}
        cluster.workers = 1
        jobs.archive.sources = "in"
        jobs.replicate = {{ copy = "{copy}", copy_options = {{ {options} }} }}
        jobs.verify = {{}}
    """
    write_files(tmp_path, {"jobs.toml": jobs.encode(), **{f"in/{seed}.edf": recording(seed) for seed in range(3)}})
    for url in (vault, copy):
        eegvault.Vault(url, bucket.options).init()
    command = [sys.executable, "-m", "eegvault", "run", "jobs.toml", "--json"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (ran.returncode, "Traceback" in ran.stderr) == (0, False), ran.stderr
    archive, replicate, verify = (job["counts"] for job in json.loads(ran.stdout)["jobs"])
    assert (archive["archived"], replicate["copied"], verify["ok"]) == (3, 3, 3)
