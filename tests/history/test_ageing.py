"""Promise 12, by counting. benchmarks/ageing.py does so for ten years."""

import pytest

from eegvault.store import sequence
from eegvault.store.history.log import MOST_CHECKPOINTS
from eegvault.store.storage.local_objects import LocalObjects
from tests.vaults import history_objects, id_of, recording

FILES = {f"{n}.edf": recording(n, channels=1, seconds=1) for n in range(30)}
JOBS = {
    "night": lambda vault: (vault.archive("in"), vault.verify(oldest=2), vault.replicate(f"{vault.path}-copy")),
    "show": lambda vault: vault.show("7.edf"),
    "ls": lambda vault: vault.ls(),
    "restore": lambda vault: vault.files(id_of(FILES["7.edf"])),
}


@pytest.mark.slow
def test_many_nights_cost_no_more_than_twice_one(site, monkeypatch):
    monkeypatch.setattr(sequence, "FOLDER_SIZE", 16)
    old, young, reads = site("old"), site("young"), []
    for name, data in FILES.items():
        old.take({name: data})
        old.verify(oldest=1)
    young.take({})

    def read(objects, key, span, original=LocalObjects._read):
        reads.extend([key] * (key != "eegvault.json"))
        return original(objects, key, span)

    def cost(job, vault):
        reads.clear()
        job(vault)
        return len(set(reads))

    for vault in (old, young):
        JOBS["night"](vault)
    monkeypatch.setattr(LocalObjects, "_read", read)
    assert [name for name, job in JOBS.items() if cost(job, old) > 2 * cost(job, young)] == []
    assert len(history_objects(old.path, ".jsonl.gz")) <= MOST_CHECKPOINTS
    assert old.values("select count(*) from events where outcome = 'ok'") == [30 + 2 * 2]


@pytest.mark.parametrize("signpost_is_lost", [False, True])
def test_the_newest_step_is_found_beyond_the_first_folder(main, monkeypatch, signpost_is_lost):
    monkeypatch.setattr(sequence, "FOLDER_SIZE", 2)
    some = dict([*FILES.items()][:5])
    for name, data in some.items():
        main.take({name: data})
    if signpost_is_lost:
        max(main.path.glob("history/0/folder-*")).unlink()
    assert main.files() == some
