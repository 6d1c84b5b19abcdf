"""The slips that people make at the keyboard each get one line that says how to put them right."""

import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from eegvault import ArgumentError, Vault
from tests.vaults import id_of, read_files, recording, write_files


@pytest.fixture
def vault(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("archive", write_files(tmp_path / "eeg", {"a.edf": recording(), "b.edf": recording(1)}), "vault")
    return Vault("vault")


def test_a_slip_on_the_command_line_is_explained_and_changes_nothing(vault, cli, tmp_path):
    slips = [
        *((["archive", "eeg", url], "s3://bucket/folder") for url in ("s3:/b/v", "s3:b/v", "s3//b/v", "s3://")),
        (["restore", "vault", "backup:/eeg"], "URL is mistyped"),
        (["archive", "eeg"], "a source and then a vault"),
        (["archive", "eeg/a.edf", "eeg/b.edf"], "is a file, not a vault; name a vault last"),
        (["archive", "vault", "eeg"], "name a vault last"),
        (["restore", "eeg", "vault"], "order of the arguments"),
        (["verify", "vault", "eeg"], "put --source before it"),
        (["ls", "vault", "--where", 'source = "a.edf"'], "'single quotes'"),
        (["--json", "ls", "vault"], "--json goes after the command. See --help."),
    ]
    before = read_files(tmp_path)
    for arguments, words in slips:
        ran = cli(*arguments)
        assert (ran.status, ran.err.count("\n")) == (2, 1), arguments
        assert words in ran.err
    assert read_files(tmp_path) == before


def test_a_slip_in_python_is_an_argument_error(vault):
    url = vault.open(id_of(recording())).url
    slips = {
        "URL is mistyped": lambda: Vault(Path("s3://bucket/vault")),
        "not a Series": lambda: vault.open(vault.query("select id from recordings")["id"]),
        "not a NoneType": lambda: vault.verify([None]),
        "such as 10%": lambda: vault.verify(oldest=0.1),
        "not an address": lambda: vault.verify(client="tcp://127.0.0.1:1"),
        "group='256hz'": lambda: xr.open_dataset(f"{url}/256hz", engine="eegvault"),
    }
    for words, slip in slips.items():
        with pytest.raises(ArgumentError, match=words):
            slip()


def test_a_count_of_the_oldest_may_be_a_number(vault):
    assert len(vault.verify(oldest=1).ok) == 1


@pytest.mark.parametrize("name", ["./s3:/vault", "night 23:00/vault", "s3-mirror"])
def test_a_local_name_may_resemble_a_url(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert cli("init", name).status == 0
    assert (tmp_path / name / "eegvault.json").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_output_to_a_full_disk_gets_one_line(tmp_path):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "eegvault", "init", tmp_path]
        ran = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (ran.returncode, ran.stderr) == (1, "eegvault: could not finish: No space left on device\n")


def test_help_gives_each_command_a_whole_sentence(cli):
    assert "..." not in cli("--help").out.partition("Commands:")[2]
