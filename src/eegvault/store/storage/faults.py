"""The ways in which a request fails, the same for every store, and words for them that hold no name or secret.

An absent object is a `FileNotFoundError` and a taken key a `FileExistsError`, as on a disk.
"""

from collections.abc import Iterator
from dataclasses import dataclass


class RequestError(OSError):
    """Its text is fit for any log."""


class RefusedError(RequestError):
    """Asking again would get the same answer."""


class PassingError(RequestError):
    """Asking again may succeed."""


class ColdError(RefusedError):
    """The object is there, but must be thawed before it can be read."""


class PastTheEndError(RefusedError):
    """The object ends before the bytes that were asked for."""


@dataclass(frozen=True)
class Fault:
    """What one of a store's answers means."""

    kind: type[OSError]
    reason: str

    def error(self) -> OSError:
        return self.kind(self.reason)


ABSENT = Fault(FileNotFoundError, "it does not exist")
TAKEN = Fault(FileExistsError, "it exists already")
COLD = Fault(ColdError, "the object is in a cold tier; bring it back first")
NO_BUCKET = Fault(RefusedError, "the bucket does not exist")
NOT_THE_STORE = Fault(PassingError, "something other than the store answered 404; check the address")
DENIED = Fault(RefusedError, "access was denied; check the credentials and their rights")
WRONG_CREDENTIALS = Fault(RefusedError, "the credentials were refused")

_BY_STATUS = {
    401: WRONG_CREDENTIALS,
    403: DENIED,
    404: ABSENT,
    412: TAKEN,
    416: Fault(PastTheEndError, "it is shorter than expected"),
    501: Fault(RefusedError, "the store does not implement this request"),
    507: Fault(RefusedError, "the store is full"),
}
# By name, since importing the libraries would slow every start, and some of them are optional.
_NETWORK_ERRORS = {"ConnectionError", "TimeoutError", "gaierror", "IncompleteReadError"}
_NETWORK_ERRORS |= {"ClientConnectionError", "ClientPayloadError", "HttpProcessingError"}


def of_status(status: int, code: str = "") -> Fault:
    """HTTP's own meaning, for an answer that is not in a store's table."""
    is_passing = status in (408, 429) or status >= 500
    other = Fault(PassingError if is_passing else RefusedError, f"the store answered {code or status}")
    return _BY_STATUS.get(status, other)


def of_network(error: BaseException, also: frozenset[str] = frozenset()) -> Fault | None:
    """`also` names the classes that one library has for a failed connection."""
    if class_names(error) & (_NETWORK_ERRORS | also):
        return Fault(PassingError, f"the store cannot be reached ({type(error).__name__})")
    return None


def class_names(error: BaseException) -> set[str]:
    return {kind.__name__ for link in causes(error) for kind in type(link).__mro__}


def causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__
