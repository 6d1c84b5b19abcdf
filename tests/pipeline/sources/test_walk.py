from eegvault.pipeline.sources.walk import reachable
from eegvault.store.storage.location import Location
from tests.vaults import write_files


def test_a_worker_that_sees_a_bare_mount_point_is_found_out(tmp_path):
    check = reachable([Location.of(write_files(tmp_path, {"a.edf": b""}))])
    assert check.outcome() is None
    (tmp_path / "a.edf").unlink()
    assert "may not be mounted" in str(check.outcome())
    assert reachable([Location.of(tmp_path)]).outcome() is None
