import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which are not part of the project."""
    if not os.environ.get("EEGVAULT_DATA"):
        pytest.skip("set EEGVAULT_DATA to the folder that holds corpus/, arrays/ and reader-tests/")
    return Path(os.environ["EEGVAULT_DATA"]).resolve()
