"""A commented spec that runs as it stands, guessed from a file's columns."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from nabcd_report._common.cells import parse_number
from nabcd_report._common.text import MEANS_MISSING
from nabcd_report._common.toml import toml_key, toml_table, toml_text
from nabcd_report.cli.offers import baseline_offers
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.intake.cohort import looks_like_id
from nabcd_report.intake.keys import columns_with_role, holds_plain_values
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.repeats import check_subjects
from nabcd_report.intake.subjects import Identity, identify
from nabcd_report.reading import roles
from nabcd_report.reading.columns import as_labels, as_numbers, with_value_labels
from nabcd_report.reading.files import load
from nabcd_report.reading.table import FileTable, ReadOptions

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
MOST_SHOWN = 6  # of a column's categories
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
# pool_on = "strict"          # keeps its error rate for a small region, and needs no seed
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
    stated = {key: toml_text(value) for key, value in asdict(options).items() if value}
    if table.label_row:
        table.frame = table.frame.drop(index=table.label_row)
        note = f"leaves out row {table.label_row}, which looks like labels and not a patient"
        stated["skip_rows"] = f"{options.skip_rows + 1}  # {note}"
        warn(f"The spec {note}.")
    is_plain = [holds_plain_values(column) for _, column in table.frame.items()]
    everyone = table.frame.loc[:, ~table.frame.columns.duplicated(keep=False) & is_plain]
    table.frame = everyone
    region = table.find(region, "region") if region else _guess_region(table)
    population = _population(everyone)
    for name, yes in population.items():
        table.frame = everyone[as_labels(everyone[name]) == yes]
    numeric = _numeric(table, region)
    categorical = _categorical(table, [region, *numeric])
    if not (numeric or categorical):
        raise InputError("No column holds a numeric measurement. Check the file's numbers.")
    identity = _identity(table, region, numeric)

    is_placed = as_labels(table.frame[region]).notna()
    lines = [
        "# The region, the population and the modifiers are guesses: check them.",
        "",
        "[data]",
        f"path = {toml_text(_relative(file, folder))}  # relative to this file",
        f"region = {toml_text(region)}",
    ]
    if not is_placed.all():
        lines[-1] += f"  # leaves out the rows that have none: {(~is_placed).sum():,}"
    lines += [f"{key} = {text}" for key, text in stated.items()]
    lines.append(_subject_line(identity))
    if population:
        kept = f"keeps {len(table.frame):,} of {len(everyone):,} rows"
        lines.append(f"where = {toml_table(population)}  # {kept}")
    else:
        lines.append('# where = { ITTFL = "Y" }     # keep only these rows')
    lines += [
        OPTIONAL_SECTIONS,
        *_modifiers(table, numeric),
        *_categories(categorical, bool(numeric)),
    ]

    roster, taken = None, [region, *numeric, *categorical]
    if identity:
        known_by = list(
            dict.fromkeys([*identity.columns, *columns_with_role(everyone, roles.SITE)])
        )
        roster = Roster(identity.columns, table.frame.loc[is_placed, known_by], everyone[known_by])
    for other in others:
        lines += baseline_offers(other, _relative(other, folder), roster, taken)
    return "\n".join(lines) + "\n"


def _subject_line(identity: Identity | None) -> str:
    if identity is None or not identity.is_sound or identity.rival:
        return '# subject = "PATIENT"         # checked for repeats; false if rows are patients'
    if not identity.sites:
        return f"subject = {toml_text(identity.columns[0])}  # must not repeat"
    note = (
        f"takes the {identity.n_shared:,} ids that stand under more than one "
        f"{' or '.join(identity.sites)} for different patients"
    )
    if identity.n_shared:
        warn(f"The spec {note}. Check that the numbering starts again in each.")
        return f"subject = {toml_text(identity.columns)}  # {' '.join(note.split())}"
    return f"subject = {toml_text(identity.columns)}  # must not repeat"


def _relative(file: Path, folder: Path) -> str:
    if not file.is_absolute():
        with suppress(ValueError):  # on Windows, another drive
            return Path(os.path.relpath(file, folder)).as_posix()
    return file.absolute().as_posix()


def _identity(table: FileTable, region: str, numeric: list[str]) -> Identity | None:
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


def _guess_region(table: FileTable) -> str:
    usable = []
    for name, column in table.frame.items():
        n_labels = len(as_labels(column).categories)
        if n_labels >= 2 and not looks_like_id(n_labels, len(column)):
            usable.append(str(name))
    for name in roles.with_role(usable, *REGION_NAMES):
        return name
    for name in usable:
        if roles.has_role(table.labels.get(name), *REGION_NAMES[:3]):
            return name
    raise InputError(
        f"No column is named like a region. Name it with --region; it could be {quoted(usable)}."
    )


def _numeric(table: FileTable, region: str) -> list[str]:
    """The columns that could be measurements."""
    numeric: list[str] = []
    codes: list[str] = []
    for name, column in table.frame.drop(columns=region).items():
        try:
            numbers = as_numbers(table, column, _missing_words(column))
        except InputError as error:
            cells = column.dropna().unique()[:200]
            if sum(parse_number(cell) is not None for cell in cells) > 0.7 * max(len(cells), 5):
                warn(f"Left out of the spec: {error}")
            continue
        if len(np.unique(numbers)) >= min(FEWEST_VALUES, len(column) / 2):
            by_name = CODE_OR_DATE.fullmatch(name) and not ORDINARY_WORD.fullmatch(name)
            is_code = (by_name or roles.is_bookkeeping(name)) and not np.nansum(numbers % 1)
            (codes if is_code else numeric).append(str(name))
    return numeric or codes


def _missing_words(column: pd.Series) -> list[str]:
    """Such as "ND". A run takes them for missing only if its spec lists them."""
    words = (
        cell for cell in column.unique() if isinstance(cell, str) and parse_number(cell) is None
    )
    return [word for word in words if MEANS_MISSING.fullmatch(word)]


def _missing_line(column: pd.Series) -> list[str]:
    if not (words := _missing_words(column)):
        return []
    return [f"missing = {toml_text(words)}  ## rows without a value: {column.isin(words).sum():,}"]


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


def _categories(categorical: dict[str, list[str]], has_numbers: bool) -> list[str]:
    """Commented out, but for the first where there is nothing else to compare."""
    lines = ["", "# Columns of categories:"] if categorical else []
    for position, (name, labels) in enumerate(categorical.items()):
        mark = "# " if has_numbers or position else ""
        shown = toml_text(labels[:MOST_SHOWN]).strip("[]")
        if labels[MOST_SHOWN:]:
            shown += ", ..."
        lines += [f"{mark}[modifiers.{toml_key(name)}]  ## {shown}", f'{mark}kind = "categorical"']
    return lines


def _modifiers(table: FileTable, numeric: list[str]) -> list[str]:
    enabled = ([name for name in numeric if LIKELY_MODIFIER.fullmatch(name)] or numeric)[
        :MOST_ENABLED
    ]
    lines = []
    for name in enabled:
        lines += [
            f"[modifiers.{toml_key(name)}]",
            f"label = {toml_text(table.labels.get(name, name))}",
            *_missing_line(table.frame[name]),
        ]
        if name == enabled[0]:
            lines += [
                '# unit = "years"',
                "# lipschitz = 0.01            # L: the steepest change in effect per unit",
                '# lipschitz_source = "Phase 2 interaction analysis"',
                "# lipschitz_grid = [0.005, 0.01, 0.02]",
            ]
            if not _missing_words(table.frame[name]):
                lines.append("# missing = [999]             # codes that mean missing")
        lines.append("")
    if others := [name for name in numeric if name not in enabled]:
        lines.append("# Other numeric columns:")
        for name in others:
            section = [f"[modifiers.{toml_key(name)}]", *_missing_line(table.frame[name])]
            lines += [f"# {line}" for line in section]
    return lines
