import pytest

from tests.catalog.scene import Scene
from tests.vaults import recording


@pytest.fixture
def empty(cli, tmp_path):
    return Scene(cli, tmp_path)


@pytest.fixture
def scene(empty):
    """A vault of `a.edf` and `b.edf`, which are `recording(1)` and `recording(2)`."""
    empty.archive({"a.edf": recording(1), "b.edf": recording(2)})
    return empty


@pytest.fixture
def unindexed(monkeypatch):
    """From here on, jobs die before they reach the catalog."""
    return lambda: monkeypatch.setattr("eegvault.catalog.update", lambda store: None)
