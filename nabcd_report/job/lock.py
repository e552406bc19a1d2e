"""The lock on an output folder, which several users may share."""

import errno
import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nabcd_report._common.progress import logger

if TYPE_CHECKING:
    from filelock import BaseFileLock

FOR_EVERYONE = 0o666  # the folder's own permissions say who can reach the file
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def make_shared(folder: Path) -> None:
    """A new folder gets its parent's group and permissions, whatever this user's umask is."""
    if folder.exists():
        return
    folder.mkdir(exist_ok=True)
    parent = folder.parent.stat()
    with suppress(OSError, AttributeError):  # Windows has no chown, and some shares refuse it
        os.chown(folder, -1, parent.st_gid)
    with suppress(OSError):
        folder.chmod(parent.st_mode)


def acquire(work: Path, to_write: bool) -> "BaseFileLock | None":
    """None for a reader of a folder that cannot be locked: nobody can be writing to it."""
    try:  # by trying, since os.access ignores Windows's permissions and those of many shares
        probe = work / f"probe-{secrets.token_hex(4)}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        if not to_write:
            return None
        raise OSError(
            f"Cannot write to {work}: {error.strerror}. Ask its owner to give it the permissions "
            "of the folder above it, or give another --out"
        ) from error
    try:
        _replace_if_private(work / "lock")
        return _wait_for(work / "lock")
    except (OSError, NotImplementedError) as error:
        if not to_write:
            return None
        if isinstance(error, OSError) and error.errno not in NO_LOCKS:
            raise
        raise OSError(
            f"{work.parent} is on a drive that has no file locks, so two commands could mix their "
            "files. Give --out a folder on a local drive and copy it afterwards, or ask for locks "
            "to be enabled"
        ) from error


def _wait_for(file: Path) -> "BaseFileLock":
    from filelock import FileLock, Timeout

    # A soft lock is only a file, which a killed command or a copied folder would hold for ever.
    lock = FileLock(file, mode=FOR_EVERYONE, fallback_to_soft=False)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        logger.info("Waiting for another command that is using %s", file.parents[1])
        lock.acquire()
    return lock


def _replace_if_private(file: Path) -> None:
    """Earlier releases left a lock file that only its owner could open for writing."""
    if os.name != "posix" or not file.exists() or os.access(file, os.W_OK):
        return
    import fcntl

    with suppress(FileNotFoundError), file.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)  # until its owner has finished
        if os.fstat(held.fileno()).st_nlink:  # or a third user has replaced it already
            file.unlink()
