"""JSON documents that carry their own SHA-256, so that no change to them goes unnoticed."""

import gzip
import hashlib
import json
import zlib
from typing import Any

from eegvault.errors import DamageError, VaultError

FORMAT_VERSION = 2

_OPENING, _MIDDLE, _CLOSING = b'{"sha256":"', b'","content":', b"}\n"
_CONTENT_AT = len(_OPENING) + 64 + len(_MIDDLE)


def sha256(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


def seal(key: str, content: dict[str, Any], version: int = FORMAT_VERSION) -> bytes:
    """The bytes to store under `key`, compressed if it ends in `.gz`. The same content gives the same bytes."""
    body = json.dumps({"version": version, **content}, separators=(",", ":"), allow_nan=False).encode()
    document = _wrap(body)
    return gzip.compress(document, 6, mtime=0) if key.endswith(".gz") else document


def unseal(key: str, data: bytes, *, having: str = "") -> dict[str, Any]:
    """`having` is a field that tells this kind of document from the others."""
    try:
        document = gzip.decompress(data) if key.endswith(".gz") else data
    except (OSError, EOFError, zlib.error):
        document = b""
    body = document[_CONTENT_AT : -len(_CLOSING)]
    if document != _wrap(body):
        raise DamageError(f"object {key} is {'altered or cut short' if data else 'empty'}", key)
    content: dict[str, Any] = json.loads(body)
    check_version(key, content.pop("version"))
    if having and having not in content:
        raise DamageError(f"object {key} is another object", key)
    return content


def version_of(key: str, data: bytes) -> int:
    """Of a document that `unseal` has accepted."""
    return int(json.loads(gzip.decompress(data) if key.endswith(".gz") else data)["content"]["version"])


def check_version(key: str, version: int) -> None:
    if version > FORMAT_VERSION:
        raise VaultError(
            f"{key} has format version {version}, and this release reads {FORMAT_VERSION}: upgrade eegvault"
        )


def _wrap(body: bytes) -> bytes:
    return b"".join([_OPENING, sha256(body).encode(), _MIDDLE, body, _CLOSING])
