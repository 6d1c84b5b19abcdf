"""Durable steps on a local file system."""

import errno
import os
import time
from collections.abc import Callable
from pathlib import Path

from eegvault.store.storage.faults import RefusedError
from eegvault.system import rename_unless_taken, sync_folder

READ_ERRORS = (errno.EIO, errno.EBADMSG)
REREAD_PAUSES = (0.05, 0.25, 1.0)

_NO_HARD_LINKS = {errno.EPERM, errno.ENOTSUP, errno.ENOSYS, errno.EMLINK, errno.EINVAL}  # Windows gives the last


def with_rereads(read: Callable[[], bytes]) -> bytes:
    """A network share gives the error of a bad sector when a request merely times out."""
    for pause in REREAD_PAUSES:
        try:
            return read()
        except OSError as error:
            if error.errno not in READ_ERRORS:
                raise
        time.sleep(pause)
    return read()


def make_folder(path: Path) -> None:
    """Like `mkdir -p`, but the new entries survive a power cut."""
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        sync_folder(path.parent)


def publish(partial: Path, path: Path) -> bool:
    """Like `publish_atomically`, on any disk. For a user's files, whose names no two jobs race for."""
    try:
        return publish_atomically(partial, path)
    except RefusedError:
        return not os.path.lexists(path) and publish_over(partial, path)


def publish_atomically(partial: Path, path: Path) -> bool:
    """Give a whole, synced file its name, unless the name is taken. The caller then unlinks `partial`."""
    try:
        _link(partial, path)
    except FileExistsError:
        return False
    finally:
        sync_folder(path.parent)  # also for an earlier run that died between its link and its sync
    return True


def publish_over(partial: Path, path: Path) -> bool:
    """Like `publish`, but in the place of any file that has the name."""
    partial.replace(path)
    sync_folder(path.parent)
    return True


def _link(partial: Path, path: Path) -> None:
    try:
        os.link(partial, path)
    except OSError as error:
        if error.errno not in _NO_HARD_LINKS:
            raise
        if not rename_unless_taken(partial, path):
            raise RefusedError(
                "this disk has neither hard links nor a rename that refuses a taken name, "
                "so two jobs could overwrite each other; keep the vault on another"
            ) from None
