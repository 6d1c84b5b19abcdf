"""The stores whose servers only `make test-slow` starts, by their fixtures' names."""

import pytest

AZURE, GOOGLE, SFTP = (pytest.param(name, marks=pytest.mark.slow) for name in ("azure", "google", "sftp"))
