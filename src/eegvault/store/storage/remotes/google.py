"""Google Cloud Storage's JSON API, on the session and credentials that gcsfs sets up.

gcsfs's own requests retry by count, log their paths, and drop the status that tells one refusal from another.
"""

import io
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote

from eegvault.errors import ArgumentError
from eegvault.store.storage import faults
from eegvault.store.storage.faults import Fault, PassingError, RefusedError
from eegvault.store.storage.remotes.bucket import Bucket, Page
from eegvault.store.storage.remotes.remote import CONNECT_SECONDS, SILENT_SECONDS, RemoteFile, Span, Tags

_CREATE_ONLY = {"ifGenerationMatch": "0"}
_BYTES = {"Content-Type": "application/octet-stream"}
_BUCKET_URL = re.compile(r"/storage/v1/b/[^/]+(/o)?$")
_NOT_FOUND = 404
_GO_ON = 308


@dataclass(frozen=True)
class _Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes


class Google(Bucket):
    protocols = ("gs", "gcs")
    extra = "gcs"
    network_errors = frozenset({"TransportError"})

    def read(self, name: str, span: Span = None) -> bytes:
        wanted = {"Range": f"bytes={span[0]}-{span[1] - 1}"} if span else {}
        return self._send("GET", self._url("download/", self._key(name)), {"alt": "media"}, wanted).body

    def create(self, name: str, data: bytes, tags: Tags) -> None:
        self._put(name, data, _CREATE_ONLY)

    def replace(self, name: str, data: bytes) -> None:
        self._put(name, data, {})

    def delete(self, name: str) -> None:
        self._send("DELETE", self._url("", self._key(name)))

    def keeps_versions(self) -> bool:
        """Versioning or soft delete, if these credentials may ask."""
        with suppress(RefusedError):
            bucket = json.loads(self._send("GET", self._url("").removesuffix("/o")).body)
            retention = int(bucket.get("softDeletePolicy", {}).get("retentionDurationSeconds", 0))
            return bool(bucket.get("versioning", {}).get("enabled") or retention)
        return False

    def _put(self, name: str, data: bytes, condition: Mapping[str, str]) -> None:
        query = {"uploadType": "media", "name": self._key(name), **condition}
        self._send("POST", self._url("upload/"), query, _BYTES, data)

    def _stat(self, key: str) -> RemoteFile:
        return _described(json.loads(self._send("GET", self._url("", key)).body))

    def _page(self, prefix: str, delimiter: str | None, token: str | None, size: int) -> Page:
        query = {"prefix": prefix, "delimiter": delimiter, "pageToken": token, "maxResults": str(size)}
        page = json.loads(self._send("GET", self._url(""), {name: text for name, text in query.items() if text}).body)
        if page.get("kind") != "storage#objects":
            raise RefusedError("the store's answer is no listing")
        return Page([*map(_described, page.get("items", ()))], page.get("prefixes", ()), page.get("nextPageToken"))

    def _upload_parts(self, key: str, parts: Iterator[bytes], size: int) -> None:
        query = {"uploadType": "resumable", "name": key, **_CREATE_ONLY}
        as_json = {"Content-Type": "application/json"}
        begun = self._send("POST", self._url("upload/"), query, as_json, json.dumps({"name": key}).encode())
        end = 0
        for part in parts:
            end += len(part)
            self._send_part(begun.headers["Location"], part, end, size)

    def _send_part(self, url: str, part: bytes, end: int, size: int) -> None:
        """The store may keep only the start of a part. It ignores the bytes that it has already."""
        headers = {"Content-Range": f"bytes {end - len(part)}-{end - 1}/{size}", **_BYTES}

        async def send() -> None:
            reply = await self._exchange("PUT", url, {}, headers, part)
            if reply.status == _GO_ON and not reply.headers.get("Range", "").endswith(f"-{end - 1}"):
                raise PassingError("the store kept only the start of a part")

        self._awaited(send)

    def _send(
        self,
        method: str,
        url: str,
        query: Mapping[str, str] = {},
        headers: Mapping[str, str] = {},
        body: bytes | None = None,
    ) -> _Reply:
        return self._awaited(lambda: self._exchange(method, url, query, headers, body))

    async def _exchange(
        self, method: str, url: str, query: Mapping[str, str], headers: Mapping[str, str], body: bytes | None
    ) -> _Reply:
        from aiohttp import ClientTimeout

        session = await self._fs._set_session()
        async with session.request(
            method,
            url,
            params=self._fs._get_params(dict(query)),
            headers=self._fs._get_headers(dict(headers)),
            data=None if body is None else io.BytesIO(body),
            timeout=ClientTimeout(sock_connect=CONNECT_SECONDS, sock_read=SILENT_SECONDS),
            allow_redirects=method == "GET",
        ) as response:
            reply = _Reply(response.status, response.headers, await response.read())
        if reply.status == _NOT_FOUND and (_BUCKET_URL.search(url) or b"bucket does not exist" in reply.body):
            raise faults.NO_BUCKET.error()
        if reply.status >= 300 and (reply.status, method) != (_GO_ON, "PUT"):
            raise faults.of_status(reply.status).error()
        return reply

    def _url(self, service: str, key: str | None = None) -> str:
        objects = f"{self._fs._location}/{service}storage/v1/b/{quote(self._bucket, safe='')}/o"
        return objects if key is None else f"{objects}/{quote(key, safe='')}"

    def _open(self) -> tuple[Any, str]:
        """Not gcsfs's default class, which first asks for each bucket's kind over gRPC."""
        from gcsfs.core import GCSFileSystem

        try:
            return GCSFileSystem(**self._options), self.place.url.partition("://")[2]
        except (FileNotFoundError, TypeError, ValueError) as error:  # its text may hold the token
            raise ArgumentError(f"cannot open {self.place}: check its options ({type(error).__name__})") from None

    def _fault(self, error: Exception) -> Fault | None:
        if fault := super()._fault(error):
            return fault
        return faults.WRONG_CREDENTIALS if "GoogleAuthError" in faults.class_names(error) else None


def _described(item: Mapping[str, Any]) -> RemoteFile:
    """The generation stands for the ETag, which also changes with an object's labels and storage class."""
    modified = datetime.fromisoformat(item["updated"]).timestamp()
    return RemoteFile(item["name"], int(item["size"]), modified, str(item["generation"]))
