"""Where an analysis's patients came from, and how it differs from the previous one."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Changes:
    pairs: pd.DataFrame  # as changes.csv
    pools: pd.DataFrame  # region, and those pooled with it before and now
    verdicts: pd.DataFrame  # each pre-specified pool and each partner of the anchor, then and now
    previous: str  # which run that was
    settings: list[str]  # the settings that differ, by name


@dataclass(frozen=True)
class Source:
    """What a run from a file knows and a model does not."""

    file: str
    sha256: str
    detected: dict[str, str]
    excluded: dict[str, int]
    groups: dict[str, list[str]] = field(default_factory=dict)
    missing_codes: dict[str, list[str]] = field(default_factory=dict)
    subject: str | None = None  # the column that was checked for repeats
    warnings: list[str] = field(default_factory=list)
    changes: Changes | None = None
