"""The output folder: a run's files replace the previous run's all together, or not at all.

New files are first written in full to a hidden work folder, beside copies of the files that they
will replace and a journal. Only renames follow. If those fail the old files are put back at once;
if the process is killed among them, the next command on the folder puts them back.
"""

import json
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from nabcd_report._common.disk import sha256, write_durably
from nabcd_report.errors import InputError, warn
from nabcd_report.job.lock import acquire, make_shared

WORK = ".nabcd-report"
SUBFOLDERS = (WORK, "rtf")


@contextmanager
def locked(folder: Path, to_write: bool = False) -> Iterator[None]:
    """Keep other commands out of the folder, and undo any replacement that was cut short."""
    lock = acquire(folder / WORK, to_write)
    if lock is None:
        yield
        return
    try:
        _roll_back(folder)
        yield
    finally:
        lock.release()


def check_folder(folder: Path) -> None:
    """Before the work, so that a wrong path does not waste it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to. Give another --out.")


def publish(
    folder: Path,
    command: str,
    files: Mapping[str, bytes],
    inputs: Collection[Path] = (),
    also_ours: Mapping[str, str] | None = None,
    before_replacing: Callable[[], object] | None = None,
) -> None:
    """Replace what `command` wrote here before. `also_ours` adds names and hashes to its record.

    `before_replacing` runs under the lock, once nothing is left to refuse.
    """
    folder.mkdir(parents=True, exist_ok=True)
    make_shared(folder / WORK)
    record = f"{WORK}/{command}.json"
    with locked(folder, to_write=True):
        ours = dict(also_ours or {})
        with suppress(OSError, ValueError, TypeError):
            ours |= json.loads((folder / record).read_bytes())
        for name in files:
            _check_target(folder / name, ours.get(name), inputs)
        outdated = [
            name
            for name, recorded in ours.items()
            if name not in files and _can_remove(folder, name, recorded, inputs)
        ]
        if before_replacing:
            before_replacing()
        hashes = {name: sha256(content) for name, content in files.items()}
        try:
            _replace(folder, {**files, record: json.dumps(hashes).encode()}, outdated)
        finally:
            _roll_back(folder)


def _can_remove(folder: Path, name: str, recorded: str, inputs: Collection[Path]) -> bool:
    """Only a file that is as we wrote it, and that this run does not read."""
    file = folder / name
    if not (_is_inside(name) and file.is_file()):
        return False
    return _digest(file) == recorded and not _is_one_of(file, inputs)


def _check_target(file: Path, recorded: str | None, inputs: Collection[Path]) -> None:
    if _is_one_of(file, inputs):
        raise InputError(f"{file} is an input of this run, and would be overwritten. Change --out.")
    if os.path.lexists(file.parent) and not file.parent.is_dir():
        raise InputError(f"{file.parent} is in the way of a folder. Move it, or change --out.")
    if os.path.lexists(file) and (recorded is None or not file.is_file()):
        raise InputError(
            f"{file} was not written by nabcd-report, and would be overwritten. "
            "Move it, or change --out."
        )
    if recorded and file.exists() and _digest(file) != recorded:
        warn(f"{file} was edited after it was written, and is now replaced.")


def _is_one_of(file: Path, others: Collection[Path]) -> bool:
    return file.exists() and any(other.exists() and file.samefile(other) for other in others)


def _digest(file: Path) -> str:
    with _unless_open(file):
        return sha256(file.read_bytes())


@contextmanager
def _unless_open(file: Path) -> Iterator[None]:
    """Windows lets nobody replace a file that Excel or a viewer holds open."""
    try:
        yield
    except PermissionError as error:
        raise OSError(
            f"Cannot replace {file}: it is open in another program, or read-only. Close this "
            "file and run the command again"
        ) from error


def _replace(folder: Path, files: Mapping[str, bytes], outdated: list[str]) -> None:
    new, old, journal = _staging(folder)
    for each in (journal.parent, new, old):
        make_shared(each)
    for name, content in files.items():
        write_durably(new / Path(name).name, content)
    existed = {name: (folder / name).exists() for name in [*files, *outdated]}
    for name in filter(existed.get, existed):
        # A copy, not a link: Windows could not remove a link to a file that is held open.
        with _unless_open(folder / name):
            write_durably(old / Path(name).name, (folder / name).read_bytes())
    write_durably(new / journal.name, json.dumps(existed).encode())
    (new / journal.name).replace(journal)

    for name in files:
        make_shared((folder / name).parent)
        with _unless_open(folder / name):
            (new / Path(name).name).replace(folder / name)
    for name in outdated:
        with _unless_open(folder / name):
            (folder / name).unlink()
    journal.unlink()  # the commit


def _roll_back(folder: Path) -> None:
    _, old, journal = _staging(folder)
    if journal.exists():
        for name, existed in json.loads(journal.read_bytes()).items():
            file, kept = folder / name, old / Path(name).name
            with _unless_open(file):
                if not _is_inside(name):
                    continue
                if not existed:
                    file.unlink(missing_ok=True)
                elif kept.exists() and not _is_same(file, kept):  # as one held open still is
                    make_shared(file.parent)
                    kept.replace(file)
        journal.unlink()
    if journal.parent.exists():
        shutil.rmtree(journal.parent, ignore_errors=True)
        with suppress(OSError):
            (folder / "rtf").rmdir()  # if it is now empty


def _is_same(file: Path, other: Path) -> bool:
    return file.is_file() and file.read_bytes() == other.read_bytes()


def _is_inside(name: str) -> bool:
    return str(Path(name).parent) in (".", *SUBFOLDERS)


def _staging(folder: Path) -> tuple[Path, Path, Path]:
    staging = folder / WORK / "staging"
    return staging / "new", staging / "old", staging / "journal"
