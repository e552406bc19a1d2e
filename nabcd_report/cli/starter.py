"""A commented spec that runs as it stands, guessed from a file's columns."""

import json
import re
from pathlib import Path

import numpy as np
from pandas.api.types import is_hashable

from nabcd_report._common.cells import parse_number
from nabcd_report.analysis.patients import looks_like_id
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.reading.columns import as_labels, as_numbers
from nabcd_report.reading.files import load
from nabcd_report.reading.selection import check_subjects
from nabcd_report.reading.table import DEFAULT_SUBJECT, ReadOptions, Table

# In order of preference.
REGION_NAMES = (
    r"REGION\d?",
    "COUNTRY",
    r".*REGION.*|.*COUNTRY.*|地域|地区|国家?",
    r"SITEGR\d",
    "SITEID",
)
LIKELY_MODIFIER = re.compile(r"AGE|BMI|WEIGHT|HEIGHT|HBA1C|.*BL", re.IGNORECASE)
NOT_A_MEASUREMENT = re.compile(r".*(ID|NUM|SEQ|DT|DTM|DY|GR\dN)", re.IGNORECASE)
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

[analysis]
interval = "percentile"       # or "bca", or "robust", which holds its coverage near zero
quantile_method = "linear"    # as R; "sas" for SAS's default quartiles
random_state = 0

[report]
# study = "ABC-301"
# population = "Intention-to-treat"
# table_prefix = "16.1.9"
# reference = "Japan"         # show this region against each other
# paper = "a4"
"""


def starter_spec(file: Path, options: ReadOptions, region: str | None) -> str:
    table = load(file, options)
    nested = [not is_hashable(cell) for cell in table.frame.bfill().iloc[0]]
    table.frame = table.frame.loc[:, ~(table.frame.columns.duplicated(keep=False) | nested)]
    try:
        subject = check_subjects(table, table.frame, None)
    except InputError as error:
        subject = DEFAULT_SUBJECT
        warn(f"The spec will not run as it stands. {error}")
    region = table.find(region, "region") if region else _guess_region(table)
    lines = [
        "# The region and the modifiers are guesses: check them.",
        "",
        "[data]",
        f"path = {toml_text(file.as_posix())}  # relative to this file",
        f"region = {toml_text(region)}",
    ]
    stated = {key: getattr(options, key) for key in ("sheet", "encoding", "separator", "decimal")}
    lines += [f"{key} = {toml_text(value)}" for key, value in stated.items() if value is not None]
    if subject:
        lines.append(f"subject = {toml_text(subject)}  # must not repeat")
    else:
        lines.append('# subject = "PATIENT"         # checked for repeats')
    lines += ['# where = { ITTFL = "Y" }     # keep only these rows', OPTIONAL_SECTIONS]
    return "\n".join([*lines, *_modifiers(table, region)])


def toml_text(text: str) -> str:
    """JSON's strings are TOML's too."""
    return json.dumps(text, ensure_ascii=False)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_text(name)


def _guess_region(table: Table) -> str:
    usable = []
    for name, column in table.frame.items():
        n_labels = len(as_labels(column).categories)
        if n_labels >= 2 and not looks_like_id(n_labels, len(column)):
            usable.append(str(name))
    for pattern in REGION_NAMES:
        for name in usable:
            if re.fullmatch(pattern, name, re.IGNORECASE):
                return name
    raise InputError(
        f"No column is named like a region. Name it with --region; it could be {quoted(usable)}."
    )


def _modifiers(table: Table, region: str) -> list[str]:
    numeric = []
    for name, column in table.frame.drop(columns=region).items():
        try:
            if len(np.unique(as_numbers(table, column))) >= min(FEWEST_VALUES, len(column) / 2):
                numeric.append(str(name))
        except InputError as error:
            cells = column.dropna().unique()[:200]
            if sum(parse_number(cell) is not None for cell in cells) > 0.7 * max(len(cells), 5):
                warn(f"Left out of the spec: {error}")
    numeric = [name for name in numeric if not NOT_A_MEASUREMENT.fullmatch(name)] or numeric
    if not numeric:
        raise InputError("No column holds a numeric measurement. Check the file's numbers.")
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
