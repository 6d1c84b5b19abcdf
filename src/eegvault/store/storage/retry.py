"""Outlasting a store's passing faults, and telling why a request failed for good."""

import errno
import itertools
import math
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from eegvault.errors import StoreError, VaultError
from eegvault.store.storage import faults

T = TypeVar("T")

RETRY_MINUTES = 15.0
FIRST_CONTACT_SECONDS = 4.0
LONGEST_PAUSE_SECONDS = 5.0

_WORTH_TELLING_SECONDS = 2.0
_FORGOTTEN_SECONDS = 6 * LONGEST_PAUSE_SECONDS
_is_brief = ContextVar("is_brief", default=False)

# Each is told the reason, again and again for as long as a request of this process waits.
wait_listeners: set[Callable[[str], None]] = set()

# Set once the user has stopped the program, which then waits out no outage.
stopping = threading.Event()


@dataclass
class Contact:
    """What a process knows of one place. Its requests share this, so that an outage is waited out only once."""

    has_answered: bool = False
    failing_since: float = math.inf
    last_failure: float = -math.inf

    def with_retries(self, request: Callable[[], T], seconds: float) -> T:
        """Make a request that is safe to repeat, again after each passing fault."""
        started = time.monotonic()
        if started - self.last_failure > _FORGOTTEN_SECONDS:
            self.failing_since = math.inf
        pauses = (
            min(0.05 * 2 ** min(n, 10), LONGEST_PAUSE_SECONDS) * random.uniform(0.5, 1) for n in itertools.count()
        )
        while True:
            try:
                answer = request()
            except faults.PassingError as error:
                if not self._goes_on(started, seconds, str(error)):
                    raise
            except (FileNotFoundError, FileExistsError):
                self._answered()
                raise
            else:
                self._answered()
                return answer
            time.sleep(next(pauses))

    def _answered(self) -> None:
        self.has_answered, self.failing_since = True, math.inf

    def _goes_on(self, started: float, seconds: float, reason: str) -> bool:
        now = self.last_failure = time.monotonic()
        if stopping.is_set():
            return False
        if _is_brief.get() or not self.has_answered:  # the address may be wrong
            return now - started < min(seconds, FIRST_CONTACT_SECONDS)
        since = self.failing_since = min(self.failing_since, now)
        waited = now - min(since, started)
        if _WORTH_TELLING_SECONDS < waited < seconds:
            for listener in [*wait_listeners]:
                listener(reason)
        return waited < seconds


@contextmanager
def briefly() -> Iterator[None]:
    """For asking whether this machine reaches a place at all, though another did."""
    token = _is_brief.set(True)
    try:
        yield
    finally:
        _is_brief.reset(token)


def cause_of(error: BaseException) -> str:
    """Why a disk or a store failed, in words that hold neither a file's name nor a secret."""
    if isinstance(error, faults.RequestError):
        return str(error)
    if isinstance(error, OSError) and error.errno in errno.errorcode and error.strerror:
        return error.strerror.lower()
    if isinstance(error, FileNotFoundError):
        return faults.ABSENT.reason
    if isinstance(error, TypeError):
        return f"a storage option is not valid ({error})"
    return type(error).__name__


@contextmanager
def as_store_error(verb: str) -> Iterator[None]:
    """For work on a user's file. The first error is dropped, since it holds the file's name."""
    try:
        yield
    except VaultError:
        raise
    except Exception as error:
        raise StoreError(f"cannot {verb} it: {cause_of(error)}") from None
