from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from eegvault import ArgumentError
from eegvault.formats.description import Segment
from eegvault.reading.time_axis import TimeAxis
from eegvault.reading.time_index import TimeIndex

START = datetime(2024, 2, 29, 23, 59)


def timed(hours=1, rate=256, start=START):
    axis = TimeAxis.of([Segment(0, hours * 3600, hours * 3600)], rate, rate, start)
    return xr.Dataset(coords=xr.Coordinates.from_xindex(TimeIndex(axis, "time", "time")))


@pytest.mark.parametrize(
    "label",
    [
        "2024-03-01T00:00",
        "2024-03-01 00:00:00.0",
        "2024-03-01",
        "00:00",
        "0:00:00",
        datetime(2024, 3, 1),
        date(2024, 3, 1),
        time(0),
        pd.Timestamp("2024-03-01"),
        np.datetime64("2024-03-01"),
        np.datetime64("2024-03-01", "ns"),
        timedelta(minutes=1),
        np.timedelta64(1, "m"),
    ],
    ids=repr,
)
def test_each_spelling_of_a_moment_is_the_same_sample(label):
    dataset = timed()
    assert dataset.sel(time=label).time == 60
    assert dataset.sel(time=[label]).time.values.tolist() == [60]
    assert dataset.sel(time=slice(59, label)).equals(dataset.sel(time=slice(59, 60)))
    assert dataset.sel(time=slice(label, 61)).sizes["time"] == 257


def test_the_clock_outlasts_a_selection():
    cut = timed().sel(time=slice("2024-03-01T00:10", "2024-03-01T00:20")).isel(time=slice(None, None, 2))
    assert cut.sel(time=slice("00:19", None)).time.values[[0, -1]].tolist() == [1200, 1260]


@pytest.mark.parametrize("method", [None, "pad", "backfill", "nearest"])
def test_a_time_that_is_rounded_to_a_microsecond_finds_its_sample(method):
    seconds = np.arange(1, 9) / 256
    moments = [START + timedelta(seconds=each) for each in seconds]
    assert timed().sel(time=moments, method=method).time.values.tolist() == seconds.tolist()
    assert [timed().sel(time=slice(moment, moment)).sizes["time"] for moment in moments] == [1] * 8


def test_a_tolerance_can_be_a_duration():
    late = {"time": "2024-02-29T23:58:59", "method": "nearest"}
    assert timed().sel(**late, tolerance=timedelta(seconds=1)).time == 0
    with pytest.raises(KeyError):
        timed().sel(**late, tolerance="900ms")


def test_a_time_of_day_just_outside_the_recording_stays_on_its_side():
    assert timed().sel(time=slice("23:00", "02:00")).sizes["time"] == 3600 * 256


def test_a_time_of_day_that_comes_twice_needs_its_date():
    days = timed(hours=30, rate=1)
    assert days.sel(time="12:00").time == 12 * 3600 + 60
    with pytest.raises(ArgumentError, match="on 2 days"):
        days.sel(time="02:00")
    assert days.sel(time=slice("2024-03-02", None)).sel(time="02:00").time == 26 * 3600 + 60


@pytest.mark.parametrize(
    ("label", "reason"),
    [
        ("01/03/2024", "reads like"),
        ("10", "reads like"),
        (np.datetime64("NaT", "s"), "reads like"),
        (pd.NaT, "reads like"),
        ("2024-03-01T00:00Z", "no time zone"),
        (datetime(2024, 3, 1, tzinfo=UTC), "no time zone"),
    ],
)
def test_a_doubtful_time_is_refused(label, reason):
    with pytest.raises(ArgumentError, match=reason):
        timed().sel(time=slice(label, None))


def test_a_recording_without_a_start_has_no_clock():
    with pytest.raises(ArgumentError, match="does not say when it began"):
        timed(start=None).sel(time="2024-03-01")
