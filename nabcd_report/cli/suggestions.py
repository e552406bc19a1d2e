"""What `slope` prints."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from nabcd_report import lipschitz
from nabcd_report.cli.starter import toml_key, toml_text
from nabcd_report.reading.columns import with_types
from nabcd_report.reading.files import load
from nabcd_report.reading.selection import check_subjects
from nabcd_report.reading.table import ReadOptions


def slope_as_toml(
    file: Path,
    options: ReadOptions,
    modifier: str,
    effect: str | None,
    categorical: bool,
    **trial: Any,
) -> str:
    """Lines to paste into a spec, since an estimated L is never used without the user's say."""
    table = load(file, options)
    roles = (
        {"effect": effect} if effect else {role: trial[role] for role in ("treatment", "outcome")}
    )
    used = {table.find(name, role): name for role, name in {"modifier": modifier, **roles}.items()}
    frame = with_types(replace(table, frame=table.frame[list(used)])).rename(columns=used)
    if effect:
        found = lipschitz.from_subgroups(
            frame, modifier=modifier, effect=effect, categorical=categorical
        )
    else:
        check_subjects(table, table.frame, None)
        found = lipschitz.from_patients(frame, modifier=modifier, categorical=categorical, **trial)
    lines = [
        "# A starting point for L, not a bound. Check it clinically, and keep the grid.",
        f"[modifiers.{toml_key(modifier)}]",
        *(['kind = "categorical"'] if categorical else []),
        f"lipschitz = {float(f'{found.lipschitz:.3g}')}",
        f"lipschitz_source = {toml_text(f'{file.name}. {found.source}')}",
        f"lipschitz_grid = {found.grid}",
    ]
    return "\n".join(lines)
