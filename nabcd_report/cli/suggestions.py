"""What `slope` prints."""

import math
from dataclasses import replace
from decimal import ROUND_UP, Context
from pathlib import Path
from typing import Any

from nabcd_report import lipschitz
from nabcd_report._common.disk import read_bytes, sha256
from nabcd_report._common.toml import toml_key, toml_text
from nabcd_report.analysis.results import grid_around
from nabcd_report.intake import units
from nabcd_report.intake.doubts import Doubt
from nabcd_report.intake.filters import Where, filtered
from nabcd_report.intake.repeats import check_subjects, doubt_rows
from nabcd_report.intake.selection import check_label_row
from nabcd_report.job.remedies import warn_of
from nabcd_report.reading.columns import with_types
from nabcd_report.reading.files import parse
from nabcd_report.reading.table import ReadOptions


def slope_as_toml(
    file: Path,
    options: ReadOptions,
    modifier: str,
    effect: str | None,
    categorical: bool,
    where: Where,
    subject: list[str] | None,
    **trial: Any,
) -> str:
    """Lines to paste into a spec, since an estimated L is never used without the user's say."""
    content = read_bytes(file)
    table = parse(content, file.name, options)
    doubts: list[Doubt] = []
    table = replace(table, frame=filtered(table, where, doubts)[0])
    check_label_row(table, table.frame, {}, doubts)
    roles: dict[str, Any] = {"effect": effect}
    if not effect:
        roles = {"treatment": trial["treatment"], "outcome": trial["outcome"]}
    used = {table.find(name, role): name for role, name in {"modifier": modifier, **roles}.items()}
    column = table.find(modifier, "modifier")
    if not categorical:
        table.value_labels.pop(column, None)  # a labelled score is its numbers
        stated = units.stated_units(table.frame, column, "")
        units.common_unit(modifier, stated[table.frame[column].notna()], doubts)
    frame = with_types(replace(table, frame=table.frame[list(used)])).rename(columns=used)
    if effect:
        found = lipschitz.from_subgroups(
            frame, modifier=modifier, effect=effect, categorical=categorical
        )
    else:
        if subject is not None:
            identity = check_subjects(table, table.frame, subject, measured=[column])
            doubts += doubt_rows(table.frame, identity, [column])
        found = lipschitz.from_patients(frame, modifier=modifier, categorical=categorical, **trial)
    warn_of(doubts)
    cited = f"{file.name} (SHA-256 beginning {sha256(content)[:12]}). {found.source}"
    return _lines(modifier, categorical, found, cited)


def _lines(modifier: str, categorical: bool, found: lipschitz.SlopeEstimate, source: str) -> str:
    bound, estimate, grid = _rounded_up(found.bound), f"{found.lipschitz:.3g}", found.grid
    lines = ["# A starting point for L. Check it clinically, and keep the grid."]
    if not math.isnan(found.standard_error):
        lines.append(
            f"# L is a bound, so this is the far confidence limit. The estimate is {estimate}."
        )
        source += f" L is the far limit of the interval, and not the estimate of {estimate}."
        grid = sorted({float(estimate), *grid_around(bound)})
    lines.append(f"[modifiers.{toml_key(modifier)}]")
    if categorical:
        lines.append('kind = "categorical"')
    lines += [
        f"lipschitz = {bound}",
        f"lipschitz_source = {toml_text(source)}",
        f"lipschitz_grid = {grid}",
    ]
    return "\n".join(lines)


def _rounded_up(bound: float) -> float:
    """To three digits. Twelve are taken first, so that binary error cannot carry 0.3 to 0.301."""
    return float(Context(prec=3, rounding=ROUND_UP).create_decimal(f"{bound:.12g}"))
