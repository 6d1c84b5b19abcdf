"""A decoder for eegvault.mclp streams that follows docs/format.md step by step.

It needs only NumPy, so this one file can be kept beside an archive: `decode(stream)` returns the samples.
"""

import math
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Events = list[tuple[int, int]]

BLOCK, MAX_LAG, MAX_LEAD, MAX_WEIGHTS = 64, 128, 32, 512
SLOTS, REACH, ESCAPE, LEAST_STATE = 2048, 63, -64, 1 << 16
DTYPES = ("<i2", "<i4", "u1", "i1", "<u2", "<u4", "<i8", "<u8", "<f4")


def require(valid: object) -> None:
    if not valid:
        raise ValueError("not a valid mclp stream")


def wrap(value: Any, bits: int) -> Any:
    """The signed number that has the same lowest bits."""
    half = 1 << bits - 1
    return (value + half) % (2 * half) - half


class Bytes:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    @property
    def left(self) -> int:
        return len(self.data) - self.at

    def take(self, size: int) -> bytes:
        require(size <= self.left)
        self.at += size
        return self.data[self.at - size : self.at]

    def varint(self, least: int, most: int) -> int:
        value, shift, more = 0, 0, True
        while more:
            require(shift < 35)
            (byte,) = self.take(1)
            value, shift, more = value | (byte & 127) << shift, shift + 7, byte > 127
        require(least <= value <= most)
        return value

    def section(self) -> "Bytes":
        return Bytes(self.take(self.varint(0, self.left)))


class Side:
    """The adaptive binary decoder. A model is known by its name."""

    def __init__(self, data: Bytes) -> None:
        self.data, self.low, self.high = data, 0, 2**32 - 1
        self.window = int.from_bytes(data.take(4), "big")
        self.models: dict[str, tuple[int, int]] = defaultdict(lambda: (32768, 0))

    def decide(self, chance: int) -> bool:
        middle = self.low + ((self.high - self.low) * chance >> 16)
        bit = self.window <= middle
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low % 2**24 << 8, self.high % 2**24 << 8 | 255
            self.window = self.window % 2**24 << 8 | self.data.take(1)[0]
        return bit

    def bit(self, model: str) -> bool:
        chance, seen = self.models[model]
        bit, rate = self.decide(chance), (seen + 1).bit_length()
        chance += (65535 - chance) >> rate if bit else -(chance >> rate)
        self.models[model] = chance, min(seen + 1, 31)
        return bit

    def number(self, model: str) -> int:
        size = 0
        while size < 32 and self.bit(f"{model} longer {size}"):
            size += 1
        if size < 2:
            return size
        number = 2 + self.bit(f"{model} second {size}")
        for _ in range(size - 2):
            number = 2 * number + self.decide(32768)
        return number

    def signed(self, model: str, least: int = -(2**31), most: int = 2**31 - 1) -> int:
        magnitude = self.number(model)
        value: int = wrap(-magnitude if magnitude and self.bit(f"{model} negative") else magnitude, 32)
        require(least <= value <= most)
        return value

    def within(self, model: str, least: int, most: int) -> int:
        value = least + self.number(model)
        require(value <= most)
        return value

    def guess(self, model: str, outcomes: int, first: int, second: int) -> tuple[int, int]:
        """The value, and the next `outcomes`."""
        if self.bit(f"{model} is_first {outcomes}"):
            return first, outcomes % 3 * 3
        if self.bit(f"{model} is_second {outcomes}"):
            return second, outcomes % 3 * 3 + 1
        return self.signed(f"{model} other"), outcomes % 3 * 3 + 2


@dataclass(frozen=True)
class Grid:
    base: int
    whole: int
    fraction: int
    phase: int
    entries: int
    corrections: Events


@dataclass(frozen=True)
class Source:
    distance: int
    first: int
    weights: list[int]


@dataclass(frozen=True)
class Predictor:
    shift: int
    sources: list[Source]


@dataclass(frozen=True)
class Tracker:
    shape: int
    start: int
    fast_rate: int
    slow_rate: int
    bias: int


@dataclass(frozen=True)
class Prediction:
    step: int
    predictors: list[Predictor]
    choices: list[int]
    tracker: Tracker
    escapes: list[int]


@dataclass(frozen=True)
class Sum:
    shift: int = 0
    terms: list[tuple[int, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Channel:
    row: int
    sum: Sum
    grid: Grid | None
    clamp: tuple[int, int] | None
    period: int
    plain_bits: int
    order: int
    origin: int
    events: Events
    prediction: Prediction | None


def read_events(side: Side, length: int) -> Events:
    events, at, gaps, values, gap_outcomes, value_outcomes = [], -1, (0, 0), (0, 0), 0, 0
    for _ in range(side.within("events", 0, length)):
        gap, gap_outcomes = side.guess("gap", gap_outcomes, gaps[1], gaps[0])
        require(0 < gap < length - at)
        value, value_outcomes = side.guess("value", value_outcomes, values[1], wrap(-values[0], 32))
        at, gaps, values = at + gap, (gap, gaps[0]), (value, values[0])
        events.append((at, value))
    return events


def read_sum(side: Side, index: int) -> Sum:
    count = side.within("terms", 0, index)
    if not count:
        return Sum()
    shift, terms, distance = side.within("sum_shift", 0, 31), [], 0
    for _ in range(count):
        distance = side.within("term_distance", distance + 1, index)
        terms.append((distance, side.signed("term_weight")))
    return Sum(shift, terms)


def read_grid(side: Side, length: int) -> Grid:
    line = side.signed("base"), side.number("whole"), side.number("fraction"), side.number("phase")
    entries = side.within("entries", 0, 4 * length + 256)
    return Grid(*line, entries, read_events(side, entries) if entries else [])


def read_weights(side: Side, own: bool, most: int, opening: int) -> tuple[list[int], int]:
    """A source's weights, and the next `opening`."""
    count, coarse = side.within(f"count {own}", 0, most), side.within(f"coarse {own}", 0, 14)
    weights, last, before, limit = [], opening, opening, 32767 >> coarse
    for i in range(count):
        kind = 0 if own else 1 if i == 0 else 2
        multiple = side.signed(f"weight {kind} {min((last + before).bit_length(), 9)}", -limit, limit)
        last, before = abs(multiple), last if i else abs(multiple)
        opening = last if kind == 1 else opening
        weights.append(multiple << coarse)
    return weights, opening


def read_predictor(side: Side, index: int, previous: Predictor | None) -> Predictor:
    shift = side.within("shift", 0, 16)
    same = previous.sources if previous and side.bit("same_references") else None
    references = len(same) - 1 if same else side.within("references", 0, 64)
    sources, distance, first, opening, taken = [], 0, 1, 0, 0
    for i in range(1 + references):
        if i:
            distance = same[i].distance if same else side.within("distance", distance + 1, index)
            first = side.signed("first", -MAX_LEAD, MAX_LAG)
        weights, opening = read_weights(side, i == 0, min(MAX_LAG + 1 - first, MAX_WEIGHTS - taken), opening)
        sources.append(Source(distance, first, weights))
        taken += len(weights)
    return Predictor(shift, sources)


def read_prediction(side: Side, index: int, length: int) -> Prediction:
    step, blocks = side.within("step", 1, 32767), math.ceil(length / BLOCK)
    predictors: list[Predictor] = []
    for _ in range(side.within("predictors", 1, min(64, blocks))):
        predictors.append(read_predictor(side, index, predictors[-1] if predictors else None))
    choices = [0] * blocks if len(predictors) == 1 else []
    while len(choices) < blocks:
        choice = side.within("choice", 0, len(predictors) - 1)
        choices += [choice] * side.within("run", 1, blocks - len(choices))
    shape, start, fast = side.within("shape", 0, 3), side.within("start", 0, 43), side.within("fast_rate", 1, 10)
    tracker = Tracker(shape, start, fast, side.within("slow_rate", fast, 10), side.signed("bias", -64, 64))
    escapes = [side.signed("escape", -32768, 32767) for _ in range(side.within("escapes", 0, length + 32))]
    return Prediction(step, predictors, choices, tracker, escapes)


def read_channel(side: Side, index: int, next_row: int, length: int) -> Channel:
    row, total = next_row + side.signed("row"), read_sum(side, index)
    grid = read_grid(side, length) if side.bit("grid") else None
    clamp = (side.signed("lowest"), side.signed("highest")) if side.bit("clamped") else None
    period, plain_bits = side.within("period", 0, length - 1), side.within("plain_bits", 0, 32)
    order, origin = side.within("order", 0, 3), side.signed("origin")
    predicted, events = side.bit("predicted"), read_events(side, length)
    prediction = read_prediction(side, index, length) if predicted else None
    return Channel(row, total, grid, clamp, period, plain_bits, order, origin, events, prediction)


def heights(shape: int, spread: int) -> Integers:
    height = (spread << 30) // (spread + (np.arange(-REACH, REACH + 1, dtype=np.int64) ** 2 << 12))
    for _ in range((1, 2, 3, 5)[shape]):
        height = height * height >> 30
    return height


def frequencies(shape: int, table: int) -> Integers:
    """Of the escape, then of the symbols from -REACH to REACH."""
    mean, spread = (9 + 2 * (table % 4)) << table // 4 if table else 1, 1
    for bit in range(25, 0, -1):
        height = heights(shape, spread + (1 << bit))
        if 512 * (height * np.abs(np.arange(-REACH, REACH + 1))).sum() <= mean * height.sum():
            spread += 1 << bit
    height = heights(shape, spread)
    eighths = 8 * SLOTS * height // height.sum()
    counts = np.append(1, np.where(eighths > 0, np.maximum(1, (eighths + 4) // 8), 0))
    counts[-ESCAPE] += SLOTS - counts.sum()
    return counts


@cache
def slots(shape: int) -> Integers:
    """By table and slot: the symbol, its frequency, and the slot's place among the symbol's."""
    tables = []
    for table in range(36):
        counts = frequencies(shape, table)
        owner = np.repeat(np.arange(len(counts)), counts)
        tables.append([owner + ESCAPE, counts[owner], np.arange(SLOTS) - (counts.cumsum() - counts)[owner]])
    return np.array(tables).transpose(1, 0, 2)


class Words:
    """The interleaved rANS decoder."""

    def __init__(self, data: Bytes, lanes: int) -> None:
        self.data, self.lanes, self.states = data, lanes, np.full(lanes, LEAST_STATE, np.int64)
        if data.left:
            self.states[:] = np.frombuffer(data.take(4 * lanes), "<u4")
        require((self.states >= LEAST_STATE).all())

    def symbols(self, shape: int, tables: Integers) -> Integers:
        symbols, frequency, place = slots(shape)[:, tables, self.states % SLOTS]
        self.refill(frequency * (self.states // SLOTS) + place)
        return np.asarray(symbols)

    def bits(self, counts: Integers) -> Integers:
        values: Integers = self.states % (1 << counts)
        self.refill(self.states >> counts)
        return values

    def refill(self, states: Integers) -> None:
        low = states < LEAST_STATE
        states[low] = states[low] << 16 | np.frombuffer(self.data.take(2 * int(low.sum())), "<u2")
        self.states = states


def read_residuals(words: Words, prediction: Prediction, length: int) -> Integers:
    tracker, escapes = prediction.tracker, prediction.escapes[::-1]
    fast = slow = np.full(words.lanes, (2 + tracker.start % 2) << tracker.start // 2 + 4, np.int64)
    residuals = np.empty((words.lanes, math.ceil(length / words.lanes)), np.int64)
    for round_ in range(residuals.shape[1]):
        scale = ((fast + slow) >> 5) + 4
        top = np.frexp(scale)[1] - 1
        level = 256 * top + (scale << 8 >> top) - 256
        rung = np.clip((level + 8 * tracker.bias - 512) >> 6, 0, 83)
        raw = np.maximum(rung - 32, 0) >> 2
        symbols = words.symbols(tracker.shape, rung - 4 * raw)
        for lane in np.flatnonzero(symbols == ESCAPE):
            require(escapes)
            symbols[lane] = escapes.pop()
        residuals[:, round_] = wrap((symbols << raw) + words.bits(raw) - (1 << raw >> 1), 16)
        size, quickest = np.abs(residuals[:, round_]) << 12, (round_ + 8).bit_length()
        fast = fast + ((size - fast) >> min(tracker.fast_rate, quickest))
        slow = slow + ((np.minimum(size, 8 * slow + 8192) - slow) >> min(tracker.slow_rate, quickest))
        slow = np.minimum(slow, 4 * fast + 64)
    require(not escapes)
    return residuals.ravel()[:length]


def predict(prediction: Prediction, residuals: Integers, earlier: list[Integers]) -> Integers:
    """A channel's history. It has MAX_LAG zeros at either end, as those in `earlier` have."""
    history = np.zeros(len(residuals) + 2 * MAX_LAG, np.int64)
    for block, choice in enumerate(prediction.choices):
        predictor = prediction.predictors[choice]
        times = np.arange(block * BLOCK, min((block + 1) * BLOCK, len(residuals))) + MAX_LAG
        sums = np.full(len(times), 1 << predictor.shift >> 1, np.int64)
        for source in predictor.sources[1:]:
            lags = source.first + np.arange(len(source.weights))
            sums += earlier[-source.distance][times[:, None] - lags] @ np.array(source.weights, np.int64)
        own = np.array(predictor.sources[0].weights[::-1], np.int64)
        for t, total in zip(times.tolist(), sums.tolist(), strict=True):
            guess = (total + int(own @ history[t - len(own) : t])) >> predictor.shift
            history[t] = wrap(guess + prediction.step * int(residuals[t - MAX_LAG]), 16)
    return history


def scatter(events: Events, length: int) -> Integers:
    series = np.zeros(length, np.int64)
    for at, value in events:
        series[at] = value
    return series


def look_up(grid: Grid, series: Integers) -> Integers:
    index = series % 2**32
    carried = (index.astype(np.uint64) * np.uint64(grid.fraction) + np.uint64(grid.phase)) >> np.uint64(32)
    values: Integers = grid.base + index * grid.whole + carried.astype(np.int64)
    if grid.entries:
        require(index.max() < grid.entries)
        values += scatter(grid.corrections, grid.entries).cumsum()[index]
    return values


def find_samples(channel: Channel, series: Integers, plain: Bytes, earlier: list[Integers]) -> Integers:
    """From differences to samples. NumPy's 64 bits wrap too, so the lowest 32 are right throughout."""
    for _ in range(channel.order):
        series = series.cumsum()
    series = series + channel.origin
    if count := channel.plain_bits:
        packed = np.frombuffer(plain.take((len(series) * count + 7) // 8), np.uint8)
        bits = np.unpackbits(packed, count=len(series) * count, bitorder="little").reshape(-1, count)
        series = (series << count) + bits @ (1 << np.arange(count, dtype=np.int64))
    if period := channel.period:
        series = np.pad(series, (0, -len(series) % period)).reshape(-1, period).cumsum(0).ravel()[: len(series)]
    if channel.grid:
        series = look_up(channel.grid, series)
    total = sum(weight * earlier[-distance] for distance, weight in channel.sum.terms)
    series = wrap(series + ((total + (1 << channel.sum.shift >> 1)) >> channel.sum.shift), 32)
    if channel.clamp:
        series = np.minimum(np.maximum(series, channel.clamp[0]), channel.clamp[1])
    return np.asarray(series)


def decode_channels(side: Side, plain: Bytes, words: Words, out: NDArray[Any]) -> list[Channel]:
    """Fill a band's rows, and return their records."""
    length, unfilled = out.shape[1], set(range(len(out)))
    channels: list[Channel] = []
    histories: list[Integers] = []
    samples: list[Integers] = []
    for index in range(len(out)):
        channel = read_channel(side, index, channels[-1].row + 1 if channels else 0, length)
        require(channel.row in unfilled)
        unfilled.remove(channel.row)
        history = np.zeros(length + 2 * MAX_LAG, np.int64)
        if channel.prediction:
            history = predict(channel.prediction, read_residuals(words, channel.prediction, length), histories)
        differences = history[MAX_LAG:-MAX_LAG] + scatter(channel.events, length)
        samples.append(wrap(find_samples(channel, differences, plain, samples), 8 * out.itemsize))
        out[channel.row] = samples[-1]
        histories.append(history)
        channels.append(channel)
    return channels


def decode_payload(payload: Bytes, out: NDArray[Any]) -> list[Channel]:
    """Fill a (channel, time) array of zeros, and return the records of all its bands."""
    mode = payload.take(1)[0]
    if mode == 0:
        out[...] = np.frombuffer(payload.take(out.nbytes), out.dtype).reshape(out.shape)
        return []
    require(mode == 1)
    rows, length = payload.varint(0, out.shape[0]), payload.varint(1, out.shape[1])
    channels: list[Channel] = []
    while (row := len(channels)) < rows:
        count, lanes = payload.varint(1, min(256, rows - row)), payload.varint(1, 32)
        side, plain, words = Side(payload.section()), payload.section(), Words(payload.section(), lanes)
        channels += decode_channels(side, plain, words, out[row : row + count, :length])
        require(side.data.left == plain.left == words.data.left == 0 and (words.states == LEAST_STATE).all())
    return channels


def read_plane(payload: Bytes, shape: tuple[int, ...], dtype: Any = "<i4") -> Integers:
    """A whole payload; an empty one stands for zeros."""
    plane = np.zeros(shape, dtype)
    if payload.left:
        require(plane.size)
        decode_payload(payload, np.atleast_2d(plane))
        require(payload.left == 0)
    return plane.astype(np.int64)


def read_integers(body: Bytes, shape: tuple[int, int], dtype: np.dtype[Any]) -> NDArray[Any]:
    base, low, high, main = body.section(), body.section(), body.section(), Bytes(body.take(body.left))
    require(base.left in (0, 8))
    bits = 16 if dtype in ("i1", "u1", "<i2") else 32
    rows = wrap(read_plane(main, shape, f"<i{bits // 8}") + read_plane(low, shape, f"<i{bits // 8}"), bits)
    rows = rows + (read_plane(high, shape) << 32) + int.from_bytes(base.data, "little", signed=True)
    if dtype.itemsize < 8:
        rows = rows.clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return np.asarray(rows.astype(dtype))


def fixed_point_bits(index: Integers, shift: int, low_bits: Bytes) -> Integers:
    magnitudes = np.where(index < 0, -1 - index, index)
    sizes = np.frexp(magnitudes)[1].astype(np.int64)
    require(0 <= shift < 255 - sizes.max(initial=0))
    widths = np.where(sizes > 0, np.maximum(24 - sizes, 0), 0)
    stored = np.unpackbits(np.frombuffer(low_bits.take((int(widths.sum()) + 7) // 8), np.uint8), bitorder="little")
    mantissas, starts = magnitudes << 24 >> sizes, widths.cumsum() - widths
    for bit in range(23):
        mantissas[widths > bit] += stored[starts[widths > bit] + bit].astype(np.int64) << bit
    return np.asarray(np.where(sizes > 0, (sizes + shift) * 2**23 + mantissas % 2**23, 0) + 2**31 * (index < 0))


def read_floats(body: Bytes, shape: tuple[int, int]) -> NDArray[Any]:
    heads, stray_marks, stray_values, table, zero_signs, low_bits = (body.section() for _ in range(6))
    require(body.left)
    index, strays = read_plane(Bytes(body.take(body.left)), shape), read_plane(stray_marks, shape, "<i2") != 0
    head = read_plane(heads, (5, shape[0])).T.astype("<i4", order="C")
    on_grid, lines = head[:, 0] == -1, head[:, 1:].copy().view("<f8")
    points = [np.unique(index[row, ~strays[row] & on_grid[row]]) for row in range(shape[0])]
    entries, bits = read_plane(table, (2, sum(map(len, points)))).sum(0), np.zeros(shape, np.int64)
    for row, (step, offset) in enumerate(lines.tolist()):
        kept = index[row, ~strays[row]]
        if on_grid[row]:
            require(abs(step) + abs(offset) < 2.0**200)
            with np.errstate(all="ignore"):
                values = (points[row] * step + offset).astype("<f4").view("<i4") + entries[: len(points[row])]
            bits[row, ~strays[row]], entries = values[np.searchsorted(points[row], kept)], entries[len(values) :]
        else:
            bits[row, ~strays[row]] = fixed_point_bits(kept, int(head[row, 0]), low_bits)
    require(low_bits.left == 0)
    zeros = on_grid[:, None] & ~strays & (bits % 2**32 == 0)
    bits[zeros] = 2**31 * (read_plane(zero_signs, (int(zeros.sum()),), "<i2") != 0)
    bits[strays] = read_plane(stray_values, (int(strays.sum()),))
    return bits.astype("<u4").view("<f4")


def read_shape(body: Bytes, dimensions: int) -> list[int]:
    shape = [body.varint(0, 2**27) for _ in range(dimensions)]
    require(math.prod(filter(None, shape)) <= 2**27)
    return shape


def read_general(body: Bytes) -> NDArray[Any]:
    kind, dimensions, time_axis = body.take(3)
    require(kind % 64 < len(DTYPES) and time_axis < dimensions <= 32)
    shape, dtype = read_shape(body, dimensions), np.dtype(DTYPES[kind % 64])
    if 0 in shape:
        return np.zeros(shape, dtype)
    length = shape.pop(time_axis)
    flat = math.prod(shape), length
    rows = read_floats(body, flat) if dtype.kind == "f" else read_integers(body, flat, dtype)
    return np.moveaxis(rows.reshape(*shape, length), -1, time_axis)


def decode_with_records(stream: bytes) -> tuple[NDArray[Any], list[Channel]]:
    """The samples, and the channels' records if the frame is a plain one."""
    require(zlib.crc32(stream[:-4]) == int.from_bytes(stream[-4:], "little"))
    body, channels = Bytes(bytes(stream[:-4])), []
    if (start := body.take(4)) == b"EV\x01\x81":
        samples = read_general(body)
    else:
        dimensions, dtype = divmod(body.take(1)[0] % 64, 16)
        require(start == b"EV\x01\x01" and dimensions in (1, 2) and dtype in (0, 1))
        samples = np.zeros(read_shape(body, dimensions), DTYPES[dtype])
        channels = decode_payload(body, np.atleast_2d(samples)) if samples.size else []
    require(body.left == 0)
    return samples, channels


def decode(stream: bytes) -> NDArray[Any]:
    """The samples of a whole stream, frame included. Raises ValueError if it is damaged."""
    return decode_with_records(stream)[0]
