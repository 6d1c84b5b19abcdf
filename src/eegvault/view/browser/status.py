"""The vault's status, worked out in a process of its own.

In a large vault that takes many seconds and much memory. In a thread it would slow every page meanwhile.
"""

import multiprocessing
import threading
import time
from datetime import UTC, datetime
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from eegvault import system
from eegvault.errors import VaultError
from eegvault.view.browser.backend import Backend
from eegvault.view.browser.faults import report_fault

_REST = 10  # a report is good for this many times as long as it took


class StatusCheck:
    def __init__(self, vault: Backend) -> None:
        self._vault, self._lock = vault, threading.Lock()
        self._report: dict[str, Any] | None = None
        self._running: tuple[BaseProcess, Connection] | None = None
        self._began = self._good_until = 0.0

    def latest(self) -> dict[str, Any]:
        """Never waits. `report` is the last one, if any, and `checking` tells whether a newer one is coming."""
        with self._lock:
            if self._running and self._running[1].poll():
                self._collect(self._running[1])
            if not self._running and (not self._report or time.time() > self._good_until):
                self._start()
            return {"report": self._report, "checking": bool(self._running)}

    def close(self) -> None:
        if self._running:
            (process, pipe), self._running = self._running, None
            process.kill()
            process.join()
            pipe.close()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=_check, args=(self._vault, theirs), daemon=True)
        with theirs, system.deaf_to_ctrl_c():
            process.start()
        self._running, self._began = (process, ours), time.time()

    def _collect(self, pipe: Connection) -> None:
        try:
            report, ended = pipe.recv()
        except (EOFError, OSError):
            report, ended = {"error": "the check was killed, perhaps for want of memory"}, time.time()
        self.close()
        self._report = report | {"time": datetime.fromtimestamp(self._began, UTC).isoformat()}
        self._good_until = ended + _REST * (ended - self._began)


def _check(vault: Backend, pipe: Connection) -> None:
    system.lower_priority()
    report: dict[str, Any]
    try:
        report = {"problems": vault.status().problems}
    except VaultError as error:
        report = {"error": str(error)}
    except Exception as error:
        report = {"error": report_fault(error)}
    pipe.send((report, time.time()))
