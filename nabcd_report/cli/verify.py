"""The `verify` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from nabcd_report.cli import terminal


def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run's or a plan's --out folder.")],
    data: Annotated[
        Path | None,
        Option(metavar="PATH", help="The input if it has moved, or the inputs' new folder."),
    ] = None,
) -> None:
    """Check a run's hashes and recompute its tables. Names what differs."""
    from nabcd_report.job.manifest import holds_a_plan
    from nabcd_report.job.verify import verify, verify_plan

    if holds_a_plan(folder):
        faults, checked = verify_plan(folder), "the hashes match. A plan is not simulated again"
    else:
        faults, checked = verify(folder, data), "the hashes and the recomputed tables match"
    print("\n".join(faults or [f"Verified {folder}: {checked}."]))
    if faults:
        raise typer.Exit(terminal.FAILED)
