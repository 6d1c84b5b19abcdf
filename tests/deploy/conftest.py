import os

import pytest

from tests.servers import program


@pytest.fixture
def tool():
    """A program's path. Without the program the test is skipped, except in CI."""

    def tool(name):
        if not (path := program(name)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return tool
