"""Reports that strain the layout. Each function returns a `Report`."""

import numpy as np
import pandas as pd
from helpers import DIABETES, table

from nabcd_report import NABCD, Report
from nabcd_report.datasets import make_diabetes_trial

MARKUP = ["<b>R&D</b>", "{{ 7*7 }}", "a_b", "$5$", "_x"]
STUDY = 'A "quoted" \\26 back\\slash </style><i>'


def trial_of(regions, modifiers, sizes):
    rng = np.random.default_rng(0)
    patients = pd.DataFrame({"R": np.repeat(regions, sizes)})
    for power, name in enumerate(modifiers):
        shifts = np.repeat(rng.normal(0, 0.4, len(regions)), sizes)
        patients[name] = (5 + shifts + rng.normal(size=len(patients))) * 10.0 ** (power % 6 - 2)
    return patients


def demo(**options):
    return Report(NABCD(**DIABETES).fit(make_diabetes_trial()), study="ABC-301", **options)


def a4_draft():
    return demo(paper="A4", draft=True, sponsor="A sponsor with a long name " * 8)


def bare():
    return Report(NABCD("R").fit(trial_of(["A", "B"], ["X"], 120)))


def long_labels(n_regions=8, n_modifiers=10):
    regions = [
        f"Region {i} of the very widely spread territories and outer islands"[:60]
        for i in range(n_regions)
    ]
    names = [f"M{i}" for i in range(n_modifiers)]
    labels = {
        n: f"{n} concentration in serum, measured centrally after fasting overnight"[:60]
        for n in names
    }
    slopes = {name: 0.2 / 10.0 ** (i % 6 - 2) for i, name in enumerate(names)}
    model = NABCD("R", lipschitz=slopes, margin=0.2, treatment_effect=0.5, n_resamples=200)
    model.fit(trial_of(regions, names, 90))
    return Report(model, labels=labels, lipschitz_grids={"M2": np.arange(1, 13) / 20})


def many_regions(**options):
    regions = [f"C{i:02}" for i in range(12)]
    patients = trial_of(regions, ["X"], [3, 40, *[150] * 10])
    patients["STAGE"] = np.resize(["I", "II", "II", "III", "IV", "II", "I"], len(patients))
    model = NABCD("R", categorical=["STAGE"], lipschitz={"X": 30}, margin=0.2, n_resamples=200)
    return Report(model.fit(patients), **options)


def degenerate():
    """An IQR of 0, identical regions, one patient, no values, and a modifier with none at all."""
    patients = table(A=[5] * 30, B=[5] * 30, C=[5] * 25 + [9] * 5, D=[7], E=[np.nan] * 12)
    patients = patients.assign(EMPTY=np.nan, FLAG="Y", NOTHING=None)
    slopes = {"X": 0.0004, "EMPTY": 1, "FLAG": 0}
    model = NABCD("R", categorical=["FLAG", "NOTHING"], lipschitz=slopes, margin=1, interval="bca")
    return Report(model.fit(patients))


def categories_only():
    patients = table(A=list("abcdefghijkl") * 9, B=list("abcdefgh") * 15)
    return Report(NABCD("R", categorical=["X"], interval="robust").fit(patients))


def markup():
    model = NABCD("R", lipschitz={"X": 1}, margin=1).fit(trial_of(MARKUP, ["X"], 30))
    return Report(model, study=STUDY, labels={"X": "<i>$x^2$</i> & {% y %}"})


def asian(**options):
    model = NABCD("R", lipschitz={"X": 1}, margin=1).fit(
        trial_of(["日本", "中国东部", "Côte"], ["X"], 30)
    )
    return Report(model, study="第Ⅲ相試験", labels={"X": "年齢（ねんれい）≥ 65"}, **options)
