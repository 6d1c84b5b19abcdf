"""The lazy index is held to xarray's ordinary one, given the same times as an array."""

import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault import ArgumentError
from eegvault.formats.description import Segment
from eegvault.reading import time_index
from eegvault.reading.time_axis import TimeAxis
from eegvault.reading.time_index import TimeIndex


@pytest.fixture(params=["window", "long"], autouse=True)
def _coordinate(request, monkeypatch):
    if request.param == "long":
        monkeypatch.setattr(time_index, "WINDOW_SAMPLES", 0)


def pair(*spans, rate=4):
    """The samples' positions under the lazy index, and under the ordinary one."""
    axis = TimeAxis.of([Segment(start, seconds, seconds) for start, seconds in spans], rate, rate)
    times = np.concatenate([start + np.arange(seconds * rate) / rate for start, seconds in spans])
    coordinates = xr.Coordinates.from_xindex(TimeIndex(axis, "time", "time"))
    values = np.arange(len(times), dtype=float)
    return xr.DataArray(values, coordinates, "time", "x"), xr.DataArray(values, {"time": times}, "time", "x")


GAPS = (0, 3), (4.125, 2), (9, 1)
times = st.integers(-32, 192).map(lambda sixteenths: sixteenths / 16)
steps = st.sampled_from([None, 1, 2, 3, -1, -2])
places = st.none() | st.integers(-26, 26)
views = st.builds(slice, places, places, steps) | st.just(slice(None))


def assert_same(found, expected):
    np.testing.assert_array_equal(found.values, expected.values, strict=True)
    np.testing.assert_array_equal(found.time.values, expected.time.values, strict=True)


@settings(max_examples=150)
@given(views, st.builds(slice, st.none() | times, st.none() | times, steps))
def test_a_slice_of_any_view_selects_what_pandas_does(view, span):
    lazy, plain = (array.isel(time=view) for array in pair(*GAPS))
    if plain.size > 1:  # pandas cannot tell which way a shorter one runs
        assert_same(lazy.sel(time=span), plain.sel(time=span))


@settings(max_examples=150)
@given(views, times | st.lists(times, max_size=3), st.sampled_from([None, "nearest", "pad", "bfill"]), st.booleans())
def test_single_times_in_any_view_select_what_pandas_does(view, label, method, is_strict):
    lazy, plain = (array.isel(time=view) for array in pair(*GAPS))
    options = {"method": method, "tolerance": 0.125 if method and is_strict else None}
    if plain.size == 1:
        return
    try:
        expected = plain.sel(time=label, **options)
    except KeyError:
        with pytest.raises(KeyError):
            lazy.sel(time=label, **options)
    else:
        assert_same(lazy.sel(time=label, **options), expected)


OPERATIONS = {
    "last": lambda a: a[-1],
    "list": lambda a: a[[5, -1, 0]],
    "mask": lambda a: a.sel(time=a.time > 4),
    "points": lambda a: a.sel(time=xr.DataArray([[0.5, 9.25]], dims=("trial", "lag"))),
    "where": lambda a: a.where(a.time > 2, drop=True),
    "concat": lambda a: xr.concat([a[:3], a[[4, 5]], a[10:]], "time"),
    "concat of scalars": lambda a: xr.concat([a[0], a[7]], "time"),
    "difference": lambda a: a - a.sel(time=slice(1, 5)),
    "with an ordinary index": lambda a: a + xr.DataArray([1, 2], {"time": [0.25, 9.0]}),
    "ordinary index first": lambda a: xr.DataArray([1, 2], {"time": [0.25, 9.0]}) + a,
    "outer join": lambda a: xr.align(a[:4], a[8:12], join="outer")[0],
    "combine": lambda a: xr.combine_by_coords([a[6:], a[:6]])["x"],
    "reindex": lambda a: a.reindex(time=[0.5, 3.5]),
    "interp": lambda a: a.interp(time=[0.1, 2.2]),
    "shifted": lambda a: a.assign_coords(time=a.time - 2).sel(time=slice(-1, 1)),
    "rolling": lambda a: a.rolling(time=3).mean(),
    "coarsen": lambda a: a.coarsen(time=4).mean(),
    "groupby": lambda a: a.groupby(a.time // 2).mean(),
    "diff": lambda a: a.diff("time"),
    "roll": lambda a: a.roll(time=2, roll_coords=True),
    "sort": lambda a: a[::-1].sortby("time"),
    "drop": lambda a: a.drop_sel(time=[0.5]),
    "pad": lambda a: a.pad(time=1),
    "idxmax": lambda a: a.sel(time=a.idxmax()),
    "chunked": lambda a: (c := a.chunk(time=5)).where(c.time > c.time[3].item(), drop=True),
    "chunked idxmax": lambda a: a.sel(time=a.chunk(time=5).idxmax().compute()),
    "rename": lambda a: a.rename(time="t").sel(t=slice(1, 5)).rename(t="time"),
    "stack": lambda a: a.expand_dims(k=[1]).stack(z=("k", "time")).unstack()[0],
    "pandas": lambda a: a.to_series().to_xarray(),
    "pickle": lambda a: pickle.loads(pickle.dumps(a)).copy().sel(time=slice(1, 5)),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_gives_what_it_does_with_an_ordinary_index(name):
    assert_same(*map(OPERATIONS[name], pair(*GAPS)))


def test_a_position_out_of_bounds_is_refused():
    with pytest.raises(IndexError):
        pair(*GAPS)[0].time[[24]].load()


def test_a_decimal_time_finds_its_sample_despite_floating_point_error():
    lazy, plain = pair((0, 1), (35.1, 1), rate=10)
    assert 35.3 not in plain.time
    assert lazy.sel(time=35.3) == 12
    assert lazy.sel(time=slice(0.1 + 0.2, 35.3)).values.tolist() == list(range(3, 13))


@pytest.mark.parametrize("label", [1.5, [0, 1.75], slice(0, 1.5), slice(1.7, None), slice(None)])
def test_a_time_that_two_segments_hold_is_an_error_that_says_so(label):
    with pytest.raises(ArgumentError, match=r"overlapping segments hold the times from 1\.5 s to 1\.75 s"):
        pair((0, 2), (1.5, 2))[0].sel(time=label)


def test_the_rest_of_overlapping_segments_can_be_selected():
    lazy, _ = pair((0, 4), (1, 1), (5, 1))
    assert lazy.sel(time=[0.5, 3, 5]).values.tolist() == [2, 12, 20]
    assert lazy.sel(time=slice(3.5, 5)).values.tolist() == [14, 15, 20]
    assert lazy.isel(time=slice(16, None)).sel(time=1.25) == 17


def test_segments_that_are_out_of_order_are_selected_in_order_of_time():
    assert pair((0, 1), (5, 1), (2, 1))[0].sel(time=slice(0.75, 5)).values.tolist() == [3, 8, 9, 10, 11, 4]


@pytest.mark.parametrize("label", ["09:30", np.nan, None, slice("a", None), slice(0, 1, 0.5)])
def test_a_time_that_is_no_number_of_seconds_is_refused(label):
    with pytest.raises(ArgumentError):
        pair(*GAPS)[0].sel(time=label)
