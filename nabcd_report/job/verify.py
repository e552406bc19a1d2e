"""Check a run's folder: the hashes, then every table recomputed from the input."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from nabcd_report._common.software import versions
from nabcd_report.errors import InputError
from nabcd_report.job.csv_files import from_csv, to_csv
from nabcd_report.job.folder import settled
from nabcd_report.job.inputs import analyse_input, load_input, result_tables
from nabcd_report.job.manifest import DamagedManifest, Manifest, Rows, read_manifest
from nabcd_report.job.spec import check_spec, overridden

TOLERANCE = 1e-9  # relative: another processor may round the last bits differently
MOST_CELLS_NAMED = 10
IDENTIFYING = ("modifier", "region", "region_1", "region_2", "category", "name")
# What a run in format 1 did not have, and is not asked for.
ADDED_FILES = ("pool-summary.csv",)
ADDED_COLUMNS = {"worst-case.csv": ["delta_max_sum_upper", "score_se", "borderline"]}


def verify(folder: Path, data: Path | None = None) -> list[str]:
    """Each difference found, as a sentence."""
    with settled(folder):
        try:
            manifest = read_manifest(folder)
        except DamagedManifest as error:
            return [str(error)]
        faults = list(manifest.altered_outputs(folder).values())
        stored = {
            file.name: file.read_bytes()
            for file in folder.glob("*.csv")
            if file.name in manifest.outputs
        }
    unlisted = [name for name in ("appendix.pdf", "appendix.html") if name not in manifest.outputs]
    faults += [f"{name} is not among the manifest's outputs." for name in unlisted]
    try:
        faults += _recompute(manifest, stored, data)
    except InputError as error:
        faults.append(
            f"The results cannot be recomputed. {error} If the input has moved, give --data."
        )
    now = versions()
    if faults and (moved := [n for n, was in manifest.versions.items() if now.get(n, was) != was]):
        listed = ", ".join(f"{name} {manifest.versions[name]} (now {now[name]})" for name in moved)
        faults.append(f"The run used other versions, which may explain a difference: {listed}.")
    return faults


def _recompute(manifest: Manifest, stored: dict[str, bytes], data: Path | None) -> Iterator[str]:
    spec = check_spec(overridden(manifest.spec, {"data": {"path": data and str(data)}}))
    file = load_input(spec)
    if file.sha256 != manifest.input.sha256:
        yield f"The input {file.name} is not the one that was analysed: its SHA-256 differs."
    analysis, source = analyse_input(spec, file)
    rows = Rows.of(analysis.patients.n, source.excluded)
    if (rows, analysis.settings.bootstrap.seed) != (manifest.rows, manifest.seed):
        yield "The manifest's counts of rows, or its seed, differ from those recomputed."
    for name, table in result_tables(analysis).items():
        if manifest.format_version == 1:
            if name in ADDED_FILES:
                continue
            table = table.drop(columns=ADDED_COLUMNS.get(name, []))
        if name not in manifest.outputs:
            yield f"{name} is not among the manifest's outputs."
        elif name in stored:
            try:
                yield from _differences(name, from_csv(stored[name]), from_csv(to_csv(table)))
            except ValueError:
                yield f"{name} can no longer be read as a table."


def _differences(name: str, stored: pd.DataFrame, fresh: pd.DataFrame) -> Iterator[str]:
    if lost := [column for column in fresh if column not in stored]:
        yield f"{name} lacks the columns {', '.join(lost)}."
    if len(stored) != len(fresh):
        yield f"{name} has {len(stored):,} rows, but recomputing gives {len(fresh):,}."
        return
    shared = [column for column in fresh if column in stored]
    cells = sorted((row, i) for i, c in enumerate(shared) for row in _unequal(stored[c], fresh[c]))
    for row, i in cells[:MOST_CELLS_NAMED]:
        which = ", ".join(str(fresh.at[row, key]) for key in IDENTIFYING if key in fresh)
        was, now = stored.at[row, shared[i]], fresh.at[row, shared[i]]
        yield f"{name}, row {row + 2} ({which}): {shared[i]} is {was}, but recomputing gives {now}."
    if len(cells) > MOST_CELLS_NAMED:
        yield f"{name} differs in {len(cells) - MOST_CELLS_NAMED:,} more cells."


def _unequal(stored: pd.Series, fresh: pd.Series) -> list[int]:
    same = (stored == fresh) | (stored.isna() & fresh.isna())
    if fresh.dtype.kind == "f":
        same |= np.isclose(pd.to_numeric(stored, errors="coerce"), fresh, rtol=TOLERANCE, atol=0)
    return [int(row) for row in np.flatnonzero(~same)]
