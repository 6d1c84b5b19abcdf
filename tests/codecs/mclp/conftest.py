import pytest

from eegvault.codecs.mclp.paths import PATHS, supported_paths


@pytest.fixture(params=PATHS)
def path(request, monkeypatch):
    """Runs the test on each path that this CPU has."""
    if request.param not in supported_paths():
        pytest.skip(f"this CPU cannot run {request.param}")
    monkeypatch.setenv("EEGVAULT_SIMD", request.param)
    return request.param
