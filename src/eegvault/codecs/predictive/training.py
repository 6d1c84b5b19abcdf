"""What is learned once from other recordings and kept in a codec's config, and so left out of its streams."""

import base64
import zlib
from dataclasses import dataclass
from typing import Self

from eegvault.codecs.entropy import kernels, sections
from eegvault.codecs.entropy.huffman import Code, Values
from eegvault.codecs.predictive.predictors import BY_NAME
from eegvault.codecs.predictive.settings import Settings
from eegvault.codecs.stream import varint
from eegvault.errors import ArgumentError, DamageError

_MAX_MODEL = 1 << 24


@dataclass(frozen=True, eq=False)
class Trained:
    table: Code | None = None
    model: Values | None = None

    @classmethod
    def from_config(cls, config: object, settings: Settings) -> Self:
        if config is None:
            return cls()
        refusal = ArgumentError(f"trained must be what train() made with predictor={settings.predictor}")
        if not isinstance(config, dict) or not config or config.keys() - {"table", "model"}:
            raise refusal
        try:
            parts = {key: memoryview(base64.b64decode(text, validate=True)) for key, text in config.items()}
            table = Code.from_bytes(parts["table"]) if "table" in parts else None
            model = read_model(parts["model"], _MAX_MODEL) if "model" in parts else None
        except (DamageError, TypeError, ValueError):
            raise refusal from None
        if table is not None and not table.has_escape:
            raise refusal
        if model is not None and not BY_NAME[settings.predictor].accepts(model, 1):
            raise refusal
        return cls(table, model)

    def to_config(self) -> dict[str, str] | None:
        return {key: base64.b64encode(part).decode() for key, part in self._parts().items()} or None

    def digest(self) -> int:
        """Names the training in a stream; 0 for none."""
        parts = self._parts()
        return 1 + zlib.crc32(b"".join(key.encode() + part for key, part in parts.items())) if parts else 0

    def _parts(self) -> dict[str, bytes]:
        parts = {} if self.table is None else {"table": self.table.to_bytes()}
        return parts if self.model is None else parts | {"model": write_model(self.model)}


def write_model(model: Values) -> bytes:
    return b"".join(map(varint, model.shape)) + kernels.encode_arithmetic(model.ravel())


def read_model(data: memoryview, max_size: int) -> Values:
    (rows, columns), data = sections.numbers(data, 2)
    if not 0 < rows * columns <= max_size:
        raise DamageError("the stream's model has an impossible size")
    return kernels.decode_arithmetic(data, rows * columns).reshape(rows, columns)
