"""A vault's originals as a tree that follows the vault while jobs change it. It only reads."""

import errno
import logging
import os
import threading
import time
from functools import lru_cache, partial

from eegvault import system
from eegvault.errors import DamageError, VaultError
from eegvault.reading.array_cache import ArrayCache
from eegvault.reading.listing import Entry, FileEntry, Listing, read_listing
from eegvault.reading.original import Original, ReadAhead
from eegvault.store.commits import Head, find_head
from eegvault.store.generation import Generation
from eegvault.store.history.log import is_all_logged
from eegvault.store.history.steps import Tip
from eegvault.store.identity import Store

TRUSTED_SECONDS = 1.0, 120.0  # a listing is kept for ten times as long as it took to read, within these limits
_RETRY_SECONDS = 10.0
_PATIENCE_SECONDS = 2.0
_MANIFESTS_KEPT = 16
_LISTINGS_KEPT = 2

_log = logging.getLogger(__name__)


class Tree:
    """Threads may share it. All its files share one cache."""

    def __init__(self, store: Store, *, whole_paths: bool = False) -> None:
        self.store, self.whole_paths = store, whole_paths
        self._listing: Listing | None = None
        self._trusted_until = 0.0
        self._lock = threading.Lock()
        self._renewal: threading.Thread | None = None
        self._cache = ArrayCache()
        self._generation = lru_cache(_MANIFESTS_KEPT)(partial(Generation.of_head, store.objects))

    def listing(self) -> Listing:
        """While a newer one is slow to come, as in a large vault or an outage, the last one stands in for it."""
        with self._lock:
            if self._listing is None:
                return self._renew()
            last = self._listing
            if time.monotonic() < self._trusted_until or (self._renewal and self._renewal.is_alive()):
                return last
            self._renewal = renewal = threading.Thread(target=self._renew_or_warn, name="eegvault-tree", daemon=True)
            renewal.start()
        renewal.join(_PATIENCE_SECONDS)
        return self._listing or last

    def forget(self) -> None:
        """The next call waits for the newest listing."""
        with self._lock:
            if self._renewal:
                self._renewal.join()
            self._listing = None

    def find(self, path: str) -> Entry:
        if (entry := self.listing().find(path)) is None:
            raise os_error(errno.ENOENT, path)
        return entry

    def open(self, file: FileEntry) -> ReadAhead:
        """Asks the commits, so that a removal or a repack counts at once, however old the listing is."""
        expected = Head(file.id, self.listing().generations.get(file.id, 0))
        try:
            newest = find_head(self.store.objects, file.id) or expected
            generation = self._generation(max(newest, expected, key=lambda head: head.generation))
        except DamageError:
            self.store.check()
            raise
        if generation is None:
            raise FileNotFoundError(errno.ENOENT, f"recording {file.id} was removed")
        if generation.manifest.layout.size != file.size or (generation.manifest.lossy and not file.lossy):
            raise DamageError(f"{generation.path} does not hold what the vault lists for it", generation.path)
        return ReadAhead(Original(generation, self._cache))

    def _renew(self) -> Listing:
        started = time.monotonic()
        self._listing = listing = _newest_listing(Store.open(self.store.location), self.whole_paths)
        now, (least, most) = time.monotonic(), TRUSTED_SECONDS
        self._trusted_until = now + min(max(least, 10 * (now - started)), most)
        return listing

    def _renew_or_warn(self) -> None:
        try:
            self._renew()
        except VaultError as error:
            self._trusted_until = time.monotonic() + _RETRY_SECONDS
            _log.warning("The list of files may be out of date: %s", error)


def os_error(number: int, path: str | None = None) -> OSError:
    """Of the subclass that Python has for the number."""
    return OSError(number, os.strerror(number), path)


def _newest_listing(store: Store, whole_paths: bool) -> Listing:
    """A process shares its listings, since a Dask worker unpickles a file system for each task."""
    tip, kept = Tip.read(store), _kept(store.uuid, store.location.url, whole_paths)
    with kept.lock:
        if kept.listing is None or kept.listing.tip != tip or not is_all_logged(store, tip):
            kept.listing = read_listing(store, tip, whole_paths=whole_paths)
        return kept.listing


class _Kept:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.listing: Listing | None = None


@lru_cache(_LISTINGS_KEPT)
def _kept(uuid: str, url: str, whole_paths: bool) -> _Kept:
    return _Kept()


system.after_fork(_kept.cache_clear)
