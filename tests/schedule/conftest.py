from pathlib import Path

import pytest

from tests.vaults import recording


@pytest.fixture
def work(tmp_path, monkeypatch, cli):
    """The current folder: two recordings under eeg/, and the empty vaults `vault` and `copy`."""
    monkeypatch.chdir(tmp_path)
    Path("eeg").mkdir()
    for seed, name in enumerate(["a.edf", "b.edf"]):
        Path("eeg", name).write_bytes(recording(seed))
    cli("init", "vault")
    cli("init", "copy")
    return tmp_path


@pytest.fixture
def run(work, cli):
    """Runs a job file with this text, whose vault is `vault`."""

    def run(text, *arguments):
        Path("jobs.toml").write_text(f'vault = "vault"\n{text}')
        return cli("run", "jobs.toml", *arguments)

    return run
