"""A recording and its signals, as users read them."""

import math
from abc import ABC, abstractmethod
from datetime import datetime
from functools import cached_property
from importlib import import_module
from io import BufferedIOBase
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.errors import ArgumentError, VaultError
from eegvault.formats.description import Annotation, ParseWarning, Patient, Segment
from eegvault.reading import notebook
from eegvault.reading.contents import Contents, Reader
from eegvault.reading.kept_rows import read_row
from eegvault.reading.original import open_original
from eegvault.store.generation import Generation

if TYPE_CHECKING:
    from mne.io import BaseRaw
    from xarray import Dataset

_ROUNDING = 1e-6
_SHOWN = ("label", "kind", "electrode", "unit", "rate")


class Signal:
    """One signal of a recording.

    Attributes
    ----------
    label, unit : str
        As the source has them.
    rate : float or None
        Samples a second; None if the source gives no usable one.
    kind : {"eeg", "ecg", "eog", "emg", "resp", "spo2", "stim", "misc"}
        What it measures.
    electrode : str or None
        The 10-05 name, such as ``"T7"`` for ``"EEG T3-REF"``; None for a bipolar or unknown label.

    Examples
    --------
    >>> signal = recording.signals[0]
    >>> signal.label, signal.unit, signal.rate
    ('Fp1', 'uV', 100.0)
    >>> signal.kind, signal.electrode
    ('eeg', 'Fp1')
    """

    def __init__(self, reader: Reader, row: int) -> None:
        self._reader, self._row = reader, row
        self.label: str = reader.signals[row].label
        self.unit: str = reader.signals[row].unit
        self.rate: float | None = reader.group.rate
        self.kind: str = reader.signals[row].kind
        self.electrode: str | None = reader.signals[row].electrode

    def __repr__(self) -> str:
        rate = "without a rate" if self.rate is None else f"at {self.rate:g} Hz"
        return f"<Signal {self.label!r}, {self._reader.group.length:,} samples {rate}>"

    def digital(self, start: float | None = None, stop: float | None = None) -> Samples:
        """The samples as the source holds them.

        Parameters
        ----------
        start, stop : int, optional
            They count samples, and work as in a slice.

        Returns
        -------
        numpy.ndarray
            int16, int32 or float32, as the source's samples need.

        Raises
        ------
        DamageError
            If a chunk that they touch is missing or altered.

        Examples
        --------
        >>> recording.signals[0].digital(0, 200).dtype
        dtype('int16')
        """
        return read_row(self._reader, self._row, self._times(start, stop)).copy()

    def physical(self, start: float | None = None, stop: float | None = None) -> NDArray[np.float64]:
        """The samples in the signal's unit.

        Parameters
        ----------
        start, stop : int, optional
            They count samples, and work as in a slice.

        Returns
        -------
        numpy.ndarray
            float64; NaN if the source's calibration is unusable.

        Raises
        ------
        DamageError
            If a chunk that they touch is missing or altered.

        Examples
        --------
        >>> signal = recording.signals[0]
        >>> signal.physical(10 * signal.rate, 12 * signal.rate).shape
        (200,)
        """
        times = self._times(start, stop)
        return self._reader.calibrated(read_row(self._reader, self._row, times), self._row, times)

    def _times(self, start: float | None, stop: float | None) -> range:
        return range(self._reader.group.length)[_whole(start) : _whole(stop)]


def _whole(sample: float | None) -> int | None:
    """A whole float will do, since `seconds * signal.rate` is one."""
    if sample is None:
        return None
    is_number = isinstance(sample, int | float | np.number) and math.isfinite(sample)
    if not is_number or abs(sample - round(sample)) > _ROUNDING:
        raise ArgumentError(f"start and stop count samples, so they must be whole numbers, not {sample!r}")
    return round(sample)


class Readable(ABC):
    """What a recording and a join of recordings have in common."""

    _contents: Contents

    @cached_property
    def signals(self) -> list[Signal]:
        """The data signals, in file order."""
        return [Signal(self._contents.readers[signal.group], signal.row) for signal in self._contents.signals]

    @property
    def segments(self) -> list[Segment]:
        """The stretches without a gap, in file order."""
        return list(self._contents.segments)

    @property
    @abstractmethod
    def patient(self) -> Patient:
        """Whom it is of."""

    @property
    @abstractmethod
    def annotations(self) -> list[Annotation]:
        """By onset."""

    @property
    @abstractmethod
    def warnings(self) -> list[ParseWarning]:
        """What was odd about the source: each has a `name` and a `text`."""

    def to_xarray(self, group: str | None = None) -> "Dataset":
        """One rate as a lazy dataset, with physical values in `signal` and the source's samples in `digital`.

        Parameters
        ----------
        group : str, optional
            A rate, such as ``"256hz"``. By default the one with most samples.

        Returns
        -------
        xarray.Dataset
            Its `time` is in seconds from the first sample, and `sel` also takes the recorder's clock.

        Examples
        --------
        >>> ds = recording.to_xarray()
        >>> ds["signal"].sel(time=slice("2024-03-14T09:30:10", "2024-03-14T09:30:20")).shape
        (4, 1001)
        >>> ds["electrode"].values.tolist()
        ['Fp1', 'Fp2', 'F7', 'F3']
        """
        import xarray

        from eegvault.reading.xarray_backend import VaultBackend

        return xarray.open_dataset(self, engine=VaultBackend, group=group)  # type: ignore[arg-type]

    def to_mne(self, group: str | None = None) -> "BaseRaw":
        """One rate as a lazy MNE `Raw` in volts. Segments lie end to end, with a `BAD_` annotation at each gap.

        Parameters
        ----------
        group : str, optional
            A rate, such as ``"256hz"``. By default the one with most samples.

        Returns
        -------
        mne.io.BaseRaw

        Examples
        --------
        >>> recording.to_mne().ch_names
        ['Fp1', 'Fp2', 'F7', 'F3']
        """
        try:
            import_module("mne")
        except ModuleNotFoundError as error:
            raise VaultError("to_mne needs MNE: pip install mne") from error
        return self._raw(group)

    def _repr_html_(self) -> str:
        contents = self._contents
        facts = {
            "id": contents.id,
            "format": contents.format,
            "start": contents.start,
            "duration": notebook.length(sum(segment.duration for segment in contents.segments)),
            "groups": [*contents.readers],
            "lossy": contents.lossy or None,
        }
        tables: dict[str, notebook.Rows] = {
            "signals": [{name: getattr(signal, name) for name in _SHOWN} for signal in self.signals],
            "segments": [vars(segment) for segment in contents.segments],
        }
        try:
            tables |= {"annotations": [*map(vars, self.annotations)], "warnings": [*map(vars, self.warnings)]}
        except VaultError as error:
            facts["error"] = str(error)
        return notebook.summary(type(self).__name__, facts, tables)

    @abstractmethod
    def _raw(self, group: str | None) -> "BaseRaw": ...


class Recording(Readable):
    """A recording, as `Vault.open` gives it. Samples are fetched and checked when they are asked for.

    Attributes
    ----------
    id : str
        The first 128 bits of the source's SHA-256.
    url : str
        Of its Zarr group, for ``xarray.open_dataset(url, engine="eegvault")``.
    lossy : bool
        Whether its samples may differ from the source's.
    start : datetime or None
        The recorder's clock at the first sample.

    Examples
    --------
    >>> recording.start
    datetime.datetime(2024, 3, 14, 9, 30)
    """

    def __init__(self, generation: Generation) -> None:
        self._generation = generation
        self.id: str = generation.manifest.id
        self.url: str = generation.url
        self.lossy: bool = generation.manifest.lossy
        self.start: datetime | None = generation.manifest.start

    def __repr__(self) -> str:
        return f"<Recording {self.id}, {len(self.signals)} signals{', lossy' if self.lossy else ''}>"

    @property
    def patient(self) -> Patient:
        return self._generation.patient

    @property
    def annotations(self) -> list[Annotation]:
        return list(self._generation.details.annotations)

    @property
    def warnings(self) -> list[ParseWarning]:
        return list(self._generation.details.warnings)

    def open_source(self) -> BufferedIOBase:
        """The original file, for a library that reads its format. Only the parts that are read are decoded.

        Returns
        -------
        file
            Binary, read-only and seekable. A read raises `DamageError` if it touches a missing or altered object.

        Raises
        ------
        ArgumentError
            If the recording is lossy.

        Examples
        --------
        >>> with recording.open_source() as file:
        ...     file.seek(168), file.read(8)
        (168, b'14.03.24')
        """
        return open_original(self._generation)

    @cached_property
    def _contents(self) -> Contents:  # type: ignore[override]
        return Contents.of(self._generation)

    def _raw(self, group: str | None) -> "BaseRaw":
        from eegvault.reading.mne_raw import VaultRaw

        return VaultRaw(self._generation, group)
