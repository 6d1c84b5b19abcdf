"""Files on a web server."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from email.utils import parsedate_to_datetime
from typing import Any

from eegvault.store.storage import faults
from eegvault.store.storage.remotes.remote import Remote, RemoteFile, Span

_INDEX_PAGE = "it is a web page, which need not name every file of its folder; give the URL of each file"


class Web(Remote):
    protocols = ("http", "https")
    may_be_file_and_folder = False

    def read(self, name: str, span: Span = None) -> bytes:
        data = super().read(name, span)
        if span and len(data) > span[1] - span[0]:
            raise faults.RefusedError("the web server cannot send a part of a file; download the file first")
        return data

    def is_folder(self) -> bool:
        return False

    def _described(self, name: str, info: Mapping[str, Any]) -> RemoteFile:
        file = super()._described(name, info)
        if info.get("mimetype") in ("text/html", "application/xhtml+xml") or info.get("url", "").endswith("/"):
            return replace(file, problem=_INDEX_PAGE)
        if info["size"] is None:
            return replace(file, problem="the web server does not tell its size")
        with suppress(KeyError, ValueError):
            return replace(file, modified=parsedate_to_datetime(info["Last-Modified"]).timestamp())
        return file

    def _fault(self, error: Exception) -> faults.Fault | None:
        """fsspec calls a file absent whatever went wrong, but keeps the cause."""
        for cause in faults.causes(error):
            if isinstance(status := getattr(cause, "status", None), int):
                return faults.of_status(status)
        return super()._fault(error)
