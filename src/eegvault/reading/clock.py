"""Dates, times of day and durations, as seconds from a recording's first sample."""

import math
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from eegvault.errors import ArgumentError
from eegvault.reading.time_axis import Seconds, TimeAxis

_DAY = 86_400
_SECOND = np.timedelta64(1, "s")
_RESOLUTION = 1e-6  # of a datetime, which so cannot name every sample exactly


def to_seconds(label: Any, axis: TimeAxis) -> tuple[Seconds, float]:
    """One time or an array of them, and the seconds by which each may miss the sample that it means."""
    times = np.asarray(label)
    if times.dtype.kind in "iuf":
        seconds = times.astype(np.float64)
    elif times.dtype.kind == "m":
        seconds = np.asarray(times / _SECOND)
    elif times.dtype.kind == "M":
        seconds = np.asarray((times.astype("datetime64[us]") - np.datetime64(_origin(axis), "us")) / _SECOND)
    else:
        seconds = np.reshape([_one(each, axis) for each in times.ravel().tolist()], times.shape)
    if np.isnan(seconds).any():
        raise _no_time(label)
    return seconds, 0 if times.dtype.kind in "iuf" else _RESOLUTION


def _one(label: Any, axis: TimeAxis) -> float:
    moment = _parsed(label) if isinstance(label, str) else label
    if getattr(moment, "tzinfo", None):
        raise ArgumentError(f"a recorder's clock has no time zone, so leave it out of {label!r}")
    if isinstance(moment, datetime):
        return (moment - _origin(axis)).total_seconds()
    if isinstance(moment, date):
        return _one(datetime.combine(moment, time()), axis)
    if isinstance(moment, time):
        return _time_of_day(moment, axis)
    if isinstance(moment, timedelta):
        return moment.total_seconds()
    raise _no_time(label)


def _parsed(text: str) -> datetime | time | None:
    """ISO 8601 alone, since 01/03 is March to some and January to others."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    with suppress(ValueError):
        return time.fromisoformat(text if text[1:2] != ":" else f"0{text}") if ":" in text else None
    return None


def _time_of_day(moment: time, axis: TimeAxis) -> float:
    """On the day that puts it among the samples, or else nearest to them."""
    on_first_day = _one(datetime.combine(_origin(axis), moment), axis)
    first, last = axis.extent
    days = range(math.ceil((first - on_first_day) / _DAY), math.floor((last - on_first_day) / _DAY) + 1)
    if len(days) > 1:
        raise ArgumentError(f"the samples pass {moment} on {len(days)} days, so give the date too")
    return on_first_day + _DAY * round(((first + last) / 2 - on_first_day) / _DAY)


def _origin(axis: TimeAxis) -> datetime:
    if axis.origin is None:
        raise ArgumentError("the recording does not say when it began, so give times in seconds from its first sample")
    return axis.origin


def _no_time(label: Any) -> ArgumentError:
    return ArgumentError(
        f"a time is seconds from the first sample, or reads like '2024-03-01T02:10' or '02:10', not {label!r}"
    )
