"""Small folders of sources, and vaults made from them."""

import gzip
import hashlib
import inspect
import shutil
import tempfile
from functools import cache, partial
from pathlib import Path

from eegvault import Vault, VaultError
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.pipeline.execution import flows
from eegvault.pipeline.execution.runner import Runner
from eegvault.store.attempts import FENCE


class HereRunner(Runner):
    """No cluster, so that jobs are quick and their tasks come in the same order every time."""

    def run(self, works, observe=None):
        for work in works:
            try:
                yield work.subject, flows.run_here(work.flow)
            except VaultError as error:
                yield work.subject, error


HERE = HereRunner()


@cache
def recording(seed=0, **options):
    """About 16 kB, unless `options` say otherwise."""
    return synthetic_recording(seed=seed, **{"channels": 4, "rate": 100, "seconds": 16} | options)


def long_recording(seed=0):
    """Three parts and two rates under the `small_parts` fixture."""
    return recording(seed, seconds=80, extra_rates=(10,))


def id_of(data):
    return hashlib.sha256(data).hexdigest()[:32]


def write_files(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def read_files(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def objects_of(vault, id):
    """The paths of a recording's objects, its commits last."""
    paths = [*vault.glob(f"recordings/*/{id}/**/*"), *vault.glob(f"commits/*/{id}.*.json")]
    return sorted((path for path in paths if path.is_file()), reverse=True)


class Site:
    """A vault in the current folder, whose jobs run without a cluster."""

    def __init__(self, name):
        self.path, self._vault = Path(name).absolute(), Vault(name)

    def __fspath__(self):
        return str(self.path)

    def __getattr__(self, verb):
        method = getattr(self._vault, verb)
        return partial(method, client=HERE) if "client" in inspect.signature(method).parameters else method

    def take(self, files, folder="in", **options):
        result = self.archive(write_files(Path(folder), files), **options)
        assert result.succeeded, result.failed
        return result

    def erase(self, *ids, **options):
        return self.remove(ids or None, reason="asked", **options)

    def files(self, *ids, **options):
        out = tempfile.mkdtemp(dir=".")
        assert self.restore(out, ids or None, **options).succeeded
        return read_files(out)

    def clone(self, name):
        shutil.rmtree(name, ignore_errors=True)
        return Site(shutil.copytree(self.path, name))

    def values(self, sql):
        return self.query(sql, arrow=True).column(0).to_pylist()


def history_objects(vault, ending=".gz"):
    """Steps end in .json.gz, and checkpoints in .jsonl.gz. Oldest first."""
    return sorted(vault.glob(f"history/*/*{ending}"), key=lambda path: int(path.name.replace("-", ".").split(".")[0]))


def holding(vault, text):
    return [key for key, data in contents(Path(vault)).items() if text.encode() in data]


def shard_of(vault, id):
    return next(path for path in objects_of(vault, id) if "/digital/c/" in path.as_posix())


def flip_bit(path, at=None):
    data = bytearray(path.read_bytes())
    data[len(data) // 2 if at is None else at] ^= 4
    path.write_bytes(data)


def contents(vault, may_be_damaged=False):
    """What each object says once it is unpacked, so that a search in it can succeed."""
    import pyarrow.parquet
    from numcodecs import Zstd

    unpack = {
        ".gz": lambda path: gzip.decompress(path.read_bytes()),
        ".zst": lambda path: bytes(Zstd().decode(path.read_bytes())),
        ".parquet": lambda path: str(pyarrow.parquet.read_table(path).to_pylist()).encode(),
    }

    def content(path):
        try:
            return unpack.get(path.suffix, Path.read_bytes)(path)
        except Exception:
            if not may_be_damaged and path.read_bytes() != FENCE:
                raise
            return path.read_bytes()

    return {path.relative_to(vault).as_posix(): content(path) for path in vault.rglob("*") if path.is_file()}


def ids(rows):
    return sorted(row["id"] for row in rows)


def names(rows):
    return sorted(Path(row["source"]).name for row in rows)
