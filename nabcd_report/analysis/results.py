"""The result tables. Every number that the report prints is computed here or before."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.choices import QuantileMethod
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.calibration import (
    at_least_the_estimate,
    benchmark,
    is_below,
    limit_per_unit_slope,
)
from nabcd_report.stats.comparison import Comparison, Key
from nabcd_report.stats.sample import ROUNDING_ERROR, Floats, Sample

KEY_COLUMNS = ["modifier", "region_1", "region_2"]
TEXT = pd.Series([""]).dtype  # str from pandas 3, and object before
GRID_FACTORS = (0.5, 0.75, 1, 1.5, 2)


def result_columns(
    comparisons: Mapping[Key, Comparison], patients: Patients, settings: Settings
) -> dict[str, Any]:
    rows = [{**vars(row), **vars(row.limits)} for row in comparisons.values()]

    def gather(*names: str) -> dict[str, Any]:
        return {name: np.array([row[name] for row in rows]) for name in names}

    columns: dict[str, Any] = {
        "modifier": text_column([key[0] for key in comparisons]),
        "region_1": [patients.regions[key[1]] for key in comparisons],
        "region_2": [patients.regions[key[2]] for key in comparisons],
        **gather("n_1", "n_2", "nabcd", "nabcd_lower", "nabcd_upper", "noise_floor"),
        "benchmark": text_column([benchmark(row["nabcd"]) for row in rows]),
        **gather("w1", "w1_lower", "w1_upper", "iqr", "smd", "ks"),
    }
    slopes = np.array([settings.lipschitz.get(key[0], np.nan) for key in comparisons])
    columns |= calibrate(columns, slopes, settings)
    with np.errstate(divide="ignore"):  # at W1 = 0 no finite L reaches the margin
        columns["critical_lipschitz"] = (settings.margin or np.nan) / columns["w1"]
    columns["within_margin"] = _rule(columns, "delta_max", settings.margin)
    columns["equivalent"] = _rule(columns, "nabcd", settings.threshold)
    columns["note"] = text_column([row["note"] for row in rows])
    return columns


def monte_carlo_errors(comparisons: Mapping[Key, Comparison]) -> dict[str, Floats]:
    """The standard errors between seeds of the two upper limits."""
    limits = [row.limits for row in comparisons.values()]
    return {
        "nabcd_upper_se": np.array([each.nabcd_upper_se for each in limits]),
        "w1_upper_se": np.array([each.w1_upper_se for each in limits]),
    }


def calibrate(results: Any, slopes: Floats, settings: Settings) -> dict[str, Floats]:
    """Δmax, its limits and its shares for rows of results, each at its own L."""
    lower, upper = (
        limit_per_unit_slope(results, side, settings.bootstrap.interval)
        for side in ("lower", "upper")
    )
    delta_max = slopes * np.asarray(results["w1"])
    return {
        "lipschitz": slopes,
        "delta_max": delta_max,
        "delta_max_lower": slopes * lower,
        "delta_max_upper": slopes * upper,
        "share_of_effect": delta_max / abs(settings.treatment_effect or np.nan),
        "share_of_margin": delta_max / (settings.margin or np.nan),
    }


def sensitivity_table(
    results: pd.DataFrame, grids: Mapping[str, list[float]], settings: Settings
) -> pd.DataFrame:
    """`results` are rows of `Analysis.results_by_slope`."""
    points = [
        (row, slope)
        for row, modifier in enumerate(results["modifier"])
        for slope in grids.get(modifier, ())
    ]
    rows = results.iloc[[row for row, _ in points]].reset_index(drop=True)
    slopes = np.array([slope for _, slope in points], dtype=np.float64)
    table = rows[KEY_COLUMNS].assign(**calibrate(rows, slopes, settings))
    return table.assign(
        within_margin=_rule(table, "delta_max", settings.margin),
        assumed=np.isclose(slopes, rows["lipschitz"], rtol=ROUNDING_ERROR, atol=0),
        limit=slopes * rows["w1_limit"],
    )


def default_grids(results: pd.DataFrame) -> dict[str, list[float]]:
    """Around each modifier's L or, where it has none, around its smallest L*."""
    grids = {}
    for modifier, rows in results.groupby("modifier", sort=False):
        centre = rows["lipschitz"].iloc[0]
        if not centre > 0:
            centre = float(f"{rows['critical_lipschitz'].min():.2g}")
        if 0 < centre < np.inf:
            grids[modifier] = grid_around(centre)
    return grids


def grid_around(slope: float) -> list[float]:
    return [slope if factor == 1 else float(f"{slope * factor:.12g}") for factor in GRID_FACTORS]


def baseline_table(patients: Patients, method: QuantileMethod) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "modifier": modifier,
            "region": patients.regions[region],
            "n": sample.n,
            "missing": patients.sizes[region] - sample.n,
            **_describe(sample, method),
        }
        for modifier, samples in patients.samples.items()
        for region, sample in samples.items()
    )


def _describe(sample: Sample, method: QuantileMethod) -> dict[str, float]:
    names = ("mean", "sd", "min", "q1", "median", "q3", "max")
    if sample.categorical:
        return dict.fromkeys(names, np.nan)
    quantiles = sample.quantiles((0, 0.25, 0.5, 0.75, 1), method)
    return dict(zip(names, (sample.mean, sample.variance**0.5, *quantiles), strict=True))


def categories_table(patients: Patients) -> pd.DataFrame:
    rows = []
    for modifier, codes in patients.categories.items():
        for region, sample in patients.samples[modifier].items():
            counts = dict(zip(sample.values.tolist(), sample.counts.tolist(), strict=True))
            for category, code in codes.items():
                n = counts.get(code, 0)
                proportion = n / sample.n if sample.n else np.nan
                rows.append((modifier, patients.regions[region], category, n, proportion))
    return pd.DataFrame(rows, columns=["modifier", "region", "category", "n", "proportion"])


def text_column(texts: list[str | None]) -> pd.api.extensions.ExtensionArray:
    """Text that keeps its type, and so its `.str` methods, when every cell is missing."""
    return pd.array([np.nan if text is None else text for text in texts], dtype=TEXT)


def _rule(results: Any, measure: str, limit: float | None) -> pd.arrays.BooleanArray:
    """Whether each upper limit, and its estimate, is below the limit; missing where either is."""
    upper = at_least_the_estimate(results[f"{measure}_upper"], results[measure])
    return pd.arrays.BooleanArray(is_below(upper, limit or np.nan), np.isnan(upper) | (not limit))
