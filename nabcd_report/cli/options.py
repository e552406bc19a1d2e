"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
Region = Annotated[str | None, Option(metavar="COLUMN", help="The column of regions.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet.")]
Encoding = Annotated[str | None, Option(help="The file's encoding; detected unless given.")]
Separator = Annotated[str | None, Option(help="Its separator; detected unless given.")]
DecimalMark = Annotated[str | None, Option(help="Its decimal mark; detected unless given.")]
HeaderRow = Annotated[int | None, Option(metavar="N", help="The row that names the columns.")]
SkipRows = Annotated[int | None, Option(metavar="N", help="Rows of labels under the header.")]
Where = Annotated[
    list[str] | None, Option(metavar="COLUMN=A,B", help="Keep only these rows. It may be repeated.")
]
Subject = Annotated[
    str | None, Option(metavar="COLUMN", help="The patients' id, or false if rows are patients.")
]
Formats = Annotated[
    str | None, Option(metavar="A,B", help="Of pdf, html, docx and rtf; pdf,html unless given.")
]
Pooling = Annotated[
    bool | None,
    Option(
        "--pooling/--no-pooling",
        help="With --no-pooling, the appendix has the estimates alone, and no verdict.",
    ),
]
Margin = Annotated[
    float | None, Option(help="The clinical margin: a difference, or a factor such as 1.25.")
]
EffectScale = Annotated[
    str | None,
    Option(metavar="SCALE", help="difference, unless given; or ratio, for hazard or odds ratios."),
]
Interval = Annotated[str | None, Option(metavar="METHOD", help="percentile, bca or robust.")]
Resamples = Annotated[int | None, Option(help="Bootstrap resamples.")]
Replications = Annotated[int | None, Option(help="Simulated trials at each size.")]
Seed = Annotated[int | None, Option(help="The random seed; 0 unless given.")]
Jobs = Annotated[int | None, Option(help="Workers; -1 for every core.")]
First = Annotated[
    str | None, Option(metavar="TEXT", help='A distribution, such as "norm(50, 10)".')
]
Second = Annotated[str | None, Option(metavar="TEXT", help="The other region's.")]
