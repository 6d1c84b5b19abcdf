"""Azure Blob Storage, through the client that adlfs sets up."""

import secrets
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from eegvault.store.storage import faults
from eegvault.store.storage.faults import Fault, RefusedError
from eegvault.store.storage.remotes.bucket import Bucket, Page
from eegvault.store.storage.remotes.remote import CONNECT_SECONDS, SILENT_SECONDS, RemoteFile, Span, Tags

_LOCKED = Fault(RefusedError, "the container's immutability policy forbids it")
_CODES = {
    "ContainerNotFound": Fault(RefusedError, "the container does not exist"),
    "BlobAlreadyExists": faults.TAKEN,
    "BlobArchived": faults.COLD,
    "BlobBeingRehydrated": faults.COLD,
    "AuthenticationFailed": faults.WRONG_CREDENTIALS,
    "BlobImmutableDueToPolicy": _LOCKED,
    "BlobImmutableDueToLegalHold": _LOCKED,
    "LeaseIdMissing": Fault(RefusedError, "another program holds a lease on it"),
}
_NO_CREDENTIALS = Fault(RefusedError, "no credentials were found; set AZURE_STORAGE_CONNECTION_STRING")
_ONE_TRY = {"retry_total": 0, "connection_timeout": CONNECT_SECONDS, "read_timeout": SILENT_SECONDS}


class Azure(Bucket):
    protocols = ("az", "abfs", "abfss")
    extra = "azure"
    network_errors = frozenset({"ServiceRequestError", "ServiceResponseError", "DecodeError"})
    has_tags = True

    def read(self, name: str, span: Span = None) -> bytes:
        wanted = {"offset": span[0], "length": span[1] - span[0]} if span else {}

        async def get() -> bytes:
            download = await self._blob(self._key(name)).download_blob(**wanted, **_ONE_TRY)
            return bytes(await download.readall())

        return self._awaited(get)

    def create(self, name: str, data: bytes, tags: Tags) -> None:
        self._call(self._key(name), "upload_blob", bytes(data), overwrite=False, tags=dict(tags) or None)

    def replace(self, name: str, data: bytes) -> None:
        self._call(self._key(name), "upload_blob", bytes(data), overwrite=True)

    def delete(self, name: str) -> None:
        self._call(self._key(name), "delete_blob")

    def keeps_versions(self) -> bool:
        """Soft delete, if these credentials may ask. Versioning can be seen only through the management API."""
        with suppress(RefusedError):
            properties = self._awaited(lambda: self._fs.service_client.get_service_properties(**_ONE_TRY))
            return bool(getattr(properties["delete_retention_policy"], "enabled", False))
        return False

    def _stat(self, key: str) -> RemoteFile:
        blob = self._call(key, "get_blob_properties")
        if _is_folder(blob):
            raise faults.ABSENT.error()
        return _described(blob)

    def _page(self, prefix: str, delimiter: str | None, token: str | None, size: int) -> Page:
        async def get() -> Page:
            container = self._fs.service_client.get_container_client(self._bucket)
            listing = container.walk_blobs if delimiter else container.list_blobs
            blobs = listing(name_starts_with=prefix or None, include=["metadata"], results_per_page=size, **_ONE_TRY)
            pages = blobs.by_page(token)
            items = [item async for item in await anext(pages)]
            folders = [item.name for item in items if not hasattr(item, "size")]
            files = [_described(item) for item in items if hasattr(item, "size") and not _is_folder(item)]
            return Page(files, folders, pages.continuation_token)

        return self._awaited(get)

    def _upload_parts(self, key: str, parts: Iterator[bytes], size: int) -> None:
        from azure.core import MatchConditions

        blocks = []
        for part in parts:
            blocks.append(secrets.token_hex(16))
            self._call(key, "stage_block", blocks[-1], part)
        self._call(key, "commit_block_list", blocks, match_condition=MatchConditions.IfMissing)

    def _call(self, key: str, method: str, *arguments: Any, **options: Any) -> Any:
        return self._awaited(lambda: getattr(self._blob(key), method)(*arguments, **options, **_ONE_TRY))

    def _blob(self, key: str) -> Any:
        return self._fs.service_client.get_blob_client(self._bucket, key)

    def _fault(self, error: Exception) -> Fault | None:
        if (status := getattr(error, "status_code", None)) and status >= 300:
            code = getattr(error, "error_code", None) or ""
            code = getattr(code, "value", code)
            if status == 404 and not code:
                return faults.NOT_THE_STORE
            return _CODES.get(code) or faults.of_status(status, code)
        if "ClientAuthenticationError" in faults.class_names(error):
            return _NO_CREDENTIALS
        return super()._fault(error)


def _described(blob: Any) -> RemoteFile:
    return RemoteFile(blob.name, blob.size, blob.last_modified.timestamp(), blob.etag)


def _is_folder(blob: Any) -> bool:
    """An account with a hierarchical namespace shows each folder as an empty blob."""
    marks = {name.lower() for name, value in (blob.metadata or {}).items() if value == "true"}
    return blob.size == 0 and bool(marks & {"hdi_isfolder", "is_directory"})
