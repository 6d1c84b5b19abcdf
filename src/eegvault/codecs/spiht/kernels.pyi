from collections.abc import Sequence

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.spiht.tiles import Tile

def lift(matrices: Values, wavelet: Sequence[tuple[int, int, int]], levels: int, inverse: bool) -> None:
    """Transform (matrix, row, column) in place. A wavelet is up to four steps: weight, rounding, shift."""

def encode_trees(trees: Values, tile: Tile, budget: int) -> tuple[bytes, Values]:
    """Spend up to `budget` bits on each row. Returns them, and what a decoder will make of them."""

def decode_trees(data: bytes | memoryview, count: int, tile: Tile, budget: int) -> Values: ...
