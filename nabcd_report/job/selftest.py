"""Proof that an installed copy gives the validated numbers. It needs no files."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

import numpy as np
import pandas as pd

from nabcd_report._common.choices import Format
from nabcd_report.errors import NABCDWarning, SetupError
from nabcd_report.estimator import NABCD
from nabcd_report.report.api import Report

TOLERANCE = 1e-9  # relative
FORMATS = get_args(Format)

# From the method's own R function: two samples, their IQR, SAS's IQR, and nABCD.
FROM_R: list[tuple[list[float], list[float], float, float, float]] = [
    ([1, 2, 3, 4], [3, 4, 5, 6], 1.5, 2, 0.6666666667),
    ([10, 20, 30, 40, 150], [160, 170, 180, 190, 200], 145, 150, 0.4482758621),
    ([1, 1, 2, 2, 2, 5, 9], [2, 3, 3], 1, 1, 0.9047619048),
    ([-1.5, 0, 0.25], [-4, 0, 0, 8], 0.875, 1.75, 1.547619048),
    ([5, 5, 5, 5], [5, 5, 5, 9], 0, 0, math.nan),
]
# Release 1's limits and noise floor for `_patients`. They cover each way of drawing a resample.
STORED = {
    ("percentile", "DISTINCT", "A", "B"): (0.0188219781971, 0.0956967563705, 0.0594645335079),
    ("percentile", "TIED", "B", "C"): (0.0516451330532, 0.0940148809524, 0.027087535014),
    ("percentile", "CATEGORY", "B", "C"): (0.0492384453782, 0.134875, 0.0594957983193),
    ("bca", "DISTINCT", "A", "B"): (0.0164261315496, 0.0908504801077, 0.0594645335079),
    ("bca", "TIED", "B", "C"): (0.0478439576703, 0.0878649191065, 0.027087535014),
    ("bca", "CATEGORY", "B", "C"): (0.0351431776923, 0.112899159664, 0.0594957983193),
    ("robust", "DISTINCT", "A", "B"): (0, 0.0956967563705, 0.0594645335079),
    ("robust", "TIED", "B", "C"): (0.0398086484594, 0.0940148809524, 0.027087535014),
    ("robust", "CATEGORY", "B", "C"): (0.0261722689076, 0.134875, 0.0594957983193),
}
# The strict limit of W1 for `_patients`, from the plain versions in the tests.
STRICT = {
    ("DISTINCT", "A", "B"): 9.48256635855,
    ("TIED", "B", "C"): 0.558993008691,
    ("CATEGORY", "A", "C"): 0.239649136247,
}


@dataclass(frozen=True)
class Check:
    name: str
    expected: float
    found: float

    @property
    def passes(self) -> bool:
        return bool(np.isclose(self.found, self.expected, TOLERANCE, 0, equal_nan=True))


def run_checks() -> list[Check]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NABCDWarning)  # one reference pair has no nABCD
        return [*_against_r(), *_against_stored(), *_strict_limits()]


def try_formats() -> dict[str, str | None]:
    """For each format, why this machine cannot write it; None where it has just done so."""
    report = Report(NABCD("REGION", ["TIED"], n_resamples=20).fit(_patients()))
    obstacles: dict[str, str | None] = dict.fromkeys(FORMATS)
    with TemporaryDirectory() as folder:
        for suffix in FORMATS:
            try:
                report.write(Path(folder) / f"selftest.{suffix}")
            except SetupError as error:
                obstacles[suffix] = str(error)
    return obstacles


def _against_r() -> Iterator[Check]:
    for number, (x, y, iqr, iqr_sas, nabcd) in enumerate(FROM_R, start=1):
        patients = pd.DataFrame({"R": ["x"] * len(x) + ["y"] * len(y), "X": x + y})
        as_r = NABCD("R").fit(patients).results_.iloc[0]
        as_sas = NABCD("R", quantile_method="sas").fit(patients).results_.iloc[0]
        yield Check(f"R pair {number}, nABCD", nabcd, as_r["nabcd"])
        yield Check(f"R pair {number}, IQR", iqr, as_r["iqr"])
        yield Check(f"R pair {number}, IQR as in SAS", iqr_sas, as_sas["iqr"])


def _against_stored() -> Iterator[Check]:
    fitted: dict[Any, pd.DataFrame] = dict.fromkeys(key[0] for key in STORED)
    for interval in fitted:
        model = NABCD("REGION", categorical=["CATEGORY"], interval=interval).fit(_patients())
        fitted[interval] = model.results_.set_index(["modifier", "region_1", "region_2"])
    for (interval, modifier, *pair), expected in STORED.items():
        row = fitted[interval].loc[modifier, *pair]
        measure = "w1" if modifier == "CATEGORY" else "nabcd"
        columns = (f"{measure}_lower", f"{measure}_upper", "noise_floor")
        for column, value in zip(columns, expected, strict=True):
            yield Check(f"{interval}, {modifier.lower()}, {column}", value, row[column])


def _strict_limits() -> Iterator[Check]:
    model = NABCD("REGION", categorical=["CATEGORY"], n_resamples=2).fit(_patients())
    limits = model.results_.set_index(["modifier", "region_1", "region_2"])["w1_strict"]
    for key, expected in STRICT.items():
        yield Check(f"strict, {key[0].lower()}, w1_strict", expected, limits[key])


def _patients() -> pd.DataFrame:
    """Made by whole-number arithmetic, so that no random generator can change them."""
    row, sizes = np.arange(1500), [120, 680, 700]
    shift = np.repeat([0, 3, 7], sizes)
    return pd.DataFrame(
        {
            "REGION": np.repeat(["A", "B", "C"], sizes),
            "DISTINCT": (row * 7919 % 10007) / 100 + shift,
            "TIED": row * row % 7 + (row % 10 < shift),
            "CATEGORY": (row * 31 % 100 + 2 * shift) // 45,
        }
    )
