"""The codecs as Zarr v3 knows them, under the same names and with the same options.

A sample codec is an array's `serializer`. `Derivative` and `Lms` are filters; `Huffman` is a compressor.
"""

import asyncio
import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from zarr.abc.codec import ArrayArrayCodec, ArrayBytesCodec, BaseCodec, BytesBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from eegvault.codecs.exactness import Exact
from eegvault.codecs.options import build
from eegvault.errors import ArgumentError, DamageError


@dataclass(frozen=True, init=False)
class _Adapter(BaseCodec[Any, Any]):
    """Wraps the numcodecs class of the same name, which is imported only when an array needs it."""

    codec: Any
    _package: ClassVar[str]
    is_fixed_size = False

    def __init__(self, **options: Any) -> None:
        codec = getattr(import_module(f"eegvault.codecs.{self._package}"), type(self).__name__)
        object.__setattr__(self, "codec", build(codec, options))

    def __hash__(self) -> int:
        return hash(self.codec.codec_id)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        options = self.codec.get_config()
        return {"name": options.pop("id"), "configuration": options}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        if self.is_fixed_size:
            return input_byte_length
        raise NotImplementedError

    def _encode_sync(self, chunk: Any, chunk_spec: ArraySpec) -> Any:
        raise NotImplementedError

    def _decode_sync(self, chunk: Any, chunk_spec: ArraySpec) -> Any:
        raise NotImplementedError

    # Zarr would run these on its one event-loop thread. The kernels release the GIL.
    async def _encode_single(self, chunk_data: Any, chunk_spec: ArraySpec) -> Any:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Any, chunk_spec: ArraySpec) -> Any:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)


def _samples(chunk: NDBuffer, spec: ArraySpec) -> NDArray[Any]:
    """The chunk in its own shape. Zarr's filters hand it on flat, or in another type than the fill value's."""
    array, dtype = np.asanyarray(chunk.as_ndarray_like()), spec.dtype.to_native_dtype()
    if array.size != math.prod(spec.shape) or array.dtype.name != dtype.name:
        raise ArgumentError(
            f"a filter gives {array.dtype} {array.shape} but declares {dtype} {spec.shape}, "
            "so the chunk could not be read back; leave the filter out"
        )
    is_filtered = array.shape != spec.shape or getattr(spec.fill_value, "dtype", dtype).name != dtype.name
    return array.reshape(spec.shape).view(Exact) if is_filtered else array


class _Serializer(_Adapter, ArrayBytesCodec):
    def _encode_sync(self, chunk: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        samples, fill_value = _samples(chunk, chunk_spec), chunk_spec.fill_value
        fill_value = int(fill_value) if isinstance(fill_value, int | np.integer) else None
        return chunk_spec.prototype.buffer.from_bytes(self.codec._seal(samples, in_zarr=True, fill_value=fill_value))

    def _decode_sync(self, chunk: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        samples = self.codec.decode(chunk.as_numpy_array())
        shape, dtype = tuple(chunk_spec.shape), chunk_spec.dtype.to_native_dtype()
        if samples.shape != shape or samples.dtype.name != dtype.name:
            raise DamageError(f"the chunk holds {samples.dtype} {samples.shape}, not {dtype} {shape}")
        # A filter of Zarr's takes the memory in the order in which it lies.
        return chunk_spec.prototype.nd_buffer.from_numpy_array(np.require(samples, requirements="C"))


class _Filter(_Adapter, ArrayArrayCodec):
    is_fixed_size = True

    def _encode_sync(self, chunk: NDBuffer, chunk_spec: ArraySpec) -> NDBuffer:
        residuals = self.codec.residuals(_samples(chunk, chunk_spec))
        return chunk_spec.prototype.nd_buffer.from_numpy_array(residuals.view(Exact))

    def _decode_sync(self, chunk: NDBuffer, chunk_spec: ArraySpec) -> NDBuffer:
        return chunk_spec.prototype.nd_buffer.from_numpy_array(self.codec.restore(chunk.as_numpy_array()))


class Mclp(_Serializer):
    _package = "mclp"


class Predictive(_Serializer):
    _package = "predictive"


class Spiht(_Serializer):
    _package = "spiht"


class RlsTree(_Serializer):
    _package = "rls_tree"


class WaveletPacket(_Serializer):
    _package = "wavelet_packet"


class Threshold(_Serializer):
    _package = "threshold"


class Derivative(_Filter):
    _package = "predictive"


class Lms(_Filter):
    _package = "predictive"


class Huffman(_Adapter, BytesBytesCodec):
    _package = "predictive"

    def _encode_sync(self, chunk: Buffer, chunk_spec: ArraySpec) -> Buffer:
        data, dtype = np.ascontiguousarray(chunk.as_numpy_array()), chunk_spec.dtype.to_native_dtype()
        if dtype.kind == "i" and data.nbytes % dtype.itemsize == 0:
            data = data.view(dtype.newbyteorder("<"))
        return chunk_spec.prototype.buffer.from_bytes(self.codec.encode(data))

    def _decode_sync(self, chunk: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return chunk_spec.prototype.buffer.from_bytes(self.codec.decode(chunk.as_numpy_array()).tobytes())
