"""A marker stands for a patient's name wherever one can be, and must reach nothing that a timer or Dask keeps."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from eegvault.errors import StoreError
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.pipeline.execution.remote_cluster import remote_client
from tests.pipeline.clusters import tls_scheduler
from tests.servers import KEY, SECRET
from tests.vaults import contents, write_files

MARKER = "Qzxwv"


def marked_sources():
    good = synthetic_recording(seed=7, channels=2, seconds=4, patient=f"X X X {MARKER}", annotations=[(1, 0, MARKER)])
    return {
        f"{MARKER}.edf": good,
        f"{MARKER} cut.edf": good[:-100],
        f"{MARKER} bad header.edf": good[:252] + MARKER[:4].encode() + good[256:],
        f"{MARKER} notes.txt": MARKER.encode(),
    }


def is_clean(text):
    return not re.search(f"{MARKER[:4]}|{SECRET}", text, re.IGNORECASE)


@pytest.mark.parametrize(("log_format", "flags"), [("plain", []), ("json", ["--json"])])
def test_a_log_names_sources_by_keys_that_the_catalog_resolves(run, cli, log_format, flags):
    Path(MARKER).mkdir()
    for name, data in marked_sources().items():
        Path(MARKER, name).write_bytes(data)
    Path(MARKER, f"{MARKER} link.edf").symlink_to("nowhere")
    ran = run(f'log_format = "{log_format}"\nmetrics = "m.prom"\n[jobs.archive]\nsources = "{MARKER}"', *flags)
    assert ran.status == 1
    assert is_clean(ran.out + ran.err + Path("m.prom").read_text())
    failed = cli("query", "vault", "select * from sources where outcome = 'failed'", "--json").json
    assert len(failed) == 2
    assert all(row["key"] in ran.out and MARKER in row["path"] for row in failed)


@pytest.mark.parametrize(
    "source",
    [f"{MARKER}/missing.edf", f"vault/{MARKER}", f"unknown://user:{SECRET}@{MARKER}/eeg", f"memory://{MARKER}/eeg"],
)
def test_an_error_that_stops_a_job_names_the_source_by_its_place_in_the_file(run, source):
    ran = run(f'[jobs.archive]\nsources = ["eeg", "{source}"]', "--json")
    assert ran.status == 2
    assert "<jobs.archive.sources #2>" in ran.err
    assert is_clean(ran.out + ran.err)


@pytest.mark.parametrize(
    ("error", "told"),
    [(StoreError(f"bad token {SECRET}"), "bad token <hidden>"), (KeyError(MARKER), "fault: KeyError at test_privacy")],
)
def test_a_librarys_error_cannot_bring_a_secret_or_a_name_along(run, monkeypatch, error, told):
    def fail(*_):
        raise error

    monkeypatch.setattr("eegvault.vault.gc", fail)
    monkeypatch.setenv("TOKEN", SECRET)
    ran = run('vault_options.client_kwargs.token = "${TOKEN}"\n[jobs.gc]', "--json")
    assert told in ran.err
    assert is_clean(ran.out + ran.err)


@pytest.mark.parametrize(
    "line", [f"sources = {MARKER}", f"sources = 'C:\\{MARKER}'", f'sources = "eeg"\nsource_options = "{SECRET}"']
)
def test_a_mistake_in_the_job_file_is_told_without_its_value(run, line):
    ran = run(f"[jobs.archive]\n{line}", "--json")
    assert ran.status == 2
    assert is_clean(ran.out + ran.err)


@pytest.mark.slow
def test_on_s3_and_a_real_cluster_no_log_or_key_holds_a_name_and_nothing_holds_a_secret(s3, cli, tmp_path, monkeypatch):
    source, vault, copy = f"{s3.fresh_url()}/{MARKER}", s3.fresh_url(), s3.fresh_url()
    s3.fs.pipe({f"{source}/{name}": data for name, data in marked_sources().items()})
    for place in (vault, copy):
        cli("init", place, *s3.flags("vault"))
    monkeypatch.setenv("S3_SECRET", SECRET)
    options = f'{{ endpoint_url = "{s3.endpoint}", key = "{KEY}", secret = "${{S3_SECRET}}" }}'
    with tls_scheduler(tmp_path) as cluster, cluster.worker("worker"):
        (tmp_path / "jobs.toml").write_text(
            f'vault = "{vault}"\nvault_options = {options}\nmetrics = "m.prom"\n{cluster.toml}'
            f'[jobs.archive]\nsources = "{source}"\nsource_options = {options}\n'
            f'[jobs.replicate]\ncopy = "{copy}"\ncopy_options = {options}\n'
            '[jobs.verify]\n[jobs.gc]\n[jobs.report]\nout = "r.html"'
        )
        command = [sys.executable, "-m", "eegvault", "run", tmp_path / "jobs.toml"]
        ran = subprocess.run(command, capture_output=True, text=True)
        with remote_client(cluster.address, cluster.tls) as client:
            tasks = client.run_on_scheduler(lambda dask_scheduler: str([*dask_scheduler.transition_log]))
            events = str(client.get_events())
    assert re.findall(r"finished job=\w+ status=(\d)", ran.stdout) == ["1", "0", "0", "0", "0"], ran
    assert "scan-" in tasks
    objects = contents(write_files(tmp_path / "fetched", s3.fs.cat([*s3.fs.find(vault), *s3.fs.find(copy)])))
    assert any(MARKER.encode() in data for key, data in objects.items() if "catalog/" in key)
    assert not any(SECRET.encode() in data for data in objects.values())
    written = [(tmp_path / name).read_text() for name in ("m.prom", "r.html")]
    for text in (ran.stdout, ran.stderr, cluster.logs, tasks, events, *written, *objects):
        assert is_clean(text)
