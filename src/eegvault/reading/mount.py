"""Serving a tree as a folder, through FUSE."""

import errno
import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from eegvault import system
from eegvault.errors import ArgumentError, StoreError
from eegvault.reading.fuse_operations import Operations
from eegvault.reading.tree import Tree
from eegvault.store.storage.location import Location
from eegvault.store.storage.retry import cause_of

DEVICE = Path("/dev/fuse")
_INSTALL_FUSE = "install it, as with `apt install fuse3` or `dnf install fuse3 fuse3-libs`"
_LEAVING_SECONDS = 20


def load_fuse() -> Any:
    """The module mfusepy, if this machine can mount. Else the error says what it lacks."""
    if sys.platform == "win32":
        raise ArgumentError("mounting needs Linux or macOS; on Windows use `restore`, or the fsspec file system")
    try:
        import mfusepy  # type: ignore[import-untyped]
    except ImportError:
        raise ArgumentError(
            "mounting needs mfusepy and FUSE: pip install 'eegvault[mount]', and the system's package fuse3"
        ) from None
    except (OSError, AttributeError):  # how it says that libfuse is missing, or too old
        raise ArgumentError(f"mounting needs FUSE's library; {_INSTALL_FUSE}") from None
    if sys.platform == "linux":
        if not os.access(DEVICE, os.R_OK | os.W_OK):
            raise ArgumentError(
                f"mounting needs {DEVICE}, which is missing or closed to this user. Install fuse3 and run "
                f"`modprobe fuse`; start a container with `--device {DEVICE} --cap-add SYS_ADMIN`"
            )
        if system.owner()[0] and not (shutil.which("fusermount3") or shutil.which("fusermount")):
            raise ArgumentError(f"mounting needs FUSE's program fusermount3; {_INSTALL_FUSE}")
    return mfusepy


def mount(tree: Tree, folder: Location, *, allow_other: bool, when_mounted: Callable[[], None]) -> None:
    """Returns once the folder is unmounted. An exception, such as KeyboardInterrupt, unmounts it.

    FUSE gets a thread of its own, since Python handles no signal while the main thread is inside a C library.
    """
    fuse = load_fuse()
    _prepare(folder, tree.store.location)
    tree.listing()
    logging.getLogger("fuse").disabled = True  # it logs paths
    operations, ended = Operations(tree, for_all=allow_other, leave=fuse.fuse_exit), threading.Event()

    def serve() -> None:
        options = {"fsname": "eegvault", "ro": True, "default_permissions": True, "allow_other": allow_other}
        if fuse.fuse_version_major > 2:
            options["max_idle_threads"] = 10  # libfuse 3.14 complains of its own default
        try:
            with suppress(RuntimeError):  # libfuse has printed why
                fuse.FUSE(operations, folder.url, foreground=True, **options)
        finally:
            ended.set()

    try:
        threading.Thread(target=serve, name="eegvault-fuse", daemon=True).start()
        while not operations.mounted.wait(0.05):
            if ended.is_set():
                other = "; --allow-other needs `user_allow_other` in /etc/fuse.conf" if allow_other else ""
                raise StoreError(f"FUSE refused to mount {folder}. In a container it needs CAP_SYS_ADMIN{other}")
        when_mounted()
        while not ended.wait(0.5):  # a signal that another thread caught does not end a wait
            pass
    finally:
        _unmount(operations, folder, ended)


def _unmount(operations: Operations, folder: Location, ended: threading.Event) -> None:
    """A last request tells FUSE to leave, which works even while files are open."""
    operations.leaving.set()
    deadline = time.monotonic() + _LEAVING_SECONDS
    while not ended.is_set() and time.monotonic() < deadline:
        with suppress(OSError):
            system.ask_file_system(folder.url)
        ended.wait(0.1)


def _prepare(folder: Location, vault: Location) -> None:
    if not folder.is_local:
        raise ArgumentError(f"{folder} is not a folder on this machine; the vault comes first, and then the folder")
    if vault.contains(folder):
        raise ArgumentError(f"the folder {folder} lies inside the vault; mount it at another")
    path = Path(folder.url)
    try:
        with suppress(FileExistsError):
            path.mkdir(parents=True)
        if any(path.iterdir()) or path.is_mount():
            raise ArgumentError(f"the folder {folder} is not empty, or is mounted already; name an empty or a new one")
    except OSError as error:
        if error.errno == errno.ENOTCONN:
            raise StoreError(f"a mount that was killed is left at {folder}; clear it with `fusermount3 -u`") from None
        raise StoreError(f"cannot mount at {folder}: {cause_of(error)}") from None
