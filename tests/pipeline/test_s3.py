"""Against a real S3 server, at times through a proxy that misbehaves."""

import random
import uuid

import pytest

import eegvault
from eegvault.store.identity import objects_at
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from tests.needs import lacking
from tests.proxy import PASSING_FAULTS
from tests.servers import free_ports
from tests.vaults import id_of, ids, long_recording, names, read_files, recording, write_files

FILES = {"a [1] #%41 é.edf": recording(1), "ward/b.bdf": recording(2, bdf=True), "notes.txt": b"notes", "empty": b""}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(retry, "FIRST_CONTACT_SECONDS", 0.1)
    monkeypatch.setattr(retry, "RETRY_MINUTES", 0.002)


@pytest.fixture
def url(s3, cli, tmp_path):
    """A vault on S3 that holds `a.edf`."""
    url = s3.fresh_url()
    assert cli("archive", write_files(tmp_path / "in", {"a.edf": recording()}), url, *s3.flags("vault")).status == 0
    return url


def upload(s3, files):
    url = s3.fresh_url()
    for name, data in files.items():
        s3.fs.pipe_file(f"{url}/{name}", data)
    return url


def download(s3, url):
    return {key.removeprefix(f"{url[5:]}/"): s3.fs.cat_file(key) for key in s3.fs.find(url)}


def test_sources_vault_and_restored_files_can_all_be_on_s3(s3, cli):
    source, out = upload(s3, FILES), s3.fresh_url()
    flags = (*s3.flags("vault"), *s3.flags("source"), "--json")
    vault = f"{source}/vault"
    assert len(cli("archive", source, vault, "--keep-other", *flags).json["archived"]) == len(FILES)
    verdict = cli("verify", vault, "--source", source, *flags).json
    assert (len(verdict["safe"]), len(verdict["clutter"])) == (len(FILES) - 1, 1)
    for _ in range(2):
        assert cli("restore", vault, out, *flags).status == 0
    assert download(s3, out) == FILES


@pytest.mark.slow
def test_a_run_with_nothing_new_makes_no_request_per_file(s3, proxy, cli):
    counts = []
    for files in (1, 6):
        source = upload(s3, {f"{n}.edf": recording(n, seconds=1) for n in range(files)})
        command = ("archive", source, s3.fresh_url(), *proxy.s3.flags("vault"), *proxy.s3.flags("source"), "--json")
        cli(*command)
        proxy.requests.clear()
        assert len(cli(*command).json["unchanged"]) == files
        counts.append(len(proxy.requests))
    assert counts[0] == counts[1]


def test_vault_and_copy_have_endpoints_of_their_own(s3, proxy, url, cli):
    copy = s3.fresh_url()
    assert len(cli("replicate", url, copy, *s3.flags("vault"), *proxy.s3.flags("copy"), "--json").json["copied"]) == 1
    assert not [path for _, path in proxy.requests if url.rpartition("/")[2] in path]
    assert cli("verify", copy, *s3.flags("vault")).status == 0


def test_reading_needs_only_read_access(s3, url, client, tmp_path):
    if not s3.checks_keys:
        lacking("this server has no read-only keys")
    vault = eegvault.Vault(url, s3.read_only_options)
    checked = vault.verify(client=client)
    assert checked.succeeded
    assert "not logged" in checked.notes[0]
    assert vault.restore(tmp_path / "out", client=client).succeeded
    assert len(vault.query("select * from recordings")) == 1
    with pytest.raises(eegvault.StoreError, match="access was denied"):
        vault.archive(tmp_path / "in", client=client)


@pytest.mark.parametrize("side", ["vault", "source"])
@pytest.mark.parametrize(
    ("mistake", "words"),
    [("bucket", "bucket does not exist"), ("secret", "credentials"), ("endpoint_url", "cannot be reached")],
)
def test_a_store_that_cannot_be_used_gets_one_line(s3, cli, tmp_path, impatient, side, mistake, words):
    if mistake == "secret" and not s3.checks_keys:
        lacking("this server takes any key")
    place = "s3://absent-bucket/x" if mistake == "bucket" else s3.fresh_url()
    wrong = {
        "bucket": "anon=false",
        "secret": "secret=hunter2",
        "endpoint_url": f"endpoint_url=http://127.0.0.1:{free_ports(1)[0]}",
    }
    local = write_files(tmp_path / "in", {"a.edf": recording()}) if side == "vault" else tmp_path / "vault"
    ran = cli(
        "archive",
        *((local, place) if side == "vault" else (place, local)),
        *s3.flags(side),
        f"--{side}-option={wrong[mistake]}",
    )
    assert (ran.status, ran.err.count("\n"), "hunter2" in ran.err) == (2, 1, False)
    assert words in ran.err
    assert not s3.fs.exists("absent-bucket")


def test_a_missing_prefix_is_not_an_empty_source(s3, cli, tmp_path):
    assert cli("archive", s3.fresh_url(), tmp_path / "vault", *s3.flags("source")).status == 2


@pytest.mark.slow
def test_jobs_finish_though_one_request_in_ten_fails(s3, proxy, cli, small_parts, tmp_path):
    files = {"long.edf": long_recording(), "a.edf": recording()}
    source, vault, copy, dice = upload(s3, files), s3.fresh_url(), s3.fresh_url(), random.Random(1)
    proxy.fault = lambda *_: dice.choice(PASSING_FAULTS) if dice.random() < 0.1 else None
    flags = (*proxy.s3.flags("vault"), "--json")
    assert names(cli("archive", source, vault, *flags, *proxy.s3.flags("source")).json["archived"]) == sorted(files)
    assert len(cli("replicate", vault, copy, *flags, *proxy.s3.flags("copy")).json["copied"]) == 2
    assert len(cli("verify", vault, *flags).json["ok"]) == 2
    assert cli("restore", copy, tmp_path / "out", *flags).status == 0
    assert len(cli("ls", vault, *flags).json) == 2
    assert read_files(tmp_path / "out") == files
    assert set(proxy.faults) == set(PASSING_FAULTS)


@pytest.mark.parametrize("fault", ["lost reply", "409"])
def test_a_job_whose_every_write_is_repeated_still_wins_its_commit(s3, proxy, cli, tmp_path, fault):
    proxy.fault = lambda *request: fault if request[0] == "PUT" and proxy.requests.count(request) == 1 else None
    url, folder = s3.fresh_url(), write_files(tmp_path / "in", {"a.edf": recording()})
    assert cli("archive", folder, url, *proxy.s3.flags("vault"), "--json").json["archived"][0]["stored_bytes"]
    assert ids(cli("verify", url, *s3.flags("vault"), "--json").json["ok"]) == [id_of(recording())]


def test_a_store_that_ignores_conditional_writes_is_named(s3, proxy, cli, tmp_path):
    proxy.fault = lambda method, _: "unconditional" if method == "PUT" else None
    url, folder = s3.fresh_url(), write_files(tmp_path / "in", {"a.edf": recording()})
    for _ in range(2):
        ran = cli("archive", folder, url, *proxy.s3.flags("vault"))
        assert ran.status == 2
        assert f"{url} ignores conditional writes" in ran.err
    assert not s3.fs.find(f"{url}/recordings")


@pytest.mark.parametrize(("fault", "words"), [("500", "InternalError"), ("no bucket", "bucket")])
def test_an_unreachable_object_is_not_damage(url, proxy, cli, impatient, fault, words):
    proxy.fault = lambda _, path: fault if "/digital/c/" in path else None
    result = cli("verify", url, *proxy.s3.flags("vault"), "--json").json
    assert (result["damaged"], ids(result["failed"])) == ([], [id_of(recording())])
    assert words in result["failed"][0]["reason"]


@pytest.mark.parametrize("data", [b"", b"new", bytes(6 << 20)], ids=len)
def test_no_write_replaces_an_object_and_listings_are_fresh(s3, data):
    place = Location.of(s3.fresh_url(), s3.options)
    objects = objects_at(place)
    assert objects.list("folder") == []
    s3.fs.pipe_file(f"{place}/folder/key", b"first")
    assert not objects.create("folder/key", data)
    assert [(entry.key, entry.size) for entry in objects.list("folder")] == [("folder/key", 5)]
    assert (objects.read("folder/key", (3, 9)), objects.read("folder/key", (7, 9))) == (b"st", b"")


def test_a_removal_warns_on_a_versioned_bucket_only(s3, url, cli, tmp_path):
    bucket = f"versioned-{uuid.uuid4().hex}"
    s3.fs.mkdir(bucket)
    s3.fs.call_s3("put_bucket_versioning", Bucket=bucket, VersioningConfiguration={"Status": "Enabled"})
    cli("archive", tmp_path / "in", f"s3://{bucket}/vault", *s3.flags("vault"))
    for place, warns in ((url, False), (f"s3://{bucket}/vault", True)):
        ran = cli("remove", place, id_of(recording()), "--reason", "test", "--yes", *s3.flags("vault"))
        assert (ran.status, "old versions" in ran.out) == (0, warns)
