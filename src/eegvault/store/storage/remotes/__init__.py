"""The stores that are reached by URL, a class for each kind. Only these classes know their libraries."""

import re

from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes.azure import Azure
from eegvault.store.storage.remotes.google import Google
from eegvault.store.storage.remotes.remote import RETRY_OPTION, Memory, Remote
from eegvault.store.storage.remotes.s3 import S3
from eegvault.store.storage.remotes.sftp import Sftp
from eegvault.store.storage.remotes.web import Web
from eegvault.store.storage.remotes.zip_file import ZipFile

_KINDS = {protocol: kind for kind in (S3, Azure, Google, Sftp, Web, ZipFile, Memory) for protocol in kind.protocols}
_CACHED = re.compile(r"(?:simplecache|filecache|blockcache|cached)::((\w+)://(?!.*::).*)", re.DOTALL)


def remote_at(place: Location, *, has_answered: bool = False) -> Remote:
    """`has_answered` says that another process has reached the place, so that its address is right."""
    place = _without_cache(place)
    return _KINDS.get(place.url.partition("://")[0], Remote)(place, has_answered)


def _without_cache(place: Location) -> Location:
    """Through one of fsspec's caches, a check would prove the cache and not the store."""
    if not (match := _CACHED.fullmatch(place.url)):
        return place
    own = {name: value for name, value in place.options.items() if name == RETRY_OPTION}
    return Location(match[1], {**own, **place.options.get(match[2], {})})
