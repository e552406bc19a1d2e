"""No printed number contradicts the verdict or the benchmark beside it."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from helpers import table
from runs import CASES

from nabcd_report import NABCD, Report

NUMBER = re.compile(r"−?\d[\d,]*(?:\.\d+)?")


def numbers(cell):
    return [Decimal(text.replace("−", "-").replace(",", "")) for text in NUMBER.findall(cell)]


def column(frame, start):
    return frame[next(name for name in frame if name.startswith(start))]


def band(nabcd):
    below = (nabcd < Decimal("0.05"), nabcd < Decimal("0.15"), nabcd <= Decimal("0.3"), True)
    return ("Negligible", "Small", "Moderate", "Large")[below.index(True)]


def contradictions(report):
    tables, margin = report.tables, Decimal(str(report.model.margin))
    claims = []  # a number, its limit, and whether the page says that it is below
    for cell, benchmark in zip(
        column(tables["distances"], "nABCD"), tables["distances"]["Benchmark"], strict=True
    ):
        claims.append((band(numbers(cell)[0]) == benchmark, 1, False))
    for key, verdict in (
        ("sensitivity", "Within"),
        ("worst_case", "Within"),
        ("pool_pairs", "Passes"),
    ):
        for cell, said in zip(
            column(tables[key], "Δmax"), column(tables[key], verdict), strict=True
        ):
            claims.append((numbers(cell)[2], margin, said == "Yes"))
    for key in ("pool_pairs", "pool_summary", "partners"):
        for cell, said in zip(column(tables[key], "Score"), tables[key]["Passes"], strict=True):
            claims.append((numbers(cell)[0], 1, said == "Yes"))
    pool = tables["pool_summary"]
    claims.append((1, numbers(column(pool, "Factor")[0])[0], pool["Passes"][0] == "Yes"))
    across = tables["sensitivity_X"]
    for cell in across.filter(like="L =").to_numpy().ravel():
        mark = re.search(r"\[(\w)\]", cell)
        note = across.attrs["footnotes"][mark[1]] if mark else ""
        estimate, _, upper = numbers(cell)
        claims += [
            (upper, margin, not note),
            (estimate, margin, not note.startswith("The estimate")),
        ]
    return [claim for claim in claims if (claim[0] < claim[1]) != claim[2]]


@pytest.mark.parametrize("seed", range(24))
def test_on_the_edge_of_the_margin_and_of_a_benchmark(seed):
    rng = np.random.default_rng(seed)
    hair = 1 + rng.choice([-1, 0, 1]) * 10.0 ** -rng.integers(3, 9)
    x = np.linspace(0, 1, 41) * 10.0 ** rng.integers(-2, 3)
    # Bisect for the shift that puts nABCD a hair from the benchmark's edge.
    edge, low, high = [0.05, 0.15, 0.3][seed % 3] * hair, 0, x[-1]
    for _ in range(60):
        shift = (low + high) / 2
        iqr = np.ptp(np.percentile([x, x + shift], [25, 75]))
        low, high = (shift, high) if shift / (2 * iqr) < edge else (low, shift)
    patients, margin = table(A=x, B=x + shift), [0.4, 1, 0.125, 25][seed % 4]
    model = NABCD(
        "R", lipschitz={"X": 1}, margin=margin, n_resamples=50, pools={"P": ["A", "B"]}, anchor="A"
    )
    measure = ["delta_max_upper", "delta_max"][seed // 12]
    slope = margin * hair / model.fit(patients).results_[measure].item()
    report = Report(model.set_params(lipschitz={"X": slope}).fit(patients), decimals=1 + seed % 3)
    assert contradictions(report) == []


def test_the_case_that_printed_0_150_as_small():
    model = NABCD(
        "REGION", lipschitz={"X": 0.0471}, margin=0.4, pools={"P": ["A", "B"]}, anchor="A"
    )
    report = Report(model.fit(pd.read_csv(CASES / "boundary.csv")))
    assert report.tables["distances"].iloc[0, 4].startswith("0.1499 (")
    assert contradictions(report) == []


@pytest.mark.parametrize("seed", range(20))
def test_no_quartile_prints_as_zero_unless_it_is(seed):
    rng = np.random.default_rng(seed)
    scale, spread = 10.0 ** rng.integers(-4, 3, 2), rng.uniform(0.1, 4)
    values = scale[:, None] * (rng.lognormal(0, spread, (2, 21)) - seed % 2)
    model = NABCD("R", n_resamples=2).fit(table(A=values[0], B=values[1]))
    printed = Report(model).tables["baseline"]["Median (Q1, Q3)"]
    for cell, own in zip(printed, values, strict=True):
        assert np.sign(numbers(cell)).tolist() == np.sign(np.percentile(own, [50, 25, 75])).tolist()


def test_a_skewed_median():
    report = Report(NABCD("REGION").fit(pd.read_csv(CASES / "skewed.csv")))
    assert report.tables["baseline"]["Median (Q1, Q3)"][0].startswith("0.018 (0.010, 0.034)")
