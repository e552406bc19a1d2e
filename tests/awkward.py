"""One seeded set of awkward designs, on which every claim of the appendix is tested.

Each kind of design is crossed with each rule, and with an anchor, declared pools or neither.
"""

import warnings
from dataclasses import dataclass, field
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from nabcd_report import NABCD

SLOPES = {"AGE": 0.05, "CRP": 0.15, "STAGE": 1.0, "SEX": 0.8, "FLAG": 1.5}
CATEGORICAL = ("STAGE", "SEX")


@dataclass(frozen=True)
class Kind:
    modifiers: str = "AGE CRP"
    with_slopes: str = "AGE CRP"
    sizes: tuple = (60, 150, 250, 200)
    spread: float = 2.5  # of the regions' mean ages
    flagged: tuple = (0.02, 0.12)  # the range of the regions' shares with the flag
    settings: dict = field(default_factory=dict)


KINDS = {
    "ties": Kind(sizes=(120, 120, 120, 120)),  # two pairs of regions with the same patients
    "an IQR of 0": Kind("AGE FLAG", "AGE FLAG"),
    "a rare flag": Kind("AGE FLAG", "", settings={"margin": None}),
    "a flag that some pairs have": Kind("AGE FLAG", "AGE", (90, 150, 250, 200, 120), 2, (0.1, 0.4)),
    "a flag alone": Kind("FLAG", ""),
    "categories alone": Kind("STAGE SEX", ""),
    "categories with slopes": Kind("STAGE SEX", "STAGE SEX"),
    "no L": Kind("AGE CRP STAGE", "", spread=1),
    "no margin": Kind(spread=1, settings={"margin": None}),
    "some L": Kind("AGE CRP STAGE", "AGE", (150, 150, 250, 200, 300), 3),
    "no pool": Kind(spread=25),
    "two regions": Kind(sizes=(40, 200)),
    "two regions and some L": Kind(with_slopes="AGE", sizes=(40, 200)),
    "seven regions": Kind(sizes=(30, 90, 150, 250, 200, 120, 110)),
    "many regions": Kind("AGE CRP STAGE", "AGE STAGE", (70, 4, 25, *[120, 250, 160] * 3)),
    "many regions and no L": Kind(with_slopes="", sizes=(70, 4, 25, *[120, 250, 160] * 3)),
    "a tiny first region": Kind(sizes=(5, 150, 250, 200)),
    "sums": Kind("AGE CRP SEX", "AGE CRP SEX", settings={"combine": "sum", "margin": 0.55}),
    "ratios": Kind(settings={"effect_scale": "ratio", "margin": 1.45, "treatment_effect": 0.72}),
}
DESIGNS = list(product(KINDS, ["upper", "strict", "estimate"], ["anchor", "pools", "neither"]))


def patients_of(kind, seed):
    rng, design = np.random.default_rng(seed), KINDS[kind]
    regions = [
        pd.DataFrame(
            {
                "AGE": rng.normal(rng.normal(60, design.spread), 9, n).round(),
                "CRP": rng.lognormal(rng.normal(1, 0.1), 0.6, n).round(1),
                "STAGE": rng.choice(list("ABC"), n, p=rng.dirichlet([60, 40, 20])),
                "SEX": rng.choice(list("FM"), n, p=rng.dirichlet([40, 40])),
                "FLAG": (rng.random(n) < rng.uniform(*design.flagged)).astype(float),
            }
        )
        for n in design.sizes
    ]
    if kind == "ties":
        regions[2:] = regions[:2]
    names = [f"R{letter}" for letter in "abcdefghijkl"]
    named = [rows.assign(REGION=name) for rows, name in zip(regions, names, strict=False)]
    return pd.concat(named, ignore_index=True)


@cache
def fitted(kind, rule, question):
    """The fitted estimator and its patients. They are shared, so a test must not change them."""
    design = KINDS[kind]
    patients = patients_of(kind, seed=DESIGNS.index((kind, rule, question)))
    names, modifiers = list(patients["REGION"].unique()), design.modifiers.split()
    half = len(names) // 2
    # With an odd number of regions, one is in no declared pool.
    pools = {"East": names[:half], "West": names[half : 2 * half]} if half > 1 else {"All": names}
    settings = {
        "categorical": [name for name in modifiers if name in CATEGORICAL],
        "lipschitz": {name: SLOPES[name] for name in design.with_slopes.split()} or None,
        "margin": 0.35,
        "treatment_effect": -0.75,
        "threshold": 0.2,
        "pool_on": rule,
        "n_resamples": 60,
        **{"anchor": {"anchor": names[0]}, "pools": {"pools": pools}, "neither": {}}[question],
    }
    return quietly_fitted(
        NABCD("REGION", modifiers, **settings | design.settings), patients
    ), patients


def quietly_fitted(model, patients):
    with warnings.catch_warnings(action="ignore"):
        return model.fit(patients)
