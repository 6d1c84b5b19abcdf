"""A guard against a deadlock in Python 3.11 (CPython issue 106883).

Dask's profiler calls `sys._current_frames`. If that starts a garbage collection while another thread is being made,
the worker hangs for good. So the collector is held back during that call. Python 3.12 needs none of this.
"""

import gc
import sys
from functools import cache
from types import FrameType


@cache
def guard_profiler() -> None:
    current_frames = sys._current_frames

    def without_collecting() -> dict[int, FrameType]:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return current_frames()
        finally:
            if was_enabled:
                gc.enable()

    if sys.version_info < (3, 12):
        sys._current_frames = without_collecting
