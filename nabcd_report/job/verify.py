"""Check a run's folder: the hashes, then every table recomputed from the input."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.corrections import Corrected, Correction
from nabcd_report._common.software import versions
from nabcd_report.earlier.runs import as_in_format
from nabcd_report.errors import InputError
from nabcd_report.job.csv_files import from_csv, result_tables, to_csv
from nabcd_report.job.folder import locked
from nabcd_report.job.gathering import analyse_cohort, gather
from nabcd_report.job.inputs import Inputs, load_inputs
from nabcd_report.job.manifest import DamagedManifest, Manifest, Rows, read_manifest
from nabcd_report.job.plan_record import read_plan_record
from nabcd_report.job.spec import Spec
from nabcd_report.job.spec_file import check_spec, overridden, with_inputs
from nabcd_report.stats.calibration import upper_is_astray
from nabcd_report.stats.draws import is_heavily_tied

TOLERANCE = 1e-9  # relative: another processor may round the last bits differently
MOST_CELLS_NAMED = 10
IDENTIFYING = ("modifier", "region", "region_1", "region_2", "category", "factor", "rule", "name")


def verify(folder: Path, data: Path | None = None) -> list[str]:
    """Each difference found, as a sentence."""
    with locked(folder):
        try:
            manifest = read_manifest(folder)
        except DamagedManifest as error:
            return [str(error)]
        altered = manifest.altered_outputs(folder)
        stored = {
            file.name: file.read_bytes()
            for file in folder.glob("*.csv")
            if file.name in manifest.outputs
        }
    changed_inputs: list[str] = []
    corrected: list[Correction] = []
    try:
        spec = _relocated(manifest, data)
        inputs = load_inputs(spec)
        changed_inputs = list(_changed_inputs(manifest, inputs))
        differences = list(_recompute(manifest, stored, spec, inputs, corrected))
    except InputError as error:
        text = f"The results cannot be recomputed. {error}"
        if isinstance(error.__cause__, OSError):
            text += " If the input has moved, give --data."
        differences = [text]
        corrected = []
        if isinstance(error, Corrected) and error.correction:
            corrected = [error.correction]
    # A release is blamed only for its own faults, and only where nothing else explains the change.
    is_as_stored = not changed_inputs and not altered.keys() & stored.keys()
    faults = [*altered.values(), *changed_inputs, *differences]
    if differences and is_as_stored:
        release = _release_of(manifest)
        faults += [
            f"A correction explains a difference: the run was made by release {release}, and "
            f"{each.fault}. Run it again."
            for each in corrected
            if release in each.releases
        ]
    if faults and (changed := _changed_versions(manifest)):
        listed = ", ".join(changed)
        faults.append(f"The run used other versions, which may explain a difference: {listed}.")
    return faults


def verify_plan(folder: Path) -> list[str]:
    with locked(folder):
        try:
            return list(read_plan_record(folder).altered_outputs(folder).values())
        except DamagedManifest as error:
            return [str(error)]


def _release_of(manifest: Manifest) -> int | None:
    """Return the number of the release that made a run. Release N is version 0.N."""
    found = re.match(r"0\.(\d+)\.", manifest.versions.get("nabcd-report", ""))
    return int(found[1]) if found else None


def _changed_versions(manifest: Manifest) -> list[str]:
    now = versions()
    return [
        f"{name} {was} (now {now[name]})"
        for name, was in manifest.versions.items()
        if name in now and now[name] != was
    ]


def _changed_inputs(manifest: Manifest, inputs: Inputs) -> Iterator[str]:
    for file, recorded in zip_longest(inputs.values(), manifest.hashes):
        if file and file.sha256 != recorded:
            yield f"The input {file.name} is not the one that was analysed: its SHA-256 differs."


def _recompute(
    manifest: Manifest,
    stored: dict[str, bytes],
    spec: Spec,
    inputs: Inputs,
    corrected: list[Correction],
) -> Iterator[str]:
    """Adds to `corrected` each correction that bears on this run."""
    for form in spec.formats:
        if not any(name.endswith(f".{form}") for name in manifest.outputs):
            yield f"The appendix as {form} is not among the manifest's outputs."
    # Releases 1 and 2 did not look at units, and may have been right not to.
    cohort, source = gather(spec, inputs, trusts_spellings=manifest.format_version <= 2)
    analysis = analyse_cohort(cohort, spec)
    corrected += source.corrections
    samples = [each for own in analysis.patients.samples.values() for each in own.values()]
    numpy = [int(part) for part in re.findall(r"\d+", manifest.versions.get("NumPy", ""))]
    if numpy >= [2, 5] and any(map(is_heavily_tied, samples)):
        corrected.append(corrections.NUMPY_2_5)
    if upper_is_astray(analysis.results).any():
        corrected.append(corrections.LOW_UPPER_LIMIT)
    rows = Rows.of(analysis.patients.n, source.excluded)
    if (rows, analysis.settings.bootstrap.seed) != (manifest.rows, manifest.seed):
        yield "The manifest's counts of rows, or its seed, differ from those recomputed."
    for name, table in as_in_format(result_tables(analysis), manifest.format_version).items():
        if name not in manifest.outputs:
            yield f"{name} is not among the manifest's outputs."
        elif name in stored:
            try:
                yield from _differences(name, from_csv(stored[name]), from_csv(to_csv(table)))
            except ValueError:
                yield f"{name} can no longer be read as a table."


def _relocated(manifest: Manifest, data: Path | None) -> Spec:
    """The run's spec, given its main file's new path or the folder that its inputs are now in."""
    spec = check_spec(manifest.spec)
    if data is None:
        return spec
    if not data.is_dir():
        if spec.data.files:
            raise InputError("The run has a file for each region. Give --data their folder.")
        return check_spec(overridden(manifest.spec, {"data": {"path": str(data)}}))

    def located(path: str) -> str:
        """By as much of its old path as is there, since two regions' files may share a name."""
        parts = [part for part in re.split(r"[\\/:]", path) if part not in ("", "..")]
        places = (data.joinpath(*parts[start:]) for start in range(len(parts)))
        return str(next(filter(Path.is_file, places), data / parts[-1]))

    return check_spec(with_inputs(manifest.spec, located))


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
