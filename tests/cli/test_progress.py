"""What a terminal shows while a job waits."""

import sys

import pytest

from eegvault.cli.progress import terminal_progress

REASON = "waiting: the store answered 503"


@pytest.fixture
def progress(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")

    def progress():
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        return terminal_progress()

    return progress


def test_the_progress_line_says_what_the_job_waits_for(progress, capsys):
    bar = progress()
    with bar.of("Archiving", 10, "bytes"):
        bar.waiting(REASON)
    assert [line for line in capsys.readouterr().err.splitlines() if "Archiving" in line and REASON in line]


def test_a_wait_before_the_line_is_drawn_is_told_once(progress, capsys):
    bar = progress()
    for _ in range(3):
        bar.waiting(REASON)
    assert capsys.readouterr().err == f"eegvault: {REASON}\n"
