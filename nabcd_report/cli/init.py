"""The `init` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nabcd_report._common.disk import replace_file
from nabcd_report._common.toml import in_ascii
from nabcd_report.cli import flags, options, terminal
from nabcd_report.errors import InputError


def init(
    data: Annotated[Path, Argument(help="A table with one row a patient.")],
    others: Annotated[
        list[Path] | None,
        Argument(
            metavar="[LONG_FILE]...", help="Such as ADLB or ADVS, to take baseline values from."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the spec here, as UTF-8.")
    ] = None,
    region: options.Region = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    decimal: options.DecimalMark = None,
    header_row: options.HeaderRow = None,
    skip_rows: options.SkipRows = None,
) -> None:
    """Write a commented starter spec for a file, or print it."""
    from nabcd_report.cli.starter import starter_spec

    if out and out.exists():
        raise InputError(f"{out} exists already. Remove it, or give another --out.")
    reading = flags.read_options(sheet, encoding, separator, decimal, header_row, skip_rows)
    spec = starter_spec(data, others or [], reading, region, out.parent if out else Path())
    if out:
        replace_file(out, spec.encode())
        terminal.say([f"Wrote {out}. Check it, then: nabcd-report run {out}"])
    else:
        print(spec if terminal.on_terminal() else in_ascii(spec), end="")
