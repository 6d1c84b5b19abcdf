import codecs
import re
from pathlib import Path
from unittest.mock import call, create_autospec

import pytest

from eegvault import Vault
from eegvault.errors import ArgumentError
from eegvault.pipeline.execution.remote_cluster import Tls
from eegvault.pipeline.execution.slurm import Slurm
from eegvault.schedule.job_file import read_job_file

VAULT = 'vault = "v"\n'
ARCHIVE = VAULT + '[jobs.archive]\nsources = ["eeg"]\n'
GC = "[jobs.gc]\n"

# Every key of version 1. Later releases must go on reading this text.
VERSION_1 = """
version = 1
vault = "s3://eeg/vault"
vault_options = { secret = "${VAULT_SECRET}", anon = false, client_kwargs.region_name = "eu-${ZONE}-1" }
log_format = "json"
metrics = "out/eegvault.prom"

[cluster]
wait_minutes = 2
tls = { ca_file = "tls/ca.pem", cert = "tls/cert.pem", key = "/etc/key.pem" }

[cluster.slurm]
jobs = 4
cores = 8
memory = "16GB"
queue = "night"
account = "neurology"
walltime = "04:00:00"
interface = "ib0"

[jobs.wards]
action = "archive"
sources = ["eeg", "s3://incoming/eeg"]
source_options = { key = "cost$${NOT_A_VARIABLE}" }
include = "*.edf"
exclude = ["scratch/"]
settle_minutes = 90
codec = "mclp:max_error=2"
lossy = true
keep_other = true

[jobs.verify]
oldest = 500
repair_from = "~/copy"
copy_options = {}

[jobs.replicate]
copy = "s3://offsite/vault"
copy_options = { profile = "offsite" }
apply_removals = true

[jobs.gc]
grace = "12h"

[jobs.report]
out = "s3://www/report.html"
out_options = { profile = "www" }
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "jobs.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_job_file(path)

    return read


def test_every_key_of_version_1_means_what_the_docs_say(read, tmp_path, monkeypatch):
    monkeypatch.setenv("VAULT_SECRET", "s3cr3t")
    monkeypatch.setenv("ZONE", "west")
    file = read(VERSION_1)
    options = {"secret": "s3cr3t", "anon": False, "client_kwargs": {"region_name": "eu-west-1"}}
    top = file.settings
    assert (top.vault, top.vault_options) == ("s3://eeg/vault", options)
    assert (top.log_format, top.metrics) == ("json", str(tmp_path / "out/eegvault.prom"))
    assert Slurm(**top.cluster.slurm.model_dump()) == Slurm(8, "16GB", 4, "night", "neurology", "04:00:00", "ib0")
    assert top.cluster.tls.paths() == Tls(tmp_path / "tls/ca.pem", tmp_path / "tls/cert.pem", Path("/etc/key.pem"))
    assert top.cluster.wait_seconds == 120
    assert [job.name for job in file.jobs] == ["wards", "verify", "replicate", "gc", "report"]
    vault = create_autospec(Vault, instance=True)
    for job in file.jobs:
        job.action.run(vault, None)
    assert vault.mock_calls == [
        call.archive(
            [str(tmp_path / "eeg"), "s3://incoming/eeg"],
            source_options={"key": "cost${NOT_A_VARIABLE}"},
            include=["*.edf"],
            exclude=["scratch/"],
            settle=90,
            codec="mclp:max_error=2",
            lossy=True,
            keep_other=True,
            tag_samples=[],
            create=False,
            client=None,
        ),
        call.verify(oldest="500", repair_from=str(Path.home() / "copy"), copy_options={}, client=None),
        call.replicate(
            "s3://offsite/vault",
            copy_options={"profile": "offsite"},
            apply_removals=True,
            tag_samples=[],
            create=False,
            client=None,
        ),
        call.gc(grace="12h", client=None),
        call.report("s3://www/report.html", copy=None, out_options={"profile": "www"}, copy_options={}),
    ]


@pytest.mark.parametrize(
    ("bom", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
    ],
)
def test_a_file_saved_on_windows_works(read, tmp_path, bom, encoding):
    text = 'vault = "Säle"  # für\r\n[jobs.gc]\r\n'
    assert read(bom + text.encode(encoding)).settings.vault == str(tmp_path / "Säle")


def test_an_old_code_page_is_harmless_in_a_comment_and_refused_in_a_path(read):
    assert read(f"# für\n{VAULT}{GC}".encode("cp1252")).jobs
    with pytest.raises(ArgumentError, match=r"vault .* save the file as UTF-8"):
        read(f'vault = "Säle"\n{GC}'.encode("cp1252"))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "it has no job"),
        (GC, "vault is missing"),
        (f'vault = ""\n{GC}', "vault is empty"),
        (f"version = 2\nnovelty = 1\n{VAULT}{GC}", "reads only version 1; upgrade eegvault"),
        (f'valut = "v"\n{GC}', "valut is not a known key; did you mean vault?"),
        (f"{VAULT}[job.gc]", "did you mean jobs?"),
        (f"{ARCHIVE}exlcude = []", "jobs.archive.exlcude is not a known key; did you mean exclude?"),
        (f"{ARCHIVE}settle-minutes = 5", "did you mean settle_minutes?"),
        (f'{VAULT}[jobs.archive]\nSource = "eeg"', "did you mean sources?"),
        (f'{VAULT}[jobs.night]\nacton = "gc"', "did you mean action?"),
        (f'{VAULT}[jobs.night]\naction = "verfy"', "did you mean verify?"),
        (f"{VAULT}[jobs.verfy]", "jobs.verfy.action is missing"),
        (f"{VAULT}{GC}xyz = 1", "choose from action, grace"),
        (f'{VAULT}{GC}metrics = "a.prom"', "jobs.gc.metrics belongs at the top of the file"),
        (f'{VAULT}[[jobs]]\naction = "gc"', "jobs must be a table, headed [jobs], but is a list"),
        (f"{VAULT}[jobs.archive]", "jobs.archive.sources is missing"),
        (f"{VAULT}[jobs.archive]\nsources = []", "jobs.archive.sources is empty"),
        (f'{ARCHIVE}settle_minutes = "30"', "must be a number of minutes, without quotes, but is text"),
        (f"{ARCHIVE}settle_minutes = -1", "must be 0 or more"),
        (f"{ARCHIVE}settle_minutes = nan", "must be 0 or more"),
        (f'{ARCHIVE}keep_other = "false"', "must be true or false"),
        (f"{ARCHIVE}keep_other = True", "true and false in lower case"),
        (f"{ARCHIVE}include = [1]", "must be a list of texts"),
        (f'{ARCHIVE}codec = "zip"', "jobs.archive.codec is not valid: there is no codec 'zip'"),
        (f'{ARCHIVE}codec = "mclp:max_error=2"', "needs lossy = true"),
        (f'{VAULT}[jobs.verify]\noldest = "110%"', "jobs.verify.oldest is not valid"),
        (f"{VAULT}[jobs.verify]\ncopy_options = {{}}", "jobs.verify.repair_from is missing"),
        (f"{VAULT}{GC}grace = 3", "a time such as 30m"),
        (f'{VAULT}[jobs.report]\nout = "report"', "must end in .html"),
        (f'{VAULT}metrics = "m.txt"\n{GC}', "must end in .prom"),
        (f'{VAULT}metrics = "s3://b/m.prom"\n{GC}', "a file on this machine"),
        (f'{VAULT}log_format = "jsonl"\n{GC}', "did you mean json?"),
        (f"{VAULT}cluster.workers = true\n{GC}", "cluster.workers must be a whole number"),
        (f"{VAULT}cluster.workers = 0\n{GC}", "must be 1 or more"),
        (f'{VAULT}cluster.scheduler = "head"\n{GC}', "cluster.scheduler must be an address"),
        (f'{VAULT}cluster = {{ workers = 2, scheduler = "head:1" }}\n{GC}', "does not go with workers"),
        (f"{VAULT}cluster.tls = {{}}\n{GC}", "cluster.tls is only for a scheduler"),
        (f"{VAULT}cluster.slurm.cores = 2\n{GC}", "cluster.slurm.memory is missing"),
        (f'{VAULT}cluster.slurm = {{ cores = 2, memory = "8" }}\n{GC}', "a size such as"),
        (f'vault = "${{EEGVAULT_UNSET}}"\n{GC}', "needs the environment variable EEGVAULT_UNSET"),
        (f'vault = "C:\\Users\\eeg"\n{GC}', "line 1, column 14); write paths with /"),
        (f'vault = "data\\new"\n{GC}', "as a backslash"),
        (f"vault = 'D:\\eeg'\n{GC}", "is a Windows path"),
        (f'vault = "D:/eeg"\n{GC}', "is a Windows path"),
        (f"vault = \u201cv\u201d\n{GC}", "straight"),
        (f"vault = /archive\n{GC}", 'text goes in "quotes"'),
        (f"{VAULT}{GC}{GC}", "line 3"),
        pytest.param("#" * 2**21, "at most 1 MiB", id="large"),
    ],
)
def test_a_mistake_is_explained(read, text, told):
    with pytest.raises(ArgumentError, match=rf"jobs\.toml: .*{re.escape(told)}"):
        read(text)


def test_check_reaches_no_vault_and_lists_the_jobs(cli, tmp_path):
    (tmp_path / "jobs.toml").write_text(f'metrics = "m.prom"\n{ARCHIVE}[jobs.tidy]\naction = "gc"')
    ran = cli("run", tmp_path / "jobs.toml", "--check", "--json")
    assert ran.status == 0
    assert ran.json == {"jobs": [{"name": "archive", "action": "archive"}, {"name": "tidy", "action": "gc"}]}
    assert [path.name for path in tmp_path.iterdir()] == ["jobs.toml"]


def test_a_missing_file_gets_one_line(cli, tmp_path):
    ran = cli("run", tmp_path / "jobs.toml")
    assert (ran.status, ran.err) == (2, f"eegvault: {tmp_path}/jobs.toml: cannot read it: no such file or directory\n")
