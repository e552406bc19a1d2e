"""The output folder: a run's files replace the previous run's all together, or not at all.

New files are first written in full to a hidden work folder, beside links to the files that they
will replace and a journal. Only renames follow. If those fail the old files are put back at once;
if the process is killed among them, the next command on the folder puts them back.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from nabcd_report._common.progress import logger
from nabcd_report._common.saving import sha256, write_durably
from nabcd_report.errors import InputError, warn

WORK = ".nabcd-report"


@contextmanager
def settled(folder: Path) -> Iterator[None]:
    """Keep other commands out of the folder, and undo any replacement that was cut short."""
    work = folder / WORK
    if not os.access(work, os.W_OK):  # an archive, or not ours: nobody is writing to it
        yield
        return
    lock = FileLock(work / "lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        logger.info("Waiting for another command that is using %s", folder)
        lock.acquire()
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
) -> None:
    """Replace what `command` wrote here before. `also_ours` adds names and hashes to its record."""
    (folder / WORK).mkdir(parents=True, exist_ok=True)
    record = f"{WORK}/{command}.json"
    with settled(folder):
        ours = dict(also_ours or {})
        with suppress(OSError, ValueError, TypeError):
            ours |= json.loads((folder / record).read_bytes())
        for name in files:
            _check_target(folder / name, ours.get(name), inputs)
        outdated = [
            file.name
            for file in folder.iterdir()
            if file.name in ours and file.name not in files and file.is_file()
            if sha256(file.read_bytes()) == ours[file.name] and not _is_one_of(file, inputs)
        ]
        hashes = {name: sha256(content) for name, content in files.items()}
        try:
            _replace(folder, {**files, record: json.dumps(hashes).encode()}, outdated)
        finally:
            _roll_back(folder)


def _check_target(file: Path, recorded: str | None, inputs: Collection[Path]) -> None:
    if _is_one_of(file, inputs):
        raise InputError(f"{file} is an input of this run, and would be overwritten. Change --out.")
    if os.path.lexists(file) and (recorded is None or not file.is_file()):
        raise InputError(
            f"{file} was not written by nabcd-report, and would be overwritten. "
            "Move it, or change --out."
        )
    if recorded and file.exists() and sha256(file.read_bytes()) != recorded:
        warn(f"{file} was edited after it was written, and is now replaced.")


def _is_one_of(file: Path, others: Collection[Path]) -> bool:
    return file.exists() and any(other.exists() and file.samefile(other) for other in others)


def _replace(folder: Path, files: Mapping[str, bytes], outdated: list[str]) -> None:
    new, old, journal = _staging(folder)
    new.mkdir(parents=True)
    old.mkdir()
    for name, content in files.items():
        write_durably(new / Path(name).name, content)
    existed = {name: (folder / name).exists() for name in [*files, *outdated]}
    for name in filter(existed.get, existed):
        try:
            os.link(folder / name, old / Path(name).name)
        except OSError:  # a file system without hard links
            shutil.copy2(folder / name, old / Path(name).name)
    write_durably(new / journal.name, json.dumps(existed).encode())
    (new / journal.name).replace(journal)

    for name in files:
        (new / Path(name).name).replace(folder / name)
    for name in outdated:
        (folder / name).unlink()
    journal.unlink()  # the commit


def _roll_back(folder: Path) -> None:
    _, old, journal = _staging(folder)
    if journal.exists():
        for name, existed in json.loads(journal.read_bytes()).items():
            if Path(name).parent not in (Path(), Path(WORK)):
                continue
            if not existed:
                (folder / name).unlink(missing_ok=True)
            elif (old / Path(name).name).exists():
                (old / Path(name).name).replace(folder / name)
        journal.unlink()
    shutil.rmtree(journal.parent, ignore_errors=True)


def _staging(folder: Path) -> tuple[Path, Path, Path]:
    staging = folder / WORK / "staging"
    return staging / "new", staging / "old", staging / "journal"
