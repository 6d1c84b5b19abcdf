import numpy as np
from numpy.typing import NDArray

_Data = bytes | memoryview
_Values = NDArray[np.int32]
_Lengths = NDArray[np.uint8]

MAX_LENGTH: int

def encode_arithmetic(values: _Values) -> bytes:
    """Adaptive arithmetic coding in a single context. `values` is flat and contiguous, here and below."""

def decode_arithmetic(data: _Data, count: int) -> _Values: ...
def encode_golomb(values: _Values) -> bytes:
    """Adaptive Golomb-Rice coding, in at most 64 bits a value."""

def decode_golomb(data: _Data, count: int) -> _Values: ...
def encode_fixed(values: _Values, width: int) -> bytes:
    """Values from 0 to 2**width - 1, in `width` bits each."""

def decode_fixed(data: _Data, count: int, width: int) -> _Values: ...
def count_leaves(values: _Values, centre: int, precision: int) -> tuple[NDArray[np.int64], int]:
    """How often each leaf is used, and how many plain bits follow all the code words."""

def bounded_lengths(weights: NDArray[np.int64], longest: int) -> _Lengths:
    """The best code lengths up to `longest`, for 2 to 2**longest weights in rising order."""

def is_prefix_code(lengths: _Lengths) -> bool: ...
def max_leaves(precision: int) -> int: ...
def encode_huffman(values: _Values, lengths: _Lengths, centre: int, precision: int) -> bytes: ...
def decode_huffman(data: _Data, count: int, lengths: _Lengths, centre: int, precision: int) -> _Values: ...
