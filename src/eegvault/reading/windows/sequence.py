"""The windows as a sequence, which worker processes can share."""

import operator
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from eegvault.reading import notebook
from eegvault.reading.windows.opening import Opened, Place, or_successor
from eegvault.reading.windows.plan import Plan
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map

if TYPE_CHECKING:
    from pandas import DataFrame

Window = NDArray[np.float32]

_MOST_OPEN = 512


class Windows(Sequence[Window]):
    """What `Vault.windows` gives: a sequence of float32 arrays (electrode, time), in microvolts.

    A window is fetched, checked and resampled when it is indexed, and a slice gives several as one array.
    They are in order of id, and then of time. PyTorch's `DataLoader` takes the sequence as it is.

    Attributes
    ----------
    electrodes : list of str
        The rows of every window, by their 10-05 names.
    rate : float
        Samples a second.

    Examples
    --------
    >>> windows = vault.windows(seconds=10, electrodes=["Fp1", "F3"], rate=50)
    >>> len(windows), windows[5].shape, windows[:4].shape
    (6, (2, 500), (4, 2, 500))
    >>> windows.table["start"].tolist()
    [0.0, 10.0, 20.0, 30.0, 40.0, 50.0]
    """

    def __init__(self, store: Store, plan: Plan) -> None:
        self._store, self._plan = store, plan
        self.electrodes: list[str] = [*plan.shape.electrodes]
        self.rate: float = plan.shape.rate
        self._open = lru_cache(_MOST_OPEN)(
            lambda head: Opened(Generation.unless_removed(store.objects, head), plan.shape)
        )
        self._read_from: dict[str, Head] = {}  # where that is a later generation than the plan has
        self._connected_in: int | None = None  # a process

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._store, self._plan)

    def __len__(self) -> int:
        return len(self._plan)

    def __iter__(self) -> Iterator[Window]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: SupportsIndex | slice) -> Window:  # type: ignore[override]
        if isinstance(index, slice):
            windows = self.__getitems__(range(len(self))[index])
            return np.array(windows, np.float32).reshape(-1, len(self.electrodes), self._plan.shape.length)
        if not -len(self) <= (number := operator.index(index)) < len(self):
            raise IndexError(f"there is no window {number:,} among {len(self):,}")
        place = self._plan.place(number % len(self))
        head = self._read_from.get(place.head.id, place.head)
        return or_successor(self._store.objects, head, partial(self._read, place))

    def __getitems__(self, indices: Iterable[SupportsIndex]) -> list[Window]:
        """PyTorch's hook for a batch. A distant store is asked for its windows side by side."""
        if self._store.location.is_local:
            return [*map(self.__getitem__, indices)]
        waiting, windows = iter(indices), list[Window]()
        if self._connected_in != os.getpid():  # or each thread would make a client of its own
            windows, self._connected_in = [*map(self.__getitem__, islice(waiting, 1))], os.getpid()
        return [*windows, *parallel_map(self.__getitem__, waiting)]

    def __repr__(self) -> str:
        plan = self._plan
        counts = f"{len(self):,} from {plan.recordings:,} recording(s), {len(plan.skipped):,} skipped"
        return f"<Windows of shape ({len(self.electrodes)}, {plan.shape.length}) at {self.rate:g} Hz: {counts}>"

    def _repr_html_(self) -> str:
        plan = self._plan
        facts = {
            "windows": len(self),
            "recordings": plan.recordings,
            "electrodes": self.electrodes,
            "each": f"{plan.shape.length:,} samples at {self.rate:g} Hz, in microvolts",
            "around": plan.shape.around,
            "lossy": self._store.lossy or None,
        }
        return notebook.summary("Windows", facts, {"skipped": [{"id": id, "reason": why} for id, why in plan.skipped]})

    @cached_property
    def table(self) -> "DataFrame":
        """A row for each window: the recording's `id`, and the `start` in seconds from its first sample."""
        import pandas as pd

        return pd.DataFrame(self._plan.columns())

    @cached_property
    def skipped(self) -> "DataFrame":
        """A row for each recording that was chosen and gives no window: its `id`, and the `reason`."""
        import pandas as pd

        return pd.DataFrame(self._plan.skipped, columns=["id", "reason"], dtype=str)

    def _read(self, place: Place, head: Head) -> Window:
        window = self._open(head).read(place)
        if head != place.head:
            self._read_from[head.id] = head
        return window
