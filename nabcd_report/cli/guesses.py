"""What `init` guesses from a file: its region, population, modifiers and id."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.cells import parse_number
from nabcd_report._common.text import MEANS_MISSING
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.intake.cohort import looks_like_id
from nabcd_report.intake.identity import Identity
from nabcd_report.intake.keys import holds_plain_values
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.repeats import check_subjects
from nabcd_report.intake.subjects import identify
from nabcd_report.reading import roles
from nabcd_report.reading.columns import as_labels, as_numbers, with_value_labels
from nabcd_report.reading.table import FileTable

# In order of preference.
REGION_NAMES = (
    re.compile(r"region\d?"),
    re.compile("country"),
    re.compile(".*region.*|.*country.*|地域|地区|国家?"),
    re.compile(r"(geo)?(reg[a-z]?|rgn|reg(gr|cd|code|id|no))\d?|geo|continent|nation|cn?try|land"),
    re.compile(r"sitegr\d"),
    roles.CENTRE,
)
LIKELY_MODIFIER = re.compile(r"AGE|BMI|WEIGHT|HEIGHT|HBA1C|.*BL", re.IGNORECASE)
CODE_OR_DATE = re.compile(r".*(ID|NUM|SEQ|DT|DTM|DY|GR\dN)", re.IGNORECASE)
ORDINARY_WORD = re.compile(r".*(ACID|LIPID|OID|FLUID|CAROTID|BODY|PLATINUM)", re.IGNORECASE)
MOST_ENABLED = 5
MOST_CATEGORIES = 10
FEWEST_VALUES = 8  # a numeric column with fewer is more likely a code


@dataclass(frozen=True)
class Guesses:
    table: FileTable  # with the rows of the population alone
    everyone: pd.DataFrame
    region: str
    population: dict[str, str]  # a flag and its value, if there is one
    numeric: list[str]
    categorical: dict[str, list[str]]  # each with its values
    identity: Identity | None

    @property
    def has_region(self) -> NDArray[np.bool_]:
        return np.asarray(as_labels(self.table.frame[self.region]).notna())

    @property
    def likeliest(self) -> list[str]:
        """The numeric columns that the spec will compare."""
        by_name = [name for name in self.numeric if LIKELY_MODIFIER.fullmatch(name)]
        return (by_name or self.numeric)[:MOST_ENABLED]

    def roster(self) -> Roster | None:
        if self.identity is None:
            return None
        return Roster.of(self.identity.columns, self.table.frame[self.has_region], self.everyone)


def guess(table: FileTable, region: str | None) -> Guesses:
    everyone = _usable(table)
    table = replace(table, frame=everyone)
    region = table.find(region, "region") if region else _region(table)
    population = _population(everyone)
    for name, yes in population.items():
        table = replace(table, frame=everyone[as_labels(everyone[name]) == yes])
    numeric = _numeric(table, region)
    categorical = _categorical(table, [region, *numeric])
    if not (numeric or categorical):
        raise InputError("No column holds a numeric measurement. Check the file's numbers.")
    identity = _identity(table, region, numeric)
    return Guesses(table, everyone, region, population, numeric, categorical, identity)


def _usable(table: FileTable) -> pd.DataFrame:
    """Without a row of labels, columns that share a name, and columns of lists."""
    rows = table.frame
    if table.label_row:
        rows = rows.drop(index=table.label_row)
    is_plain = [holds_plain_values(column) for _, column in rows.items()]
    return rows.loc[:, ~rows.columns.duplicated(keep=False) & is_plain]


def _identity(table: FileTable, region: str, numeric: list[str]) -> Identity | None:
    try:
        return check_subjects(table, table.frame, region=region, measured=numeric[:MOST_ENABLED])
    except InputError as error:
        warn(f"The spec will not run as it stands. {error}")
        return identify(table.frame, region, ())


def _population(rows: pd.DataFrame) -> dict[str, str]:
    for name in roles.with_role(rows, *map(re.compile, roles.POPULATION_FLAGS)):
        for yes in roles.YES:
            if yes in as_labels(rows[name]).categories:
                return {name: yes}
    return {}


def _region(table: FileTable) -> str:
    usable = []
    for name, column in table.frame.items():
        n_labels = len(as_labels(column).categories)
        if n_labels >= 2 and not looks_like_id(n_labels, len(column)):
            usable.append(str(name))
    if named := roles.with_role(usable, *REGION_NAMES):
        return named[0]
    for name in usable:
        if roles.has_role(table.labels.get(name), *REGION_NAMES[:3]):
            return name
    raise InputError(
        f"No column is named like a region. Name it with --region; it could be {quoted(usable)}."
    )


def _numeric(table: FileTable, region: str) -> list[str]:
    """The columns that could be measurements; failing any, those that look like codes."""
    numeric: list[str] = []
    codes: list[str] = []
    for name, column in table.frame.drop(columns=region).items():
        try:
            numbers = as_numbers(table, column, missing_words(column))
        except InputError as error:
            if _is_mostly_numbers(column):
                warn(f"Left out of the spec: {error}")
            continue
        if len(np.unique(numbers)) < min(FEWEST_VALUES, len(column) / 2):
            continue
        if _is_named_like_a_code(name) and not np.nansum(numbers % 1):
            codes.append(str(name))
        else:
            numeric.append(str(name))
    return numeric or codes


def _is_mostly_numbers(column: pd.Series) -> bool:
    cells = column.dropna().unique()[:200]
    return sum(parse_number(cell) is not None for cell in cells) > 0.7 * max(len(cells), 5)


def _is_named_like_a_code(name: str) -> bool:
    if CODE_OR_DATE.fullmatch(name) and not ORDINARY_WORD.fullmatch(name):
        return True
    return roles.is_bookkeeping(name)


def missing_words(column: pd.Series) -> list[str]:
    """Such as "ND". A run takes them for missing only if its spec lists them."""
    words = (
        cell for cell in column.unique() if isinstance(cell, str) and parse_number(cell) is None
    )
    return [word for word in words if MEANS_MISSING.fullmatch(word)]


def _categorical(table: FileTable, taken: list[str]) -> dict[str, list[str]]:
    """The columns with a few values that repeat, and those values; a patient's traits first."""
    names = [name for name in table.frame if name not in taken and not roles.is_bookkeeping(name)]
    found = {}
    for name in dict.fromkeys([*roles.with_role(names, roles.TRAIT), *names]):
        labels = as_labels(with_value_labels(table, table.frame[name])[0]).categories.tolist()
        is_few = 2 <= len(labels) <= min(MOST_CATEGORIES, len(table.frame) / 2)
        is_a_twin = name.endswith("N") and name[:-1] in table.names  # ADaM's RACEN, for RACE
        if is_few and not is_a_twin and not roles.has_role(name, roles.COMPANION):
            found[name] = labels
    return found
