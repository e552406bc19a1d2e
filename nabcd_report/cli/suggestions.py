"""What `slope` prints."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_UP, Context
from pathlib import Path
from typing import Any

import pandas as pd

from nabcd_report import lipschitz
from nabcd_report._common.choices import EffectScale
from nabcd_report._common.disk import read_bytes, sha256
from nabcd_report._common.toml import toml_key, toml_text
from nabcd_report.analysis.results import grid_around
from nabcd_report.intake import units
from nabcd_report.intake.doubts import Doubt, warn_of
from nabcd_report.intake.filters import Where, filtered
from nabcd_report.intake.repeats import check_subjects, doubt_rows
from nabcd_report.intake.selection import check_label_row
from nabcd_report.reading.columns import with_types
from nabcd_report.reading.files import parse
from nabcd_report.reading.table import FileTable, ReadOptions


@dataclass(frozen=True)
class Request:
    """What both kinds of file are asked."""

    file: Path
    options: ReadOptions
    where: Where
    modifier: str
    categorical: bool
    confidence_level: float

    @property
    def arguments(self) -> dict[str, Any]:
        names = ("modifier", "categorical", "confidence_level")
        return {name: getattr(self, name) for name in names}


def of_subgroups(request: Request, columns: dict[str, Any], scale: EffectScale | None) -> str:
    """Suggest an L from a forest plot. The file's other columns may name its subgroups."""
    table, frame, cited = _read(request, columns)
    used = [table.find(name, "column") for name in frame]
    whole = pd.concat([frame, table.frame.drop(columns=used)], axis=1)
    whole.attrs = frame.attrs  # with any stated decimal mark
    found = lipschitz.from_subgroups(whole, effect_scale=scale, **request.arguments, **columns)
    if scale != "ratio":  # they may be differences or the logs of ratios, so no scale is stated
        return _lines(request, found, f"{cited} {found.source}", None)
    lines = _lines(request, found, f"{cited} {found.source}", scale)
    return f'# L is for the log ratio: set effect_scale = "ratio" under [outcome].\n{lines}'


def of_patients(
    request: Request,
    columns: dict[str, Any],
    subject: list[str] | None,
    active: str | None,
    control: str | None,
) -> str:
    table, frame, cited = _read(request, columns)
    if subject is not None:
        measured = [table.find(request.modifier, "modifier")]
        identity = check_subjects(table, table.frame, subject, measured=measured)
        warn_of(doubt_rows(table.frame, identity, measured))
    found = lipschitz.from_patients(
        frame, active=active, control=control, **request.arguments, **columns
    )
    why = (
        "L is the confidence limit that lies farther from zero, and not the estimate of "
        f"{found.lipschitz:.3g}."
    )
    return _lines(request, found, f"{cited} {found.source} {why}", "difference")


def _read(request: Request, columns: dict[str, Any]) -> tuple[FileTable, pd.DataFrame, str]:
    """Return the kept rows, their named columns with types, and the words that cite the file."""
    content, modifier = read_bytes(request.file), request.modifier
    table = parse(content, request.file.name, request.options)
    doubts: list[Doubt] = []
    table = replace(table, frame=filtered(table, request.where, doubts)[0])
    check_label_row(table, table.frame, {}, doubts)
    roles = {"modifier": modifier, **columns}
    used = {table.find(name, role): name for role, name in roles.items()}
    if not request.categorical:
        column = table.find(modifier, "modifier")
        table.value_labels.pop(column, None)  # a labelled score is its numbers
        stated = units.stated_units(table.frame, column, "")
        units.common_unit(modifier, stated[table.frame[column].notna()], doubts)
    warn_of(doubts)
    frame = with_types(replace(table, frame=table.frame[list(used)])).rename(columns=used)
    marks = frame.attrs.get("decimal", {})
    frame.attrs["decimal"] = {used[column]: mark for column, mark in marks.items()}
    return table, frame, f"{request.file.name} (SHA-256 beginning {sha256(content)[:12]})."


def _lines(
    request: Request, found: lipschitz.SlopeEstimate, source: str, scale: EffectScale | None
) -> str:
    """Write lines to paste into a spec. An estimated L is used only if the user copies it in."""
    bound, estimate, grid = _rounded_up(found.bound), f"{found.lipschitz:.3g}", found.grid
    lines = ["# A starting point for L. Check it clinically, and keep the grid."]
    if not math.isnan(found.standard_error):
        lines.append(f"# L allows for sampling error. The estimate, {estimate}, is no bound.")
        grid = sorted({float(estimate), *grid_around(bound)})
    lines.append(f"[modifiers.{toml_key(request.modifier)}]")
    if request.categorical:
        lines.append('kind = "categorical"')
    lines.append(f"lipschitz = {bound}")
    if scale:
        lines.append(f'lipschitz_scale = "{scale}"')
    source += f" Suggested L: {bound}."  # a run holds the spec's L against this
    lines += [f"lipschitz_source = {toml_text(source)}", f"lipschitz_grid = {grid}"]
    return "\n".join(lines)


def _rounded_up(bound: float) -> float:
    """Round up to three digits. Twelve come first, or binary error could carry 0.3 to 0.301."""
    return float(Context(prec=3, rounding=ROUND_UP).create_decimal(f"{bound:.12g}"))
