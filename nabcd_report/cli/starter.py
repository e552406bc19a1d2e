"""A commented spec that runs as it stands, written from what was guessed of a file."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from nabcd_report._common.toml import toml_key, toml_table, toml_text
from nabcd_report.cli.guesses import Guesses, guess, missing_words
from nabcd_report.cli.offers import baseline_offers
from nabcd_report.errors import warn
from nabcd_report.intake.identity import Identity
from nabcd_report.reading.files import load
from nabcd_report.reading.table import FileTable, ReadOptions

MOST_SHOWN = 6  # of a column's categories

OPTIONAL_SECTIONS = """
# [regions]                   # groups, in this order; other regions stay as they are
# Europe = ["DEU", "FRA"]

[outcome]
# label = "Change from baseline at week 24"
# unit = "% HbA1c"
# effect_scale = "ratio"      # for a hazard or odds ratio; the next two are then ratios too
# treatment_effect = -0.8     # the overall effect
# margin = 0.4                # the largest difference in effect that is of no concern

# [pools]                     # your protocol's pools, to be assessed
# "East Asia" = ["JPN", "KOR"]

[analysis]
# anchor = "Japan"            # find the largest passing pool around this region
pool_on = "strict"            # the rule to trust for a small region; it needs no seed
interval = "robust"           # the tables' interval, which holds its coverage near zero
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
    """Write a spec for a file. `others` are long files, and `folder` is where the spec will be."""
    table = load(file, options)
    reading = _reading_lines(table, options)
    guesses = guess(table, region)
    lines = [
        "# The region, the population and the modifiers are guesses: check them.",
        "",
        "[data]",
        f"path = {toml_text(_relative(file, folder))}  # relative to this file",
        _region_line(guesses),
        *reading,
        _subject_line(guesses.identity),
        _population_line(guesses),
        OPTIONAL_SECTIONS,
        *_numeric_lines(guesses),
        *_categorical_lines(guesses),
    ]
    taken = [guesses.region, *guesses.numeric, *guesses.categorical]
    for other in others:
        lines += baseline_offers(other, _relative(other, folder), guesses.roster(), taken)
    return "\n".join(lines) + "\n"


def _reading_lines(table: FileTable, options: ReadOptions) -> list[str]:
    stated = {key: toml_text(value) for key, value in asdict(options).items() if value}
    if table.label_row:
        note = f"leaves out row {table.label_row}, which looks like labels and not a patient"
        stated["skip_rows"] = f"{options.skip_rows + 1}  # {note}"
        warn(f"The spec {note}.")
    return [f"{key} = {text}" for key, text in stated.items()]


def _region_line(guesses: Guesses) -> str:
    line = f"region = {toml_text(guesses.region)}"
    if n_without := (~guesses.has_region).sum():
        line += f"  # leaves out the rows that have none: {n_without:,}"
    return line


def _population_line(guesses: Guesses) -> str:
    if not guesses.population:
        return '# where = { ITTFL = "Y" }     # keep only these rows'
    kept = f"keeps {len(guesses.table.frame):,} of {len(guesses.everyone):,} rows"
    return f"where = {toml_table(guesses.population)}  # {kept}"


def _subject_line(identity: Identity | None) -> str:
    if identity is None or not identity.is_sound or identity.rival:
        return '# subject = "PATIENT"         # checked for repeats; false if rows are patients'
    subject = toml_text(identity.columns if identity.sites else identity.columns[0])
    if not identity.n_shared:
        return f"subject = {subject}  # must not repeat"
    note = (
        f"takes the {identity.n_shared:,} ids that stand under more than one "
        f"{' or '.join(identity.sites)} for different patients"
    )
    warn(f"The spec {note}. Check that the numbering starts again in each.")
    return f"subject = {subject}  # {' '.join(note.split())}"


def _relative(file: Path, folder: Path) -> str:
    if not file.is_absolute():
        with suppress(ValueError):  # on Windows, another drive
            return Path(os.path.relpath(file, folder)).as_posix()
    return file.absolute().as_posix()


def _missing_line(column: pd.Series) -> list[str]:
    if not (words := missing_words(column)):
        return []
    return [f"missing = {toml_text(words)}  ## rows without a value: {column.isin(words).sum():,}"]


def _categorical_lines(guesses: Guesses) -> list[str]:
    """Offer the categorical modifiers as comments, but use the first if there is no other."""
    lines = ["", "# Columns of categories:"] if guesses.categorical else []
    for position, (name, labels) in enumerate(guesses.categorical.items()):
        mark = "" if position == 0 and not guesses.numeric else "# "
        shown = toml_text(labels[:MOST_SHOWN]).strip("[]")
        if len(labels) > MOST_SHOWN:
            shown += ", ..."
        lines += [f"{mark}[modifiers.{toml_key(name)}]  ## {shown}", f'{mark}kind = "categorical"']
    return lines


def _numeric_lines(guesses: Guesses) -> list[str]:
    table, enabled = guesses.table, guesses.likeliest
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
            if not missing_words(table.frame[name]):
                lines.append("# missing = [999]             # codes that mean missing")
        lines.append("")
    if others := [name for name in guesses.numeric if name not in enabled]:
        lines.append("# Other numeric columns:")
        for name in others:
            section = [f"[modifiers.{toml_key(name)}]", *_missing_line(table.frame[name])]
            lines += [f"# {line}" for line in section]
    return lines
