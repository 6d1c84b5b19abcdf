"""The report: one HTML page on a vault's health, which names no patient, source or user."""

import secrets
from collections.abc import Callable
from pathlib import Path

from eegvault.errors import ArgumentError, StoreError, VaultError
from eegvault.pipeline.results import StatusResult
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location, PathLike
from eegvault.store.storage.remotes import remote_at
from eegvault.store.storage.retry import cause_of


def write_report(store: Store, out: Location | PathLike, status: Callable[[], StatusResult]) -> None:
    """Only a file that is named like a page is replaced, so that a slip cannot cost a recording."""
    from eegvault.view.report.facts import collect
    from eegvault.view.report.page import render

    place = out if isinstance(out, Location) else Location.of(out)
    if not is_page_name(place.url):
        raise ArgumentError(f"the report is a web page, so end its name in .html, not as in {place}")
    page = render(collect(store), status()).encode()
    try:
        _replace(place, page)
    except VaultError:
        raise
    except Exception as error:
        raise StoreError(f"cannot write {place}: {cause_of(error)}") from error


def is_page_name(url: str) -> bool:
    return url.lower().endswith((".html", ".htm"))


def _replace(place: Location, page: bytes) -> None:
    """In one step, so that a web server never serves half a page."""
    if not place.is_local:
        remote_at(place).replace("", page)
        return
    path = Path(place.url)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        partial.write_bytes(page)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
