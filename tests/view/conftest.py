from tests.catalog.conftest import empty, scene  # noqa: F401
