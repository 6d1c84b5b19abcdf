"""Recordings archived once for a whole module of tests, and what pyedflib reads from their sources."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import xarray as xr

import eegvault
from tests.vaults import id_of, write_files


@dataclass(frozen=True)
class Stored:
    sources: Path
    place: str
    options: dict | None = None

    @property
    def vault(self):
        return eegvault.Vault(self.place, self.options)

    def id(self, name):
        return id_of((self.sources / name).read_bytes())

    def open(self, name):
        return self.vault.open(self.id(name))

    def dataset(self, name, **options):
        return xr.open_dataset(self.open(name).url, engine="eegvault", storage_options=self.options, **options)

    def expected(self, name, rows=None, *, digital=False):
        with pyedflib.EdfReader(str(self.sources / name)) as source:
            rows = range(source.signals_in_file) if rows is None else rows
            return np.array([source.readSignal(row, digital=digital) for row in rows])


def store(folder, files, client, *, small_parts=True, s3=None, **options):
    """With `small_parts`, a shard has about 32 kB and a chunk about 1,024 samples."""
    place = (s3.fresh_url(), s3.options) if s3 else (str(folder / "vault"),)
    stored = Stored(write_files(folder / "sources", files), *place)
    with pytest.MonkeyPatch.context() as patch:
        if small_parts:
            patch.setattr("eegvault.formats.layout.PART_BYTES", 32 << 10)
            patch.setattr("eegvault.formats.layout.CHUNK_SAMPLES", 1024)
        result = stored.vault.archive(stored.sources, client=client, **options)
    assert result.succeeded, result.failed
    return stored


def shards_of(url, group="100hz"):
    return sorted(Path(url, group, "digital/c/0").iterdir(), key=lambda path: int(path.name))
