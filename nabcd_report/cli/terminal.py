"""What the command line says: a summary on a terminal, plain log lines anywhere else."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from nabcd_report._common.progress import logger
from nabcd_report.errors import InputError, NABCDWarning, SetupError

FAILED, BAD_INPUT, CRITERION_NOT_MET = 1, 2, 3
TEXT_WIDTH = 100
WITH_LESS_MEMORY = "Allow the command more memory, or use a smaller file or a lower --n-jobs."


def on_terminal() -> bool:
    return sys.stdout.isatty()


@contextmanager
def command() -> Iterator[None]:
    """Log to standard error, and turn each expected failure into a message and an exit status."""
    handler = logging.StreamHandler(sys.stderr)
    layout = (
        "%(levelname)s: %(message)s"
        if sys.stderr.isatty()
        else "%(asctime)s %(levelname)s %(message)s"
    )
    handler.setFormatter(logging.Formatter(layout, "%Y-%m-%dT%H:%M:%S%z"))
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if sys.stderr.isatty() else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", NABCDWarning)
            warnings.showwarning = lambda message, *_, **__: logger.warning("%s", message)
            yield
    except (InputError, SetupError) as error:
        logger.error("%s", error)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
    except OSError as error:
        logger.error("%s. Earlier outputs are unchanged.", error)
        raise typer.Exit(FAILED) from None
    except MemoryError:
        logger.error("The memory ran out. %s", WITH_LESS_MEMORY)
        raise typer.Exit(FAILED) from None
    except BrokenExecutor:
        logger.error("A worker was stopped, as when the memory runs out. %s", WITH_LESS_MEMORY)
        raise typer.Exit(FAILED) from None
    finally:
        logger.removeHandler(handler)


def prepare_process() -> None:
    """Unwind when a scheduler stops us, and never fail on a label that the locale lacks."""
    # An appendix is about a million objects that live to the end. Looking for garbage among them
    # at the usual rate, and once more on the way out, takes a quarter of a run.
    gc.set_threshold(2_000_000)
    atexit.register(gc.freeze)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a scheduler has closed it
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def say(
    paragraphs: Sequence[str], cautions: Sequence[str] = (), advice: Sequence[str] = ()
) -> None:
    if not on_terminal():
        for paragraph in paragraphs:
            logger.info("%s", paragraph)
        for caution in cautions:
            logger.warning("%s", caution)
        for line in advice:
            logger.info("%s", line)
        return
    console = _console()
    for paragraph in paragraphs:
        console.print(paragraph, end="\n\n")
    for caution in cautions:
        console.print(f"Caution: {caution}", style="yellow", end="\n\n")
    for line in advice:
        console.print(f"Hint: {line}", end="\n\n")


def say_written(folder: Path, names: Sequence[str]) -> None:
    first, *others = dict.fromkeys("".join(name.partition("/")[:2]) for name in names)
    if on_terminal():
        _console().print(f"Wrote {folder / first}", style="bold", soft_wrap=True)
        _console().print(f"Beside it: {', '.join(others)}")
    else:
        logger.info("Wrote %s, and beside it %s", folder / first, ", ".join(others))


def print_answer(paragraphs: Sequence[str], frame: Any = None) -> None:
    """A command's result goes to standard output, terminal or not."""
    from rich.table import Table

    console = _console()
    if frame is not None:
        table = Table(box=None, pad_edge=False)
        for name in frame:
            table.add_column(name, justify="right")
        for row in frame.itertuples(index=False):
            table.add_row(
                *(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
            )
        console.print(table)
    for paragraph in paragraphs:
        console.print(f"\n{paragraph}", soft_wrap=not on_terminal())
    console.print()


def _console() -> Any:
    from rich.console import Console

    width = min(Console().width, TEXT_WIDTH) if on_terminal() else TEXT_WIDTH
    return Console(width=width, markup=False, highlight=False, emoji=False)
