"""The bytes of a recording's source, read from the vault at any place."""

from functools import lru_cache

import numpy as np

from eegvault.formats.parts import parts
from eegvault.store.generation import Generation

_PARTS_KEPT = 2


class Original:
    """Decodes only the parts that a read touches, and checks each against its digest."""

    def __init__(self, generation: Generation) -> None:
        manifest, folder = generation.manifest, generation.folder
        self.size = manifest.layout.size
        self._rebuild = lru_cache(_PARTS_KEPT)(lambda index: folder.rebuild(manifest.parts[index]))
        # A row for each range of the source, in order: its start and stop, its part, and where it starts in that.
        rows = [np.empty((0, 4), np.int64)]
        for part in parts(manifest.layout):
            ranges = np.array(part.ranges, np.int64).reshape(-1, 2)
            sizes = ranges[:, 1] - ranges[:, 0]
            rows.append(np.column_stack([ranges, np.full(len(sizes), part.index), sizes.cumsum() - sizes]))
        table = np.concatenate(rows)
        self._ranges = table[table[:, 0].argsort(kind="stable")]

    def read(self, start: int, stop: int) -> bytes:
        stop = min(stop, self.size)
        out = np.empty(max(stop - start, 0), np.uint8)
        touched = self._ranges[self._ranges[:, 1].searchsorted(start, "right") : self._ranges[:, 0].searchsorted(stop)]
        for first, last, part, offset in touched[touched[:, 2].argsort(kind="stable")].tolist() if out.size else ():
            low, high = max(first, start), min(last, stop)
            out[low - start : high - start] = self._rebuild(part)[offset + low - first : offset + high - first]
        return out.tobytes()
