"""Each store operation of a job on studies fails in turn, as in ../test_faults.py."""

import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import eegvault
from tests.formats import writers
from tests.pipeline.test_faults import Scene, fail_in_turn, one_request_at_a_time  # noqa: F401
from tests.vaults import HERE, holding, id_of, read_files, write_files

SAMPLES = np.arange(400, dtype=np.int16).reshape(2, 200)
WARD = writers.write("Persyst", SAMPLES, ["C3", "C4"])
TRIAL = writers.write("Persyst", SAMPLES, ["F3", "F4"], patient=replace(writers.PATIENT, name="Subject"))
ID = id_of(WARD["study.dat"])


class Archive(Scene):
    labels = ("C3", "C4")

    def archive(self):
        return self.api.archive(self.folder / "ward", client=HERE)

    job = archive

    def prepare(self):
        write_files(self.folder / "ward", WARD)

    def restored(self):
        shutil.rmtree(self.folder / "check", ignore_errors=True)
        assert self.api.verify(client=HERE).succeeded
        assert self.api.restore(self.folder / "check", ID, client=HERE).succeeded
        return read_files(self.folder / "check")

    def check_midway(self):
        if (self.vault / "eegvault.json").exists() and len(self.api.ls()):
            assert self.api.ls()["id"].tolist() == [ID]
            assert {name.rpartition("/")[2] for name in self.restored()} == set(WARD)

    def check_done(self):
        assert {name.rpartition("/")[2] for name in self.restored()} == set(WARD)
        assert self.gc().succeeded
        recording = eegvault.Vault(self.vault).open(ID)
        plain = xr.open_zarr(recording.url, group="200hz")["channel"].values
        assert tuple(signal.label for signal in recording.signals) == tuple(plain) == self.labels
        assert len([*self.vault.glob("recordings/*/*/*/*/digital/c/0/0")]) == 1


class Relabel(Archive):
    labels, header = ("F3", "F4"), TRIAL["study.lay"]

    def prepare(self):
        super().prepare()
        assert self.archive().succeeded
        write_files(self.folder / "ward", {"study.lay": self.header})


class ChangeLayout(Relabel):
    header = TRIAL["study.lay"].replace(b"DataType=0", b"DataType=7")


class RemoveSet(Archive):
    labels = ("F3", "F4")

    def prepare(self):
        write_files(self.folder / "ward/trial", TRIAL)
        assert self.archive().succeeded
        write_files(self.folder / "ward/named", WARD)
        assert self.archive().succeeded

    def job(self):
        result = self.api.remove(name="named/study.dat", reason="test")
        return result if result.removed or result.succeeded else self.gc()

    def check_done(self):
        assert holding(self.vault, "Quillfeather") == holding(self.vault, "named/") == []
        super().check_done()


SCENES = [Archive, Relabel, ChangeLayout, RemoveSet]


@pytest.mark.slow
@pytest.mark.parametrize("crash", [False, True], ids=["error", "crash"])
@pytest.mark.parametrize("scene", SCENES)
def test_a_failure_leaves_a_study_whole_or_absent_and_the_next_run_ends_the_work(scene, crash, tmp_path):
    fail_in_turn(scene(tmp_path / "scene"), itertools.count(0, 5 if crash else 31), after=crash, crash=crash)
