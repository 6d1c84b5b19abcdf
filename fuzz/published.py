"""The fuzz target of the published codecs and of every codec's general frame, which `published.sh` builds and runs.

An input is a mode, an action, a shape and then a payload or samples. No checksum stands in the way.
Only an error of our own is allowed: no other exception, no warning and no sanitizer's report.
"""

import contextlib
import struct
import sys
import warnings
import zlib
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import atheris
import numpy as np

from eegvault.codecs import stream
from eegvault.errors import VaultError
from tests.codecs.mclp.signals import floats_of_every_kind
from tests.codecs.signals import eeg

HEAD = struct.Struct("<BBBBH")
ACTIONS = DECODE, ROUND_TRIP, OTHER_READER, DECODE_GENERAL, ROUND_TRIP_GENERAL = range(5)
MAX_CHANNELS, MAX_LENGTH = 3, 5000
PACKAGES = ("mclp", "predictive", "spiht", "rls_tree", "wavelet_packet", "threshold")

with atheris.instrument_imports(include=["eegvault"]):
    MODULES = {f"eegvault.{name}": import_module(f"eegvault.codecs.{name}") for name in PACKAGES}
specs = import_module("tests.codecs.specs")


def one_input(data):
    if len(data) < HEAD.size:
        return
    mode, action, dtype, channels, length = HEAD.unpack_from(data)
    shape = max(channels % (MAX_CHANNELS + 1), 1), max(length % MAX_LENGTH, 1)
    codec = specs.codec_of(specs.MODES[mode % len(specs.MODES)], shape[0])
    action, body = action % len(ACTIONS), data[HEAD.size :]
    out = np.empty(shape, stream.DTYPES[dtype % (len(stream.DTYPES) if action >= DECODE_GENERAL else 2)])
    if action in (ROUND_TRIP, ROUND_TRIP_GENERAL):
        round_trip(codec, np.resize(np.frombuffer(body, np.uint8), out.nbytes).view(out.dtype).reshape(shape))
        return
    with contextlib.suppress(VaultError):
        if action == DECODE_GENERAL:
            codec.decode(stream.seal(replace(frame_of(codec, out.dtype, shape), time_axis=1), body))
        elif action == DECODE:
            # A copy of exactly this size, so that ASan sees a read beyond it.
            codec._decode(memoryview(np.frombuffer(body, np.uint8).copy()), out)
        else:
            read_otherwise(codec, body, out)


def round_trip(codec, samples):
    if samples.dtype.kind == "f":
        codec = specs.codec_of("mclp")
    decoded = codec.decode(codec.encode(samples))
    if decoded.tobytes() != samples.tobytes() and not specs.within_stated_error(codec, samples, decoded):
        raise AssertionError(f"{codec} missed its stated error")


def read_otherwise(codec, body, out):
    """As a preview, or as a header and twice the same packet."""
    if hasattr(codec, "preview"):
        codec.preview(stream.seal(frame_of(codec, out.dtype, out.shape), body))
    elif body and (decoder_class := getattr(MODULES.get(codec.codec_id), "StreamDecoder", None)):
        opening = stream.seal(frame_of(codec, out.dtype, (len(out), 0)), body[1 : 1 + body[0]])
        block = stream.varint(out.shape[1]) + body[1 + body[0] :]
        decoder, checksum = decoder_class(codec), 0
        for packet in (opening, block, block):
            checksum = zlib.crc32(packet, checksum)
            decoder.push(stream.varint(len(packet)) + packet + checksum.to_bytes(4, "little"))


def frame_of(codec, dtype, shape):
    return stream.Frame(codec._number, codec._version, dtype, shape)


def general_seeds():
    for index, mode in enumerate(specs.MODES):
        codec, wide = specs.codec_of(mode), eeg(3, 20).astype(np.int64) << 30
        for samples in [wide, floats_of_every_kind()[1:, 70:130]] if mode == "mclp" else [wide]:
            coded = memoryview(bytes(codec.encode(samples)))
            payload = stream.unseal(coded, codec=codec._number, version=codec._version)[1]
            for action, body in {DECODE_GENERAL: payload, ROUND_TRIP_GENERAL: samples.tobytes()}.items():
                yield HEAD.pack(index, action, stream.DTYPES.index(samples.dtype), *samples.shape) + body


def seeds():
    for index, mode in enumerate(specs.MODES):
        codec = specs.codec_of(mode)
        for wide, samples in enumerate([eeg(3, 90), eeg(3, 20, np.int32)]):
            coded = memoryview(bytes(codec.encode(samples)))
            payload = stream.unseal(coded, codec=codec._number, version=codec._version)[1]
            bodies = {DECODE: payload, ROUND_TRIP: samples.tobytes(), OTHER_READER: payload}
            if encoder_class := getattr(MODULES.get(codec.codec_id), "StreamEncoder", None):
                coder = encoder_class(codec)._start(samples)
                header = coder.header()
                bodies[OTHER_READER] = bytes([len(header)]) + header + coder.encode(samples.astype(np.int32))
            for action, body in bodies.items():
                yield HEAD.pack(index, action, wide, *samples.shape) + body


if __name__ == "__main__":
    warnings.simplefilter("error")
    for number, seed in enumerate([*seeds(), *general_seeds()]):
        Path(sys.argv[1], f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
