"""What a user can choose about the document."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nabcd_report._common import checks
from nabcd_report.errors import InputError

PAPER_POINTS = {"letter": (612.0, 792.0), "a4": (595.276, 841.89)}
SIDE_MARGINS_POINTS = (2.5 + 2.0) * 72 / 2.54  # as in style.css
MOST_DECIMALS = 6
LONGEST_RUNNING_TEXT = 300  # characters that are repeated on every page or table


@dataclass(kw_only=True, eq=False)
class ReportOptions:
    """The keyword arguments of `Report`, which documents them, and the keys of [report]."""

    title: str = "Similarity of Effect Modifiers Between Regions"
    sponsor: str | None = None
    study: str | None = None
    population: str | None = None
    data_cut: dt.date | str | None = None
    date: dt.date | str | None = None
    table_prefix: str | None = None
    outcome_label: str | None = None
    outcome_unit: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    lipschitz_sources: Mapping[str, str] = field(default_factory=dict)
    lipschitz_grids: Mapping[str, Sequence[float]] = field(default_factory=dict)
    decimals: int = 3
    paper: str = "letter"
    reference: str | int | float | None = None
    listing: bool = False
    draft: bool = False
    pdf_a: bool = False
    templates: Path | str | None = None
    stylesheet: Path | str | None = None
    font: Path | str | None = None
    # Each later option needs a plain default, which a pickled Report falls back on.
    levels: Mapping[str, Mapping[Any, str]] | None = None
    word_template: Path | str | None = None
    pools_source: str | None = None
    pooling: bool = True

    def __post_init__(self) -> None:
        checks.whole("decimals", self.decimals, 1, MOST_DECIMALS)
        self.paper = checks.one_of("paper", str(self.paper).lower(), PAPER_POINTS)
        if isinstance(self.date, str):
            try:
                self.date = dt.date.fromisoformat(self.date)
            except ValueError:
                raise InputError(
                    f"date must be written as 2026-12-01, not {self.date!r}."
                ) from None
        for name in ("sponsor", "study", "population", "data_cut", "table_prefix"):
            if len(str(getattr(self, name))) > LONGEST_RUNNING_TEXT:
                raise InputError(
                    f"{name} is repeated on every page or table, so keep it within "
                    f"{LONGEST_RUNNING_TEXT} characters."
                )

    @property
    def text_width(self) -> float:
        return PAPER_POINTS[self.paper][0] - SIDE_MARGINS_POINTS

    @property
    def spare_height(self) -> float:
        """Left blank on A4, so that the print area fits a Letter sheet too."""
        return PAPER_POINTS[self.paper][1] - PAPER_POINTS["letter"][1]

    @property
    def day(self) -> str:
        day = self.date if isinstance(self.date, dt.date) else dt.date.today()
        return f"{day:%Y-%m-%d}"


def asks_for_a_verdict(what: str, remove: str) -> InputError:
    """Return the error for a request that an appendix of estimates alone cannot meet."""
    return InputError(
        f"{what} asks for a verdict, but pooling is off (pooling = false, or --no-pooling), which "
        f"gives the estimates alone. Remove {remove}, or turn pooling on."
    )
