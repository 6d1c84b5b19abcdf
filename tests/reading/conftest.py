import pytest

from eegvault.formats.edf.synthetic import synthetic_recording
from tests.formats.edf.reading import READABLE, case
from tests.reading.stored import store
from tests.vaults import recording


@pytest.fixture(scope="session")
def samples(tmp_path_factory, client):
    """For reading only. The first two take several shards of several chunks."""
    files = {
        "long.edf": recording(1, seconds=120, extra_rates=(10,), annotations=((3.5, None, "Eyes open"),)),
        "gaps.edf": synthetic_recording(seed=2, channels=4, rate=100, seconds=90, gaps={30: 5.1, 60: 100}),
        "wide.bdf": recording(3, channels=130, seconds=2, bdf=True, status=True),
    }
    return store(tmp_path_factory.mktemp("samples"), files, client)


@pytest.fixture(scope="session")
def cases(tmp_path_factory, client):
    """Every readable odd file, for reading only."""
    return store(tmp_path_factory.mktemp("cases"), {name: case(name) for name in READABLE}, client, small_parts=False)
