"""The numcodecs codec `eegvault.mclp`."""

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.exactness import Reserved, Rows
from eegvault.codecs.mclp import _native, floats
from eegvault.codecs.mclp.paths import PATHS, active_path
from eegvault.codecs.planes import Fill
from eegvault.codecs.stated_error import is_within
from eegvault.errors import ArgumentError

LEVELS = ("fast", "default", "max")
LARGEST_ERROR = 2**30 - 1


class Mclp(SampleCodec):
    """The default codec. It predicts each sample from its own past and from other channels, and codes what is left.

    Parameters
    ----------
    level : {"fast", "default", "max"}
        How hard the encoder searches. One decoder reads them all.
    max_error : int
        No sample is off by more digital counts than this. 0 is lossless.

    Examples
    --------
    >>> codec = Mclp(level="max")
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
    """

    codec_id = "eegvault.mclp"
    _number = 1

    def __init__(self, level: str = "default", max_error: int = 0) -> None:
        if level not in LEVELS:
            raise ArgumentError(f"mclp has no level {level!r}; choose from {', '.join(LEVELS)}")
        whole = isinstance(max_error, Integral) and not isinstance(max_error, bool)
        if not whole or not 0 <= max_error <= LARGEST_ERROR:
            raise ArgumentError(
                f"mclp's max_error is a whole number of counts from 0 to {LARGEST_ERROR:,}, not {max_error!r}"
            )
        self.level = level
        self.max_error = int(max_error)

    @property
    def lossy(self) -> bool:
        return self.max_error > 0

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        if not self.lossy:
            return super().keeps_stated_error(original, decoded)
        return is_within(original, decoded, self.max_error)

    def decode_portable(self, buf: Any, out: Any = None) -> Any:
        """Like `decode`, but on the portable C path: a second opinion on the active one.

        Parameters
        ----------
        buf, out
            As for `decode`.

        Returns
        -------
        array

        Examples
        --------
        >>> np.array_equal(Mclp().decode_portable(Mclp().encode(samples)), samples)
        True
        """
        return self._decode_with(partial(_native.decode, PATHS.index("portable")), buf, out)

    def _encode(self, samples: Samples, exact: Rows | None = None) -> memoryview:
        payload, options = np.empty(1 + samples.nbytes, np.uint8), (LEVELS.index(self.level), self.max_error, exact)
        return payload.data[: _native.encode(PATHS.index(active_path()), samples, *options, payload)]

    def _encode_lossy(self, plane: Samples, exact: Rows, reserved: Reserved) -> tuple[memoryview, None]:
        """No sample leaves its row's range, and a row whose range has a reserved value is exact."""
        return self._encode(plane, exact), None

    def _decode(self, payload: memoryview, out: Samples) -> None:
        _native.decode(PATHS.index(active_path()), payload, out)

    def _decode_corner(self, rows: int, length: int, payload: memoryview, out: Samples) -> None:
        _native.decode(PATHS.index(active_path()), payload, out, rows, length)

    def _encode_floats(self, rows: NDArray[np.float32]) -> bytes:
        return super()._encode_floats(rows) if self.lossy else floats.encode(rows, self._encode)

    def _decode_floats(self, payload: memoryview, fill: Fill, shape: tuple[int, int]) -> NDArray[np.float32]:
        return floats.decode(payload, fill, shape)
