"""Buckets that deny deletes, and shards in a cold tier."""

import uuid
from pathlib import Path

import pytest

from eegvault import Vault
from tests.vaults import HERE, id_of, ids, read_files, recording, write_files

pytestmark = pytest.mark.usefixtures("site")

A = recording(1, seconds=1)


@pytest.fixture
def url(s3):
    return s3.fresh_url()


@pytest.fixture
def bucket(proxy, url):
    return Vault(url, proxy.s3.options)


def deny_deletes(proxy):
    proxy.fault = lambda method, path: "403" if method == "DELETE" else None


@pytest.mark.slow
@pytest.mark.parametrize("role", ["vault", "copy"])
def test_nights_go_on_without_deletes_at_no_growing_cost(bucket, proxy, url, main, role):
    deny_deletes(proxy)
    costs = []
    for night in range(8):
        proxy.requests.clear()
        write_files(Path("in"), {f"{night}.edf": recording(night, seconds=1, channels=1)})
        if role == "vault":
            results = [bucket.archive("in", client=HERE)]
        else:
            results = [main.archive("in"), main.replicate(url, copy_options=proxy.s3.options)]
        assert all(result.succeeded and not result.notes for result in (*results, bucket.verify(oldest=1, client=HERE)))
        assert len(bucket.ls()) == night + 1
        costs.append(len(proxy.requests))
    assert max(costs[4:]) < 1.3 * max(costs[:4])
    assert bucket.status().succeeded


@pytest.mark.slow
def test_remove_and_gc_say_what_they_could_not_erase_and_finish_once_they_may(bucket, proxy, s3, url):
    deny_deletes(proxy)
    bucket.archive(write_files(Path("in"), {"a.edf": A}), client=HERE)
    for result in (bucket.remove("a.edf", reason="asked"), bucket.gc(client=HERE)):
        assert any(f"recordings/{id_of(A)[:3]}" in row["reason"] for row in result.failed)
    assert (len(bucket.ls()), bucket.status().succeeded, bucket.verify(client=HERE).succeeded) == (0, False, True)
    proxy.fault = lambda method, path: None
    assert (bucket.gc(client=HERE).succeeded, bucket.status().succeeded) == (True, True)
    assert not [key for key in s3.fs.find(url) if f"/recordings/{id_of(A)[:3]}/" in key]


@pytest.mark.parametrize("job", ["archive", "replicate"])
def test_only_the_shards_are_tagged(s3, url, main, cli, job):
    main.take({"a.edf": A})
    arguments = ("in", url, *s3.flags("vault")) if job == "archive" else ("main", url, *s3.flags("copy"))
    assert cli(job, *arguments, "--tag-samples", "tier=cold").status == 0
    tagged = {
        key.partition("/1-")[2].partition("/")[2]: tags for key in s3.fs.find(url) if (tags := s3.tags(f"s3://{key}"))
    }
    assert tagged == {"100hz/digital/c/0/0": {"tier": "cold"}}
    assert cli(job, *arguments, "--tag-samples", "tier").status == 2


def test_cold_shards_are_counted_apart_checked_for_size_and_named_for_thawing(bucket, proxy, s3, url):
    bucket.archive(write_files(Path("in"), {"a.edf": A}), client=HERE)
    (shard,) = (key for key in s3.fs.find(url) if "/digital/c/" in key)
    proxy.fault = lambda method, path: "cold" if method == "GET" and "/digital/c/" in path.partition("?")[0] else None
    result = bucket.verify(client=HERE)
    assert (result.succeeded, result.ok, ids(result.cold)) == (True, [], [id_of(A)])
    assert bucket.query("select verified from recordings", arrow=True).to_pylist() == [{"verified": None}]
    (failed,) = bucket.restore("out", client=HERE).failed
    assert ("thaw" in failed["reason"], read_files("out")) == (True, {})
    assert [shard.endswith(key) for key in failed["objects"]] == [True]
    assert not bucket.verify(source="in", client=HERE).succeeded
    s3.fs.pipe_file(shard, b"shorter")
    assert ids(bucket.verify(client=HERE).damaged) == [id_of(A)]


def test_under_object_lock_the_jobs_work_and_a_removal_is_not_called_done(s3, site):
    name = f"locked-{uuid.uuid4().hex}"
    s3.fs.call_s3("create_bucket", Bucket=name, ObjectLockEnabledForBucket=True)
    bucket = Vault(f"s3://{name}/vault", s3.options)
    assert bucket.archive(write_files(Path("in"), {"a.edf": A}), client=HERE).succeeded
    assert bucket.verify(client=HERE).succeeded
    assert ["Object Lock" in row["reason"] for row in bucket.remove("a.edf", reason="asked").failed] == [True]
