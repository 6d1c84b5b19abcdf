import pytest

from tests.needs import lacking
from tests.servers import program


@pytest.fixture
def tool():
    """A program's path. Without the program the test is skipped, except in CI."""

    def tool(name):
        if not (path := program(name)):
            lacking(f"{name} is not installed")
        return path

    return tool
