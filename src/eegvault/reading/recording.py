"""A recording and its signals, as users read them."""

import math
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.errors import ArgumentError, VaultError
from eegvault.formats.description import Annotation, ParseWarning, Patient, Segment
from eegvault.reading.read_ahead import read_row
from eegvault.reading.samples import GroupReader, calibrate
from eegvault.store.generation import Generation

if TYPE_CHECKING:
    from mne.io import BaseRaw

_ROUNDING = 1e-6


class Signal:
    """One signal of a recording.

    Attributes
    ----------
    label, unit : str
        As the source has them.
    rate : float or None
        Samples a second; None if the source gives no usable one.

    Examples
    --------
    >>> signal = recording.signals[0]
    >>> signal.label, signal.unit, signal.rate
    ('Fp1', 'uV', 100.0)
    """

    def __init__(self, reader: GroupReader, row: int) -> None:
        self._reader, self._row = reader, row
        self.label: str = reader.signals[row].label
        self.unit: str = reader.signals[row].unit
        self.rate: float | None = reader.group.rate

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
            int16 for EDF, int32 for BDF.

        Raises
        ------
        DamageError
            If a chunk that they touch is missing or altered.

        Examples
        --------
        >>> recording.signals[0].digital(0, 200).dtype
        dtype('int16')
        """
        return self._read(start, stop).copy()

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
        digital = self._read(start, stop)
        return calibrate(digital, self._reader.signals[self._row], np.empty(len(digital)))

    def _read(self, start: float | None, stop: float | None) -> Samples:
        return read_row(self._reader, self._row, range(self._reader.group.length)[_whole(start) : _whole(stop)])


def _whole(sample: float | None) -> int | None:
    """A whole float will do, since `seconds * signal.rate` is one."""
    if sample is None:
        return None
    is_number = isinstance(sample, int | float | np.number) and math.isfinite(sample)
    if not is_number or abs(sample - round(sample)) > _ROUNDING:
        raise ArgumentError(f"start and stop count samples, so they must be whole numbers, not {sample!r}")
    return round(sample)


class Recording:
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

    @cached_property
    def signals(self) -> list[Signal]:
        """The data signals, in file order."""
        manifest = self._generation.manifest
        readers = {group.name: GroupReader.of(self._generation, group.name) for group in manifest.groups}
        return [Signal(readers[signal.group], signal.row) for signal in manifest.signals]

    @property
    def patient(self) -> Patient:
        """Whom it is of."""
        return self._generation.patient

    @property
    def segments(self) -> list[Segment]:
        """The stretches without a gap, in file order."""
        return list(self._generation.manifest.segments)

    @property
    def annotations(self) -> list[Annotation]:
        """By onset."""
        return list(self._generation.details.annotations)

    @property
    def warnings(self) -> list[ParseWarning]:
        """What was odd about the source: each has a `name` and a `text`."""
        return list(self._generation.details.warnings)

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
            from eegvault.reading.mne_raw import VaultRaw
        except ModuleNotFoundError as error:
            raise VaultError("to_mne needs MNE: pip install mne") from error
        return VaultRaw(self._generation, group)
