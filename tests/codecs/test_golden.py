"""Streams that an earlier release wrote stay readable. Nothing here writes one."""

import json

import numcodecs
import numpy as np
import pytest

from tests.codecs.golden import DTYPES, FOLDER, path_of
from tests.codecs.specs import PUBLISHED

# Their transforms come from SciPy and PyWavelets, which may round a rare sample the other way.
INEXACT = ("eegvault.wavelet_packet", "eegvault.threshold")


@pytest.mark.parametrize("path", sorted({*map(path_of, PUBLISHED), *FOLDER.iterdir()}), ids=lambda p: p.stem)
@pytest.mark.parametrize("dtype", DTYPES)
def test_a_stored_stream_decodes_as_it_did(path, dtype):
    with np.load(path) as stored:
        codec = numcodecs.get_codec(json.loads(stored["config"].tobytes()))
        samples, decoded = stored[dtype], codec.decode(stored[f"{dtype}_stream"])
        expected = stored[f"{dtype}_decoded"] if codec.lossy else samples
    assert (decoded.shape, decoded.dtype) == (samples.shape, samples.dtype)
    assert np.abs(decoded - expected.astype(np.int64)).max() <= (codec.codec_id in INEXACT)
    assert codec.keeps_stated_error(samples, decoded)
