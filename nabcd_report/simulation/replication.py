"""Simulated trials, analysed by the estimator's own code, in chunks that can be resumed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
from joblib import delayed

from nabcd_report._common.choices import IntervalMethod
from nabcd_report._common.disk import sha256
from nabcd_report._common.progress import progress
from nabcd_report._version import __version__
from nabcd_report.simulation.parallel import in_order
from nabcd_report.simulation.scenarios import Scenario
from nabcd_report.stats.bootstrap import resample
from nabcd_report.stats.calibration import limit_per_unit_slope
from nabcd_report.stats.comparison import Bootstrap
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.draws import stream
from nabcd_report.stats.intervals import limits, noise_floor
from nabcd_report.stats.sample import Floats, Sample

CHUNK = 100  # replications in one task and one checkpoint file
ESTIMATES = ("nabcd", "w1", "smd", "noise_floor")
SIDES = ("lower", "upper")
LIMITS = tuple(f"{measure}_{side}" for measure in ("nabcd", "w1", "delta_max") for side in SIDES)


@dataclass(frozen=True, eq=False)
class StudyCell:
    """One scenario at one pair of sizes. All the intervals are scored on the same resamples."""

    scenario: Scenario
    n_1: int
    n_2: int
    bootstrap: Bootstrap
    intervals: tuple[IntervalMethod, ...]


def replicate(
    cells: Sequence[StudyCell],
    n_replications: int,
    n_jobs: int | None,
    checkpoint: Path | None = None,
) -> list[dict[IntervalMethod, pd.DataFrame]]:
    """Per cell and interval, one row a replication: ESTIMATES and LIMITS, with Δmax at L = 1."""
    spans = [range(i, min(i + CHUNK, n_replications)) for i in range(0, n_replications, CHUNK)]
    tasks = [(cell, span) for cell in cells for span in spans]
    files = {task: checkpoint / _file_name(*task) for task in tasks} if checkpoint else {}
    chunks = {task: saved for task, file in files.items() if (saved := _load(file)) is not None}
    pending = [task for task in tasks if task not in chunks]
    with progress("Simulating", len(tasks)) as advance:
        advance(len(chunks))
        calls = [delayed(_run_chunk)(*task) for task in pending]
        for task, chunk in zip(pending, in_order(calls, n_jobs), strict=True):
            chunks[task] = chunk
            if files:
                files[task].parent.mkdir(parents=True, exist_ok=True)
                np.save(files[task], chunk)
            advance(1)
    return [_frames(cell, np.concatenate([chunks[cell, span] for span in spans])) for cell in cells]


def _frames(cell: StudyCell, rows: Floats) -> dict[IntervalMethod, pd.DataFrame]:
    return {
        interval: pd.DataFrame(rows[:, i], columns=[*ESTIMATES, *LIMITS])
        for i, interval in enumerate(cell.intervals)
    }


def _run_chunk(cell: StudyCell, span: range) -> Floats:
    return np.array([_run_trial(cell, replication) for replication in span])


def _run_trial(cell: StudyCell, replication: int) -> list[list[float]]:
    scenario, bootstrap = cell.scenario, cell.bootstrap
    streams = {}
    for side, (population, n) in enumerate(
        [(scenario.first, cell.n_1), (scenario.second, cell.n_2)]
    ):
        rng = stream(bootstrap.seed, scenario.seed_label, cell.n_1, cell.n_2, replication, side)
        streams[Sample.of(population.draw(n, rng), scenario.categorical)] = rng
    first, second = streams
    pair = Pair.of(first, second, bootstrap.quantile_method)
    (resamples,) = resample([pair], streams, bootstrap.n_resamples, "robust" in cell.intervals)
    w1, iqr = pair.w1, pair.iqr
    estimates = [pair.nabcd, w1, pair.smd, noise_floor(pair, resamples)]
    rows = []
    for interval in cell.intervals:
        found = limits(pair, resamples, interval, bootstrap.confidence_level)
        results = vars(found) | {"nabcd": pair.nabcd, "w1": w1, "iqr": iqr}
        of_nabcd, of_w1 = [found.nabcd_lower, found.nabcd_upper], [found.w1_lower, found.w1_upper]
        of_delta_max = [float(limit_per_unit_slope(results, side, interval)) for side in SIDES]
        rows.append([*estimates, *of_nabcd, *of_w1, *of_delta_max])
    return rows


def _file_name(cell: StudyCell, span: range) -> str:
    """Named after all that the chunk depends on, so another study's chunk is never taken for it."""
    scenario = cell.scenario
    probes = [each.draw(50, stream(0)).tolist() for each in (scenario.first, scenario.second)]
    # NumPy and SciPy may change how they draw from a distribution in any release.
    software = (__version__, np.__version__, scipy.__version__)
    identity = (software, scenario.name, scenario.description, scenario.categorical, probes)
    design = (cell.n_1, cell.n_2, cell.bootstrap, cell.intervals, span)
    return f"chunk-{sha256(repr((identity, design)).encode())[:32]}.npy"


def _load(file: Path) -> Floats | None:
    try:
        chunk: Floats = np.load(file)
    except (OSError, ValueError, EOFError):  # absent, or cut short by the interruption
        return None
    return chunk
