"""Every codec in every mode. A mode that is listed here gets the test kit, a golden stream and fuzzing."""

from functools import cache

import numcodecs
import numpy as np

from eegvault.codecs.predictive.settings import PREDICTORS
from eegvault.codecs.spec import parse_spec
from tests.codecs import specs_adaptive
from tests.codecs.signals import eeg

# A stage alone has no SPEC. Other modes are a SPEC, perhaps followed by "trained" or "labelled".
_STAGES = {
    "derivative": {"id": "eegvault.derivative"},
    "lms": {"id": "eegvault.lms"},
    "lms:sign=true,delay=12": {"id": "eegvault.lms", "sign": True, "delay": 12},
    "huffman": {"id": "eegvault.huffman"},
    "huffman:leaves=8": {"id": "eegvault.huffman", "leaves": 8},
}

PUBLISHED = [
    *(f"predictive:predictor={name}" for name in PREDICTORS),
    *(f"predictive:predictor={name},delay=12" for name in ("filter", "lpc", "lms", "sign_lms", "neural")),
    "predictive:max_length=4",
    "predictive:coder=collapsed,leaves=8",
    "predictive:predictor=none,coder=repetition,counter_bits=2",
    "predictive:coder=collapsed trained",
    "predictive:coder=repetition trained",
    *(f"predictive:predictor={name} trained" for name in ("derivative", "markov", "neural", "vq")),
    "spiht",
    "spiht:wavelet=9/7,side=16,levels=2,rate=2,trend=0",
    "spiht:rate=null",
    "spiht:layout=vector",
    "spiht:layout=vector,rate=null",
    *specs_adaptive.SPECS,
    "rls_tree:tree=position labelled",
    *_STAGES,
]
MODES = ["mclp", "mclp:level=fast", "mclp:level=max", "mclp:max_error=3", *PUBLISHED]


@cache
def codec_of(mode, channels=3):
    if mode in _STAGES:
        return numcodecs.get_codec(_STAGES[mode])
    spec, _, extra = mode.partition(" ")
    codec = parse_spec(spec)
    if extra == "trained":
        return codec.train([eeg(channels, 500, seed=9)])
    return codec.for_channels(["C3", "Cz", "C4"][:channels]) if extra == "labelled" else codec


def within_stated_error(codec, samples, decoded):
    """For integers of any shape, with time last. Samples beyond int32 must be exact."""
    if np.array_equal(samples, decoded):
        return True
    rows = [np.asarray(array).reshape(-1, samples.shape[-1]) for array in (samples, decoded)]
    narrow = [array.astype(np.int32) for array in rows]
    return codec.lossy and np.array_equal(rows, narrow) and codec.keeps_stated_error(*narrow)
