"""Every call that only POSIX has, with what Windows does in its place."""

import ctypes
import errno
import getpass
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

HANG_UP: signal.Signals | None = getattr(signal, "SIGHUP", None)
CAN_FORK = hasattr(os, "fork")
HAS_DRIVES = sys.platform == "win32"

_NOT_IN_NAMES = re.compile(r'[\0-\x1f\\:*?"<>|]' if sys.platform == "win32" else r"\0")
_NO_SUCH_RENAME = {errno.EINVAL, errno.ENOTSUP, errno.ENOSYS}
_AT_FDCWD, _RENAME_NOREPLACE, _RENAME_EXCL = -100, 1, 4


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def owner() -> tuple[int, int]:
    """The numbers of the user and the group whose rights this process has."""
    return (os.geteuid(), os.getegid()) if hasattr(os, "geteuid") else (0, 0)


def user_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # a container's user often has no name
        return str(owner()[0])


def after_fork(reset: Callable[[], object]) -> None:
    if CAN_FORK:
        os.register_at_fork(after_in_child=reset)


def lower_priority() -> None:
    if hasattr(os, "nice"):
        os.nice(10)


@contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    """A process that is started meanwhile stays so."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # later, it would undo the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def reading(path: str | Path) -> Iterator[Callable[[int, int], bytes]]:
    """Gives `read(start, stop)`, for any thread. Opening a named pipe does not wait for a writer."""
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))
    position = threading.Lock()

    def read(start: int, stop: int) -> bytes:
        if hasattr(os, "pread"):
            return os.pread(descriptor, stop - start, start)
        with position:
            os.lseek(descriptor, start, os.SEEK_SET)
            return os.read(descriptor, stop - start)

    try:
        yield read
    finally:
        os.close(descriptor)


def with_slashes(path: str | Path) -> str:
    return str(path).replace(os.sep, "/")


def file_name(text: str) -> str:
    """One step of a path, with "_" for each character that this system would refuse or take for more than text."""
    return _NOT_IN_NAMES.sub("_", text)


def plain_name(file: BinaryIO) -> str:
    """A name by which a C library can open this file again, whatever bytes are in its own."""
    return file.name if sys.platform == "win32" else f"/dev/fd/{file.fileno()}"


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits until no other process holds the file."""
    with path.open("a") as file:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def sync_folder(path: Path) -> None:
    """Windows cannot open a folder, and some network shares cannot sync one."""
    if sys.platform != "win32":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise
        finally:
            os.close(descriptor)


def ask_file_system(path: str) -> None:
    """A request that no cache answers."""
    os.statvfs(path)


def rename_unless_taken(partial: Path, path: Path) -> bool:
    """Raises FileExistsError for a taken name. False if the system or the disk has no such rename."""
    if sys.platform == "win32":
        partial.rename(path)
        return True
    libc, old, new = ctypes.CDLL(None, use_errno=True), bytes(partial), bytes(path)
    if sys.platform == "darwin":
        failed = libc.renamex_np(old, new, _RENAME_EXCL)
    elif hasattr(libc, "renameat2"):
        failed = libc.renameat2(_AT_FDCWD, old, _AT_FDCWD, new, _RENAME_NOREPLACE)
    else:
        return False
    if failed and (number := ctypes.get_errno()) not in _NO_SUCH_RENAME:
        raise OSError(number, os.strerror(number))
    return not failed
