"""Where something lives: a local path or an fsspec URL, with the options that reach it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from eegvault.errors import ArgumentError
from eegvault.system import HAS_DRIVES, with_slashes

PathLike = str | os.PathLike[str]
Options = Mapping[str, Any]

_LOCAL = re.compile(r"^(file|local)://")
_REMOTE = re.compile(r"^[A-Za-z][\w+.:-]*://")
_MISTYPED = re.compile(r"^(?:[A-Za-z][\w+.@-]+:/(?!/)|s3:(?!//)|s3//|[A-Za-z][\w+]*:/+$)")
_DRIVE = re.compile(r"[A-Za-z]:/")


@dataclass(frozen=True, repr=False)
class Location:
    """Has no `repr`, so that neither a name nor a secret can slip into a log."""

    url: str
    options: Options = field(default_factory=dict)

    @classmethod
    def of(cls, place: PathLike, options: Options | None = None) -> Self:
        """A local path becomes absolute, since workers have working directories of their own."""
        text = _LOCAL.sub("", os.fspath(place))
        if not text or "\0" in text:
            raise ArgumentError(f"{text!r} is neither a path nor a URL")
        if _MISTYPED.match(text) and not (HAS_DRIVES and _DRIVE.match(text)):
            # As a path, it would put on this disk what was meant for a bucket.
            raise ArgumentError("a URL is mistyped: write it as in s3://bucket/folder, or start a local path with ./")
        if _REMOTE.match(text):
            return cls(text.rstrip("/"), dict(options or {}))
        path = Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 - Path.expanduser refuses "~name.edf"
        return cls(with_slashes(os.path.realpath(path) if ".." in path.parts else path))

    def __str__(self) -> str:
        return self.url if self.is_local else re.sub(r"://[^/]*@", "://", self.url)

    def __truediv__(self, key: str) -> Self:
        return type(self)(f"{self.url.rstrip('/')}/{key}" if key else self.url, self.options)

    @property
    def is_local(self) -> bool:
        return not _REMOTE.match(self.url)

    def contains(self, other: "Location") -> bool:
        """Whether `other` is this place or lies inside it."""
        if self.is_local and other.is_local:
            return Path(os.path.realpath(other.url)).is_relative_to(os.path.realpath(self.url))
        return self._endpoint == other._endpoint and f"{other.url}/".startswith(f"{self.url}/")

    def filesystem(self) -> tuple[Any, str]:
        """The bare fsspec file system and the path on it. `remotes.remote_at` adds retries and fresh listings."""
        import fsspec

        try:
            fs, path = fsspec.url_to_fs(self.url, **self.options)
        except (TypeError, ValueError) as error:
            raise ArgumentError(f"cannot open {self}: {error}") from None
        return fs, path.rstrip("/")

    @property
    def _endpoint(self) -> Any:
        """What tells two stores apart whose URLs are the same."""
        given = {**self.options.get("client_kwargs", {}), **self.options}
        return next(filter(None, map(given.get, ("endpoint_url", "account_name", "connection_string"))), None)
