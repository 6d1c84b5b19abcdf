"""Stopping at Ctrl-C and SIGTERM."""

import signal
from typing import NoReturn

from eegvault.store.storage import retry


def stop_at_signals() -> None:
    """Also in an outage, when other threads and the job's last writes would wait for the store."""
    stop_at(signal.SIGTERM)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        stop_at(signal.SIGINT)


def stop_at(number: signal.Signals) -> None:
    signal.signal(number, _stop)


def _stop(*_: object) -> NoReturn:
    retry.stopping.set()
    raise KeyboardInterrupt
