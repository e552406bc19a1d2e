"""The `verify` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from nabcd_report.cli import terminal


def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run's --out folder.")],
    data: Annotated[
        Path | None,
        Option(metavar="PATH", help="The input if it has moved, or the inputs' new folder."),
    ] = None,
) -> None:
    """Check a run's hashes and recompute its tables. Names what differs."""
    with terminal.command():
        from nabcd_report.job.verify import verify

        faults = verify(folder, data)
        print(
            "\n".join(faults or [f"Verified {folder}: the hashes and the recomputed tables match."])
        )
        if faults:
            raise typer.Exit(terminal.FAILED)
