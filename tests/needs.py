"""What a test does without its data, its server or its program."""

import os

import pytest


def lacking(reason):
    """CI installs everything, so there this is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
