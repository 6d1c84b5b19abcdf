from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.proxy import proxy_for
from tests.vaults import id_of, read_files, recording, write_files


@dataclass
class Archived:
    sources: Path
    vault: Path
    files: dict

    def id(self, name):
        return id_of(self.files[name])


@pytest.fixture
def archive(cli, tmp_path):
    """Writes `files` under one source folder and archives that."""

    def archive(files, *flags, status=0):
        ran = cli("archive", write_files(tmp_path / "sources", files), tmp_path / "vault", "--json", *flags)
        assert ran.status == status, ran
        return ran.json

    return archive


@pytest.fixture
def archived(archive, tmp_path):
    files = {"a.edf": recording(1), "ward/b.bdf": recording(2, bdf=True)}
    archive(files)
    return Archived(tmp_path / "sources", tmp_path / "vault", files)


@pytest.fixture
def restored(cli, tmp_path_factory, tmp_path):
    """All the files that a vault gives back."""

    def restored(*arguments, vault=tmp_path / "vault"):
        out = tmp_path_factory.mktemp("out")
        ran = cli("restore", vault, out, *arguments)
        assert ran.status == 0, ran
        return read_files(out)

    return restored


@pytest.fixture
def proxy(s3):
    with proxy_for(s3) as proxy:
        yield proxy
