import numpy as np
import pandas as pd
import pytest
from commands import cli
from pages import broken_rules, text_of
from scipy import stats

from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.simulation import plan

QUICK = {"n_replications": 60, "n_resamples": 60}


def plain_upper_limits(rng, n, n_resamples):
    """One trial of N(50, 10²) against N(51, 10²) at 1:2, by sorting each resample."""
    x, y = rng.normal(50, 10, n), rng.normal(51, 10, 2 * n)
    a, b = (np.sort(rng.choice(s, (n_resamples, len(s)))) for s in (x, y))
    w1 = abs(np.repeat(a, 2, axis=1) - b).mean(axis=1)
    upper = np.quantile(w1 / (2 * stats.iqr(np.hstack([a, b]), axis=1)), 0.975)
    return upper, 2 * 0.1 * stats.iqr(np.concatenate([x, y])) * upper


def test_the_plan_agrees_with_an_independent_simulation():
    trials = 600
    design = {"lipschitz": 0.1, "margin": 0.5, "allocation": 2, "n_resamples": 200}
    found = plan(stats.norm(50, 10), stats.norm(51, 10), **design, n_replications=trials)
    rng = np.random.default_rng(0)
    for column, row in enumerate(found.required.itertuples()):
        assert row.n_2 == 2 * row.n_1
        uppers = np.array([plain_upper_limits(rng, row.n_1, 200) for _ in range(trials)])
        power = (uppers[:, column] < row.limit).mean()
        assert power == pytest.approx(row.power, abs=4 * np.sqrt(2 * 0.8 * 0.2 / trials))
        smaller = found.power[found.power["n_1"] < row.n_1].iloc[-1]
        assert smaller[row.rule] < 0.8 <= row.power
        assert smaller["n_1"] >= min(0.97 * row.n_1, row.n_1 - 1)
    assert found.power["noise_floor"].iloc[0] > found.required["noise_floor"].max() > 0


def test_it_says_when_no_size_will_do():
    found = plan(
        stats.norm(50, 10), stats.norm(55, 10), lipschitz=0.1, margin=0.51, max_n=40, **QUICK
    )
    assert found.required["n_1"].isna().all()
    assert "No size will do: the true nABCD, 0.18," in found.required.loc[0, "note"]
    assert "Raise max_n" in found.required.loc[1, "note"]


def test_pilot_data_are_the_population():
    rng = np.random.default_rng(0)
    x, y = rng.normal(0, 1, 60), rng.normal(2, 1, 150)
    with pytest.warns(NABCDWarning, match="only 60 values"):
        found = plan([*x, np.nan], y, **QUICK)
    assert found.assumptions["w1"] == pytest.approx(stats.wasserstein_distance(x, y))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"margin": 1}, "both lipschitz and margin"),
        ({"power": 80}, "between 0 and 1"),
        ({"allocation": 1000}, "even out the allocation"),
        ({"region_2": [1, 2]}, "have 2 values"),
        ({"region_2": "norm"}, "must be a SciPy distribution"),
    ],
)
def test_bad_plans(arguments, message):
    with pytest.raises(InputError, match=message):
        plan(**{"region_1": stats.norm(), "region_2": stats.norm()} | arguments)


def test_the_command(data, out):
    regions = ("--pilot", data, "--region", "REGION", "--region-1", "US", "--region-2", "EU")
    quick = ("--n-replications", 60, "--n-resamples", 60, "--n-jobs", 1)
    printed = cli(
        "plan",
        *regions,
        "--modifier",
        "BMI",
        "--lipschitz",
        0.02,
        "--margin",
        0.1,
        *quick,
        "--out",
        out,
    )
    needed = int(pd.read_csv(out / "plan.csv").loc[1, "n_1"])
    for text in (printed, " ".join(text_of(out / "plan.pdf").split())):
        assert "No size will do" in text
        assert f"needs {needed} patients in region 1" in text
    assert broken_rules(out / "plan.pdf") == []
    assert "Did you mean 'norm'" in cli(
        "plan", "--region-1", "nrom(0, 1)", "--region-2", "1", status=2
    )
    assert "not a distribution" in cli("plan", "--region-1", "norm(x)", "--region-2", "1", status=2)
