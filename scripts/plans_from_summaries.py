"""Plans from each kind of summary, against plans from the same patients' own rows.

Usage: python scripts/plans_from_summaries.py ist.csv

For each pair of the stroke trial's countries and each continuous modifier, 60 patients are planned
in one and 200 in the other. The measure is the margin at which that pool would have a power of 80%
under the strict rule, at an L of 1.
"""

import sys
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from nabcd_report import NABCD
from nabcd_report.errors import NABCDWarning
from nabcd_report.simulation.design import make_design
from nabcd_report.simulation.trials import draw_trial
from nabcd_report.simulation.true_distances import true_distances
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.strict import strict_limits

MODIFIERS = ("AGE", "RSBP", "RDELAY")
SIZES = (60, 200)
FEWEST_PATIENTS = 200  # in a country, for its rows to stand for a population
N_TRIALS = 400
POWER, ALPHA = 0.8, 0.025


def summaries(values: pd.Series) -> dict[str, dict[str, object]]:
    """Rounded as a paper would print them."""
    moments = {"mean": round(values.mean(), 1), "sd": round(values.std(), 1)}
    quartiles = dict(zip(("q1", "median", "q3"), values.quantile([0.25, 0.5, 0.75]), strict=True))
    return {
        "Mean and SD, normal": moments,
        "Mean and SD, lognormal": moments | {"shape": "lognormal"},
        "Quartiles, two-piece normal": quartiles,
        "Quartiles, shifted lognormal": quartiles | {"shape": "lognormal"},
    }


def margin_needed(name: str, planned: dict, pilot: pd.DataFrame | None) -> tuple[float, float]:
    """And the true W1 between the planned populations."""
    model = NABCD("COUNTRY", [name], lipschitz={name: 1}, margin=1, pool_on="strict")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NABCDWarning)
        design = make_design(model.get_params(), planned, pilot)
    trials = [draw_trial(design, design.sizes, number)[name] for number in range(N_TRIALS)]
    pairs = [tuple(trial.values()) for trial in trials]
    w1 = np.array([Pair.of(*pair, "linear").w1 for pair in pairs])
    needed = np.quantile(strict_limits(pairs, w1, ALPHA), POWER)
    return float(needed), float(true_distances(design).loc[0, "w1"])


def compare(name: str, rows: pd.DataFrame, countries: tuple[str, str]) -> list[dict[str, object]]:
    sizes = {country: {"n": n} for country, n in zip(countries, SIZES, strict=True)}
    from_rows, _ = margin_needed(name, sizes, rows)
    given = {each: summaries(rows.loc[rows["COUNTRY"] == each, name]) for each in countries}
    found = []
    for kind in given[countries[0]]:
        planned = {each: sizes[each] | {name: given[each][kind]} for each in countries}
        needed, true_w1 = margin_needed(name, planned, None)
        found.append({"kind": kind, "ratio": needed / from_rows, "no_size": true_w1 >= from_rows})
    return found


def main(file: str) -> None:
    patients = pd.read_csv(file, usecols=["COUNTRY", *MODIFIERS])
    sizes = patients["COUNTRY"].value_counts()
    pairs = list(combinations(sorted(sizes.index[sizes >= FEWEST_PATIENTS]), 2))
    found = Parallel(n_jobs=-1)(
        delayed(compare)(name, patients[patients["COUNTRY"].isin(pair)], pair)
        for name in MODIFIERS
        for pair in pairs
    )
    table = pd.DataFrame([row for rows in found for row in rows])
    print(f"{len(pairs)} pairs of countries, {len(found)} comparisons")
    for kind, own in table.groupby("kind", sort=False):
        ratio = own["ratio"]
        shares = (ratio.between(0.75, 1.25), ratio > 2, ratio < 0.75, own["no_size"])
        cells = [f"{ratio.median():.2f}", *(f"{each.mean():.1%}" for each in shares)]
        print(f"| {kind} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(sys.argv[1])
