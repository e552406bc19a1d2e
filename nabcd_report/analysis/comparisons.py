"""How a run differs from the previous one, and from its plan."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Difference:
    setting: str
    before: str
    now: str

    def __str__(self) -> str:
        return f"{self.setting} was {self.before} and is now {self.now}"


@dataclass(frozen=True)
class Changes:
    pairs: pd.DataFrame  # as changes.csv
    pools: pd.DataFrame  # as pool-changes.csv
    verdicts: pd.DataFrame  # as verdict-changes.csv
    companions: dict[str, list[str]]  # the regions that were in each region's pool before
    previous: str  # which run that was
    since: str  # the same, in fewer words
    settings: list[Difference]


@dataclass(frozen=True)
class AgainstPlan:
    date: str
    sha256: str  # of the plan's manifest
    departures: list[Difference]
    sizes: dict[str, int]  # as planned
