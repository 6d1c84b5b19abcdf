"""Telling a remote store's passing faults from its refusals, and outlasting the first kind."""

import errno
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from eegvault.errors import StoreError, VaultError

T = TypeVar("T")

ATTEMPTS = 9
PATIENT_SECONDS = 120.0
FIRST_CONTACT_SECONDS = 4.0

_PASSING_STATUS = {408, 409, 429}
_PASSING_CODES = {"RequestTimeout", "IncompleteBody", "BadDigest", "SlowDown"}
_NETWORK_ERRORS = {"ConnectionError", "HTTPClientError", "IncompleteReadError", "ClientPayloadError"}
_NETWORK_ERRORS |= {"ClientConnectionError", "ResponseParserError", "TimeoutError", "HttpProcessingError"}
_ADVICE = {
    "NoSuchBucket": "the bucket does not exist",
    "InvalidObjectState": "the object is in a cold tier; bring it back first",
    "InvalidAccessKeyId": "the credentials were refused",
    "SignatureDoesNotMatch": "the credentials were refused",
    "ExpiredToken": "the credentials have expired",
    "AccessDenied": "access was denied; check the credentials and their rights",
    "403": "access was denied; check the credentials and their rights",
    "NotImplemented": "the store does not implement this request",
}


def with_retries(request: Callable[[], T], seconds: float = PATIENT_SECONDS) -> T:
    """Make a request that is safe to repeat, again after each passing fault."""
    deadline = time.monotonic() + seconds
    for attempt in range(ATTEMPTS - 1):
        try:
            return request()
        except Exception as error:
            if not _is_passing(error) or time.monotonic() > deadline:
                raise
        time.sleep(min(0.05 * 2**attempt, 3) * random.uniform(0.5, 1))
    return request()


def http_status(error: BaseException) -> int | None:
    status: int | None = _response(error).get("ResponseMetadata", {}).get("HTTPStatusCode")
    return status


def error_code(error: BaseException) -> str:
    return str(_response(error).get("Error", {}).get("Code", ""))


def cause_of(error: BaseException) -> str:
    """Why a disk or a store failed, in words that hold neither a file's name nor a secret."""
    if code := error_code(error):
        return _ADVICE.get(code, f"the store answered {code}")
    if _class_names(error) & {"NoCredentialsError", "PartialCredentialsError"}:
        return "no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
    if _class_names(error) & _NETWORK_ERRORS:
        return f"the store cannot be reached ({type(error).__name__})"
    if isinstance(error, OSError) and error.errno in errno.errorcode and error.strerror:
        return error.strerror.lower()
    if isinstance(error, FileNotFoundError):
        return "it does not exist"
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


def _is_passing(error: BaseException) -> bool:
    if status := http_status(error):
        return status in _PASSING_STATUS or error_code(error) in _PASSING_CODES or (status >= 500 and status != 501)
    return bool(_class_names(error) & _NETWORK_ERRORS)


def _response(error: BaseException) -> dict[str, Any]:
    responses = (getattr(link, "response", None) for link in _chain(error))
    return next((response for response in responses if isinstance(response, dict)), {})


def _class_names(error: BaseException) -> set[str]:
    """By name, since importing botocore and aiohttp would slow every start on a local disk."""
    return {kind.__name__ for link in _chain(error) for kind in type(link).__mro__}


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__
