"""Progress of long work: a bar on a terminal, log records elsewhere."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

Advance = Callable[[float], None]

QUIET_SECONDS = 1.0  # work that ends sooner shows nothing
LOG_EVERY_SECONDS = 30.0

logger = logging.getLogger("nabcd_report")


@contextmanager
def progress(description: str, total: float) -> Iterator[Advance]:
    """Yield a function that any thread may call with the amount of work it has just done."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    lock = threading.Lock()
    due = time.monotonic() + (QUIET_SECONDS if on_terminal else LOG_EVERY_SECONDS)
    done = 0.0
    bar: Progress | None = None

    def advance(amount: float) -> None:
        nonlocal bar, done, due
        with lock:
            done = min(done + amount, total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)
            elif time.monotonic() < due:
                return
            elif on_terminal:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), transient=True)
                bar.add_task(description, total=total, completed=int(done))
                bar.start()
            else:
                logger.info("%s: %.0f%%", description, 100 * done / total)
                due = time.monotonic() + LOG_EVERY_SECONDS

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
