"""How long to wait for workers, which depends on who brings them."""

import math
import os
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from eegvault.errors import StoreError

if TYPE_CHECKING:
    from distributed import Client

WORKER_SECONDS = 10
QUEUE_SECONDS = 3600


class Supply(Protocol):
    def why_give_up(self, seconds: float, *, in_mid_job: bool) -> str | None:
        """Asked while there is no worker, with the time since there last was one. None says to wait on."""


@dataclass(frozen=True)
class OutsideSupply:
    """Someone else starts the workers, and eegvault can only wait."""

    first_seconds: float
    later_seconds: float = math.inf

    @classmethod
    def of(cls, client: "Client") -> "OutsideSupply":
        """An adaptive cluster may have to queue for its machines."""
        adaptive = getattr(client.cluster, "_adaptive", None)
        is_adaptive = adaptive is not None and adaptive.state != "stopped" and adaptive.maximum > 0
        return cls(QUEUE_SECONDS if is_adaptive else WORKER_SECONDS)

    def why_give_up(self, seconds: float, *, in_mid_job: bool) -> str | None:
        if seconds < (limit := self.later_seconds if in_mid_job else self.first_seconds):
            return None
        return f"the scheduler has had no worker for {limit:g} s; start some with `dask worker`"


def wait_for_worker(client: "Client", supply: Supply) -> None:
    """With a task in the queue meanwhile, since an adaptive cluster starts no worker without one."""
    if client.nthreads():
        return
    started, demand = time.monotonic(), client.submit(os.getpid, pure=False)
    try:
        while not client.nthreads():
            if reason := supply.why_give_up(time.monotonic() - started, in_mid_job=False):
                raise StoreError(reason)
            time.sleep(0.1)
    finally:
        demand.release()
