"""Which instruction set the codec runs on. Every path decodes a stream to the same samples."""

import os

from eegvault.codecs.mclp import _native
from eegvault.errors import ArgumentError

PATHS = ("portable", "avx2", "avx512")


def supported_paths() -> list[str]:
    return [path for number, path in enumerate(PATHS) if _native.supports(number)]


def active_path() -> str:
    """The instruction set that EEGVAULT_SIMD names, or else the fastest that this CPU has.

    Returns
    -------
    str

    Examples
    --------
    >>> active_path() in ("portable", "avx2", "avx512")
    True
    """
    forced, supported = os.environ.get("EEGVAULT_SIMD"), supported_paths()
    if not forced:
        return supported[-1]
    if forced not in supported:
        fault = "which this CPU cannot run" if forced in PATHS else "which is not a path"
        raise ArgumentError(f"EEGVAULT_SIMD is {forced!r}, {fault}; choose from {', '.join(supported)}")
    return forced
