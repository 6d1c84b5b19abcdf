import time

import pytest

from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.sources.source import Source
from eegvault.store.storage.location import Location


def source(name, minutes_old=1000):
    return Source(Location("/eeg"), name, modified=time.time() - 60 * minutes_old)


@pytest.mark.parametrize(
    ("pattern", "fitting", "other"),
    [
        ("*.edf", "ward/night/A.EDF", "ward/a.edf.tmp"),
        ("scratch", "ward/scratch/a.edf", "ward/scratchy/a.edf"),
        ("scratch/", "ward/scratch/a.edf", "ward/scratch"),
        ("/scratch", "scratch/a.edf", "ward/scratch/a.edf"),
        ("./scratch", "scratch/a.edf", "ward/scratch/a.edf"),
        ("ward/*.edf", "ward/a.edf", "ward/night/a.edf"),
        ("ward/**/*.edf", "ward/a.edf", "icu/ward/a.edf"),
        ("**/old/**/*.bdf", "a/old/b/c/d.bdf", "a/older/d.bdf"),
        ("ward/**", "ward/night/a.edf", "ward"),
        ("ward\\night", "ward/night/a.edf", "ward/day/a.edf"),
        ("#recycle", "#recycle/a.edf", "recycle/a.edf"),
        ("bed[1-3]?.edf", "bed2a.edf", "bed4a.edf"),
        ("M\u00fcller*", "MU\u0308LLER 1.edf", "Muller 1.edf"),
    ],
)
def test_a_pattern_tells_the_files_it_fits_from_others(pattern, fitting, other):
    assert Filter(include=[pattern]).objection(source(fitting)) is None
    assert Filter(include=[pattern]).objection(source(other)) == "it fits no include pattern"
    assert Filter(exclude=[pattern]).objection(source(fitting)) == "it fits an exclude pattern"
    assert Filter(exclude=[pattern]).objection(source(other)) is None


def test_exclude_wins_over_include():
    assert Filter(include=["*.edf"], exclude=["test_*"]).objection(source("test_1.edf"))


@pytest.mark.parametrize(("minutes_old", "waits"), [(0, True), (29, True), (31, False), (-2, True), (-5000, False)])
def test_a_file_waits_while_it_is_fresh_even_if_its_clock_is_a_little_ahead(minutes_old, waits):
    assert bool(Filter(settle_minutes=30).objection(source("a.edf", minutes_old))) == waits


def test_without_settings_every_file_is_taken():
    assert Filter().objection(source("a.edf", minutes_old=0)) is None
