"""A commented spec that runs as it stands, guessed from a file's columns."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from nabcd_report._common import roles
from nabcd_report._common.cells import parse_number
from nabcd_report._common.subjects import Identity, identify, keys_of
from nabcd_report._common.toml import toml_key, toml_table, toml_text
from nabcd_report.analysis.patients import looks_like_id
from nabcd_report.cli.offers import baseline_offers
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.reading.columns import as_labels, as_numbers
from nabcd_report.reading.files import load
from nabcd_report.reading.repeats import check_subjects
from nabcd_report.reading.table import ReadOptions, Table

# In order of preference.
REGION_NAMES = (
    re.compile(r"region\d?"),
    re.compile("country"),
    re.compile(".*region.*|.*country.*|地域|地区|国家?"),
    re.compile(r"sitegr\d"),
    roles.CENTRE,
)
LIKELY_MODIFIER = re.compile(r"AGE|BMI|WEIGHT|HEIGHT|HBA1C|.*BL", re.IGNORECASE)
CODE_OR_DATE = re.compile(r".*(ID|NUM|SEQ|DT|DTM|DY|GR\dN)", re.IGNORECASE)
ORDINARY_WORD = re.compile(r".*(ACID|LIPID|OID|FLUID|CAROTID|BODY|PLATINUM)", re.IGNORECASE)
MOST_ENABLED = 5
FEWEST_VALUES = 8  # a numeric column with fewer is more likely a code

OPTIONAL_SECTIONS = """
# [regions]                   # groups, in this order; other regions stay as they are
# Europe = ["DEU", "FRA"]

[outcome]
# label = "Change from baseline at week 24"
# unit = "%"
# treatment_effect = -0.8     # a mean or risk difference, not a ratio
# margin = 0.4                # the largest difference in effect that is of no concern

# [pools]                     # your protocol's pools, to be assessed
# "East Asia" = ["JPN", "KOR"]

[analysis]
# anchor = "Japan"            # find the largest valid pool around this region
link_on = "estimate"          # so that the pools depend little on the seed
n_resamples = 20000
interval = "percentile"       # or "bca", or "robust", which holds its coverage near zero
quantile_method = "linear"    # as R; "sas" for SAS's default quartiles
random_state = 0

[report]
# study = "ABC-301"
# population = "Intention-to-treat"
# table_prefix = "16.1.9"
# formats = ["pdf", "html", "docx", "rtf"]
# paper = "a4"
"""


def starter_spec(
    file: Path, others: Sequence[Path], options: ReadOptions, region: str | None, folder: Path
) -> str:
    """`others` are long files, and `folder` is where the spec will be."""
    table = load(file, options)
    stated = {key: value for key, value in asdict(options).items() if value}
    if table.label_row:
        table.frame = table.frame.drop(index=table.label_row)
        stated["skip_rows"] = options.skip_rows + 1
    nested = [not is_hashable(cell) for cell in table.frame.bfill().iloc[0]]
    table.frame = table.frame.loc[:, ~(table.frame.columns.duplicated(keep=False) | nested)]
    region = table.find(region, "region") if region else _guess_region(table)
    population = _population(table.frame)
    for name, yes in population.items():
        table.frame = table.frame[as_labels(table.frame[name]) == yes]
    numeric = _numeric(table, region)
    identity = _identity(table, region, numeric)

    lines = [
        "# The region, the population and the modifiers are guesses: check them.",
        "",
        "[data]",
        f"path = {toml_text(_relative(file, folder))}  # relative to this file",
        f"region = {toml_text(region)}",
    ]
    lines += [f"{key} = {toml_text(value)}" for key, value in stated.items()]
    if identity and not (
        identity.n_repeated or keys_of(table.frame, identity.columns).eq("").any()
    ):
        named = identity.columns if identity.columns[1:] else identity.columns[0]
        lines.append(f"subject = {toml_text(named)}  # must not repeat")
    else:
        lines.append(
            '# subject = "PATIENT"         # checked for repeats; false if rows are patients'
        )
    where = f"where = {toml_table(population or {'ITTFL': 'Y'})}  # keep only these rows"
    lines += [where if population else f"# {where}", OPTIONAL_SECTIONS, *_modifiers(table, numeric)]
    for other in others:
        lines += baseline_offers(other, _relative(other, folder), identity, numeric)
    return "\n".join(lines) + "\n"


def _relative(file: Path, folder: Path) -> str:
    if not file.is_absolute():
        with suppress(ValueError):  # on Windows, another drive
            return Path(os.path.relpath(file, folder)).as_posix()
    return file.absolute().as_posix()


def _identity(table: Table, region: str, numeric: list[str]) -> Identity | None:
    try:
        return check_subjects(table, table.frame, region=region, measured=numeric[:MOST_ENABLED])
    except InputError as error:
        warn(f"The spec will not run as it stands. {error}")
        return identify(table.frame, region, ())


def _population(rows: pd.DataFrame) -> dict[str, str]:
    flags = roles.with_role(rows, *map(re.compile, roles.POPULATION_FLAGS))
    found = (
        {name: yes}
        for name in flags
        for yes in roles.YES
        if yes in as_labels(rows[name]).categories
    )
    return next(found, {})


def _guess_region(table: Table) -> str:
    usable = []
    for name, column in table.frame.items():
        n_labels = len(as_labels(column).categories)
        if n_labels >= 2 and not looks_like_id(n_labels, len(column)):
            usable.append(str(name))
    for name in roles.with_role(usable, *REGION_NAMES):
        return name
    raise InputError(
        f"No column is named like a region. Name it with --region; it could be {quoted(usable)}."
    )


def _numeric(table: Table, region: str) -> list[str]:
    """The columns that could be measurements."""
    numeric: list[str] = []
    codes: list[str] = []
    for name, column in table.frame.drop(columns=region).items():
        try:
            numbers = as_numbers(table, column)
        except InputError as error:
            cells = column.dropna().unique()[:200]
            if sum(parse_number(cell) is not None for cell in cells) > 0.7 * max(len(cells), 5):
                warn(f"Left out of the spec: {error}")
            continue
        if len(np.unique(numbers)) >= min(FEWEST_VALUES, len(column) / 2):
            by_name = CODE_OR_DATE.fullmatch(name) and not ORDINARY_WORD.fullmatch(name)
            is_code = (by_name or roles.has_role(name)) and not np.nansum(numbers % 1)
            (codes if is_code else numeric).append(str(name))
    if not (numeric or codes):
        raise InputError("No column holds a numeric measurement. Check the file's numbers.")
    return numeric or codes


def _modifiers(table: Table, numeric: list[str]) -> list[str]:
    enabled = ([name for name in numeric if LIKELY_MODIFIER.fullmatch(name)] or numeric)[
        :MOST_ENABLED
    ]
    lines = []
    for name in enabled:
        lines += [
            f"[modifiers.{toml_key(name)}]",
            f"label = {toml_text(table.labels.get(name, name))}",
        ]
        if name == enabled[0]:
            lines += [
                '# unit = "years"',
                "# lipschitz = 0.01            # L: the steepest change in effect per unit",
                '# lipschitz_source = "Phase 2 interaction analysis"',
                "# lipschitz_grid = [0.005, 0.01, 0.02]",
                "# missing = [999]             # codes that mean missing",
            ]
        lines.append("")
    lines += ["# [modifiers.SEX]", '# kind = "categorical"']
    if others := [name for name in numeric if name not in enabled]:
        lines += ["", "# Other numeric columns:", *(f"# [modifiers.{toml_key(n)}]" for n in others)]
    return lines
