"""Durable steps on a local file system."""

import errno
import os
from pathlib import Path

_NO_HARD_LINKS = {errno.EPERM, errno.ENOTSUP, errno.ENOSYS, errno.EMLINK}


def make_folder(path: Path) -> None:
    """Like `mkdir -p`, but the new entries survive a power cut."""
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network shares cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def publish(partial: Path, path: Path) -> bool:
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
        path.touch(exist_ok=False)  # claims the name, so that the rename replaces nobody's file
        partial.replace(path)
