"""The `init` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from nabcd_report.cli import flags, terminal
from nabcd_report.cli.options import DecimalMark, Encoding, Region, Separator, Sheet


def init(
    data: Annotated[Path, Argument(help="A table with one row a patient.")],
    region: Region = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: DecimalMark = None,
) -> None:
    """Print a commented starter spec for a file."""
    with terminal.command():
        from nabcd_report.cli.starter import starter_spec

        print(starter_spec(data, flags.read_options(sheet, encoding, separator, decimal), region))
