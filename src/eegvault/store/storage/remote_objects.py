"""Objects on S3 or another fsspec file system."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any, TypeVar

from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import Entry, Objects

T = TypeVar("T")

_PRECONDITION_FAILED = 412
_RANGE_PAST_THE_END = 416


class RemoteObjects(Objects):
    def __init__(self, root: Location) -> None:
        super().__init__(root)
        self._fs, self._base = root.filesystem()
        self._patience = retry.FIRST_CONTACT_SECONDS

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.root,), {"_patience": self._patience}

    def _read(self, key: str, span: tuple[int, int] | None) -> bytes | None:
        start, end = span or (None, None)
        try:
            return bytes(self._request(lambda: self._fs.cat_file(self._path(key), start=start, end=end)))
        except OSError as error:
            if retry.http_status(error) == _RANGE_PAST_THE_END:
                return b""
            if is_absent(error):
                return None
            raise

    def _create(self, key: str, data: bytes) -> bool:
        if not self.root.is_s3:
            self._fs.makedirs(self._path(key).rpartition("/")[0], exist_ok=True)
        try:
            self._request(lambda: self._fs.pipe_file(self._path(key), data, mode="create"))
        except OSError as error:
            if is_taken(error):
                return False
            raise
        return True

    def _replace(self, key: str, data: bytes) -> None:
        self._request(lambda: self._fs.pipe_file(self._path(key), data))

    def _list(self, folder: str, starting: str) -> Iterator[Entry]:
        found = self._request(lambda: files_below(self.root / folder, starting))
        for path, info in found.items():
            key = path.removeprefix(f"{self._base}/")
            if key.startswith(f"{folder}/{starting}") and not key.endswith("/"):
                yield Entry(key, info["size"], modified_time(info))

    def _delete(self, key: str) -> None:
        try:
            self._request(lambda: self._fs.rm_file(self._path(key)))
        except OSError as error:
            if not is_absent(error):
                raise

    def _top_names(self) -> set[str]:
        try:
            paths = self._request(lambda: self._fs.ls(self._base, detail=False))
        except OSError as error:
            if is_absent(error):
                return set()
            raise
        return {path.rpartition("/")[2] for path in paths} - {""}

    def keeps_versions(self) -> bool:
        if not self.root.is_s3:
            return False
        bucket = self._base.partition("/")[0]
        with self._as_store_error("ask for the versioning of", ""):
            return "Status" in self._request(lambda: self._fs.call_s3("get_bucket_versioning", Bucket=bucket))

    def _request(self, request: Callable[[], T]) -> T:
        answer = retry.with_retries(request, self._patience)
        self._patience = retry.PATIENT_SECONDS
        return answer

    def _path(self, key: str) -> str:
        return f"{self._base}/{key}"


def files_below(place: Location, starting: str = "") -> dict[str, dict[str, Any]]:
    """By path; `starting` may narrow the listing. Off S3, fsspec's `find` takes an unlistable folder for empty."""
    fs, top = place.filesystem()
    if place.is_s3:
        return dict(fs.find(top, detail=True, prefix=starting))
    files, folders = {}, [top]
    while folders:
        folder = folders.pop()
        for info in _listing(fs, folder):
            if info["type"] != "directory":
                files[info["name"]] = info
            elif info["name"].rstrip("/") != folder:
                folders.append(info["name"].rstrip("/"))
    return files


def _listing(fs: Any, folder: str) -> list[dict[str, Any]]:
    try:
        return list(fs.ls(folder, detail=True))
    except FileNotFoundError:
        return []


def is_absent(error: OSError) -> bool:
    """A missing bucket is not a missing object."""
    return isinstance(error, FileNotFoundError) and retry.error_code(error) != "NoSuchBucket"


def is_taken(error: OSError) -> bool:
    """Servers differ in how they refuse a create-only write."""
    return isinstance(error, FileExistsError) or retry.http_status(error) == _PRECONDITION_FAILED


def modified_time(info: Mapping[str, Any]) -> float:
    """Seconds since 1970 from an fsspec listing; 0 where the file system tells none."""
    for name in ("LastModified", "mtime", "last_modified", "created"):
        if isinstance(value := info.get(name), datetime):
            return value.timestamp()
        if isinstance(value, int | float):
            return float(value)
    return 0.0
