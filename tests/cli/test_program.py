import subprocess
import sys

import pytest
import typer

from eegvault.cli.main import app
from eegvault.cli.options import parse_options
from tests.vaults import id_of, read_files, recording, write_files

COMMANDS = sorted(typer.main.get_command(app).commands)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_and_takes_json(cli, command):
    ran = cli(command, "--help")
    assert ran.status == 0
    assert f"Example: eegvault {command}" in ran.out
    assert "--json" in ran.out


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "eegvault", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "dask", "xarray", "duckdb", "pandas", "pyarrow", "zarr", "fsspec", "matplotlib"}


def test_the_version_names_the_vector_path(cli):
    assert any(path in cli("--version").out for path in ("portable", "avx2", "avx512"))


def test_the_demo_says_that_it_is_synthetic_and_can_be_run_again(cli, tmp_path):
    ran = cli("demo", tmp_path / "demo")
    assert (ran.status, ran.err) == (0, "")
    assert "synthetic" in ran.out
    assert "2,561 samples" in ran.out
    assert "eegvault serve" in ran.out
    again = cli("demo", tmp_path / "demo", "--json").json
    assert again["identical"]
    assert (len(again["safe"]["safe"]), again["safe"]["not_safe"]) == (len(read_files(tmp_path / "demo/sources")), [])
    assert len(cli("query", tmp_path / "demo/copy", "select distinct format from recordings", "--json").json) >= 6


def test_the_demo_keeps_out_of_a_folder_in_use(cli, tmp_path):
    assert cli("demo", write_files(tmp_path, {"mine.txt": b"mine"})).status == 2


def test_init_makes_an_empty_vault_once(cli, tmp_path):
    assert [cli("init", tmp_path / "vault", "--json").json["created"] for _ in range(2)] == [True, False]
    assert cli("ls", tmp_path / "vault", "--json").json == []
    assert cli("verify", tmp_path / "vault").status == 0


@pytest.mark.parametrize("command", ["ls", "verify", "gc", "reindex"])
def test_a_missing_vault_is_named_and_not_made(cli, tmp_path, command):
    ran = cli(command, tmp_path / "absent")
    assert (ran.status, "absent" in ran.err, (tmp_path / "absent").exists()) == (2, True, False)


def test_show_gives_warnings_and_keeps_text_from_steering_the_terminal(cli, tmp_path):
    data = recording(annotations=((1.0, None, "@[2J[red]"),)).replace(b"@[2J", b"\x1b[2J")[:-3]
    cli("archive", write_files(tmp_path / "in", {"a.edf": data}), tmp_path / "vault")
    shown = cli("show", tmp_path / "vault", id_of(data)[:4]).out
    assert "CUT OFF    truncated_record" in shown
    assert r"\x1b[2J[red]" in shown


def test_the_progress_bar_shows_bytes_ratio_and_time_left(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    bar = cli("archive", write_files(tmp_path / "in", {"a.edf": recording(seconds=200)}), tmp_path / "vault").err
    for words in ("Archiving", " kB", "ratio 1.", "0:00:00"):
        assert words in bar


def test_storage_options_nest_and_keep_secrets_as_text():
    pairs = ["anon=False", "secret=0123", "key=12", "client_kwargs.region_name=eu-1", "endpoint_url=http://h/?a=b"]
    assert parse_options(pairs) == {
        "anon": False,
        "secret": "0123",
        "key": "12",
        "client_kwargs": {"region_name": "eu-1"},
        "endpoint_url": "http://h/?a=b",
    }
