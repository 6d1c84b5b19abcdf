"""Valid streams that today's encoder would never write, so that the whole format is tested and not only its use.

The reference decoder is run on readers that make up each answer, and that write down the bytes which give it.
"""

import random

import numpy as np

from eegvault.codecs import stream
from eegvault.codecs.mclp import reference
from eegvault.codecs.mclp.reference import ESCAPE, LEAST_STATE, SLOTS


def bits_of(number):
    size = number.bit_length()
    return [True] * size + [False] * (size < 32) + [digit == "1" for digit in f"{number:b}"[1:]]


class Side(reference.Side):
    def __init__(self, rng, rows, length):
        super().__init__(reference.Bytes(bytes(4)))
        self.rng, self.length, self.written, self.answers = rng, length, bytearray(), []
        self.rows, self.row, self.index, self.escapes = rng.sample(range(rows), rows), -1, -1, 0

    def decide(self, chance):
        bit = self.answers.pop(0) if self.answers else self.rng.random() < 0.6
        middle = self.low + ((self.high - self.low) * chance >> 16)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.written.append(self.low >> 24)
            self.low, self.high = self.low % 2**24 << 8, self.high % 2**24 << 8 | 255
        return bit

    def bit(self, model):
        # A clamp hides what went before it, so few channels get one.
        if model == "clamped":
            self.answers = [self.rng.random() < 0.1]
        return super().bit(model)

    def number(self, model):
        self.answers = self.answers or bits_of(self.rng.getrandbits(32))
        return super().number(model)

    def within(self, model, least, most):
        limits = {"entries": 0, "events": 3, "predictors": 3, "escapes": 3, "distance": least + 1}
        limits |= {"terms": min(self.index // 2, 3), "references": min(self.index // 2, 5), "term_distance": least + 1}
        limits |= {"plain_bits": self.rng.choice([0, 0, 32]), "count False": self.rng.choice([9, 9, 200])}
        top = min(most, limits.get(model, most))
        value = self.rng.choice([least, top, self.rng.randint(least, top), self.rng.randint(least, top)])
        self.escapes = value if model == "escapes" else self.escapes
        self.answers = bits_of(value - least)
        return super().within(model, least, most)

    def signed(self, model, least=-(2**31), most=2**31 - 1):
        value = self.rng.choice([least, most, *(self.rng.randint(least, most) >> by for by in (0, 0, 4, 8, 12))])
        if model == "row":
            self.index += 1
            value, self.row = self.rows[self.index] - self.row - 1, self.rows[self.index]
        if model == "gap other":
            value = self.rng.randint(1, self.length // 3)
        self.answers = bits_of(abs(value)) + [value < 0] * (value != 0)
        return super().signed(model, least, most)

    def guess(self, model, outcomes, first, second):
        self.answers = [False, False] if model == "gap" and not first else []
        return super().guess(model, outcomes, first, second)

    def finish(self):
        return bytes(self.written) + self.low.to_bytes(4, "big")


class Plain(bytearray):
    def __init__(self, rng):
        self.rng = rng

    def take(self, size):
        self.extend(data := self.rng.randbytes(size))
        return data


class Words:
    def __init__(self, side, lanes):
        self.side, self.lanes, self.steps = side, lanes, []

    def symbols(self, shape, tables):
        slots = np.array([self.side.rng.randrange(1, SLOTS) for _ in tables])
        if self.side.escapes:
            slots[self.side.rng.randrange(self.lanes)] = 0
            self.side.escapes -= 1
        symbols, frequencies, places = reference.slots(shape)[:, tables, slots]
        assert ((symbols == ESCAPE) == (slots == 0)).all()
        self.steps.append((slots - places, frequencies, SLOTS))
        return symbols

    def bits(self, counts):
        values = np.array([self.side.rng.getrandbits(count) for count in counts.tolist()])
        self.steps.append((values, 1, 1 << counts))
        return values

    def finish(self):
        states, words = np.full(self.lanes, LEAST_STATE), b""
        for firsts, frequencies, total in reversed(self.steps):
            full = states >= frequencies * (2**32 // total)
            words = states[full].astype("<u2").tobytes() + words
            states[full] >>= 16
            states = states // frequencies * total + states % frequencies + firsts
        return states.astype("<u4").tobytes() + words


def invent(seed, rows, length, lanes, dtype):
    """A stream of one band, and its samples. The length is at least three times the lanes."""
    rng, samples = random.Random(seed), np.zeros((rows, length), dtype)
    side, plain = Side(rng, rows, length), Plain(rng)
    words = Words(side, lanes)
    reference.decode_channels(side, plain, words, samples)
    payload = b"".join(map(stream.varint, [1, rows, length, rows, lanes]))
    payload += b"".join(stream.varint(len(part)) + part for part in (side.finish(), plain, words.finish()))
    return stream.seal(stream.Frame(1, 1, samples.dtype, samples.shape), payload), samples
