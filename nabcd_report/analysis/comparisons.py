"""How a run differs from the previous one, and from its plan."""

from dataclasses import dataclass

import pandas as pd

from nabcd_report.analysis.core import Analysis

NOT_SET, NOT_FIXED = "not set", "not fixed by the plan"
POPULATION, REGION_COLUMN = "the population", "the column of regions"


@dataclass(frozen=True)
class Difference:
    setting: str
    before: str
    now: str

    def __str__(self) -> str:
        return f"{self.setting} was {self.before} and is now {self.now}"


@dataclass(frozen=True)
class Shift:
    """A region whose interquartile ranges of a modifier, in two data cuts, do not overlap."""

    modifier: str
    region: str
    before: tuple[float, float]
    now: tuple[float, float]


@dataclass(frozen=True)
class Changes:
    pairs: pd.DataFrame  # as changes.csv
    pools: pd.DataFrame  # as pool-changes.csv
    verdicts: pd.DataFrame  # as verdict-changes.csv
    companions: dict[str, list[str]]  # the regions that were in each region's pool before
    previous: str  # which run that was
    since: str  # the same, in fewer words
    settings: list[Difference]
    n_patients: int  # in the previous run
    sizes: dict[str, int] | None  # of its regions; None if its baseline.csv is not as it wrote it
    shifts: list[Shift]


class NoVerdict(Exception):
    """The plan's spec could not be trusted on these data. The message is a clause that says why."""


@dataclass(frozen=True)
class AsPlanned:
    """The plan's own settings on the run's data."""

    analysis: Analysis
    is_the_run: bool  # those settings come to the run's own, once they have what they lack
    n_patients: int  # in the plan's population
    left_out: list[str]  # the regions that the plan does not know
    reads_as_the_run: bool  # since the plan names no data file
    renamed: list[str]  # the modifiers whose columns have the run's names
    other_files: list[str]  # a phrase for each file that is not as the plan names it
    labels: dict[str, str]  # the run's, or the plan's for a modifier that the run lacks
    cautions: list[str]  # those that a separate run of the plan's spec would give


@dataclass(frozen=True)
class AgainstPlan:
    date: str
    sha256: str  # of the plan's manifest
    departures: list[Difference]
    sizes: dict[str, int]  # as planned
    as_planned: AsPlanned | None  # None if nothing departs, or if there is a `why_not`
    why_not: str | None  # in whole sentences, why there is no verdict as planned
    population: str | None  # the plan's name for its patients
    unplanned_regions: list[str]  # those of the run that the plan does not name
    pilot_files: list[str]  # the run's inputs that were the plan's pilot data too
    changed_units: list[str]  # a clause for each modifier that may not be in its planned unit
