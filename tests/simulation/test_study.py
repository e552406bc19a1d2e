import joblib
import numpy as np
import pandas as pd
import pytest
from commands import cli
from distributed import LocalCluster
from pages import broken_rules, text_of
from pandas.testing import assert_frame_equal
from scipy import stats

from nabcd_report.errors import InputError
from nabcd_report.simulation import replication, simulate
from nabcd_report.simulation.scenarios import built_in, resolve

SMALL = {"n": [20, (10, 40)], "n_replications": 130, "n_resamples": 40}
# At 100 a region: bias, RMSE, coverage and width, as the manuscript prints them.
PUBLISHED = {
    "S01": (0.066, 0.071, np.nan, 0.11),
    "S03": (0.018, 0.042, 0.895, 0.13),
    "S04": (-0.003, 0.049, 0.950, 0.18),
    "S05": (-0.041, 0.060, 0.867, 0.17),
    "S06": (-0.012, 0.035, 0.976, 0.13),
    "S08": (0.003, 0.025, 0.945, 0.11),
}
Z = 4  # Monte Carlo standard errors


@pytest.mark.parametrize(
    ("name", "w1", "iqr", "nabcd"),
    [
        ("S01", 0, 13.48980, 0),
        ("S03", 2, 13.55736, 0.07376),
        ("S04", 5, 13.91588, 0.17965),
        ("S05", 10, 15.24478, 0.32798),
        ("S06", 3.98942, 16.33828, 0.12209),
        ("S08", 0.64503, 13.45907, 0.02396),
        ("BMI", None, None, 0.39465),
        ("AGE", None, None, 0.16358),
        ("SKEWED", 8 * np.exp(0.32), None, None),  # the difference in means
        ("TIED", 0.6, 2, 0.15),
        ("CAT-STAGES", 0.25, None, None),
    ],
)
def test_truth(name, w1, iqr, nabcd):
    exact = built_in()[name].truth(1, 1)
    for found, expected in ((exact.w1, w1), (exact.iqr, iqr), (exact.nabcd, nabcd)):
        assert expected is None or found == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize(
    ("first", "second", "w1", "iqr"),
    [
        # A quarter of the mixture is on [0, 1] and the rest on [1, 2].
        (stats.uniform(0, 1), stats.uniform(1, 1), 1, 2 / 3),
        (stats.Uniform(a=0, b=1), stats.Uniform(a=1, b=2), 1, 2 / 3),
        (stats.bernoulli(0.5), stats.uniform(0, 1), 0.25, 2 / 3),
        (stats.pareto(1.5), stats.pareto(3), 1.5, None),
        (stats.poisson(3), stats.poisson(3, loc=2), 2, None),
        (stats.rv_discrete(values=([0, 0.5], [0.5, 0.5]))(loc=0.25), stats.bernoulli(0.5), 0.25, 1),
    ],
)
def test_truth_of_any_two_distributions_at_unequal_sizes(first, second, w1, iqr):
    exact = resolve((first, second))[0].truth(100, 300)
    assert exact.w1 == pytest.approx(w1, abs=1e-6)
    assert iqr is None or exact.iqr == pytest.approx(iqr)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_study_reproduces(name):
    row = simulate(name, n=100, n_replications=400, n_resamples=1000).iloc[0]
    measures = ("published_bias", "published_rmse", "published_coverage", "width")
    roundings = (0.0005, 0.0005, 0.0005, 0.005)
    for measure, expected, rounding in zip(measures, PUBLISHED[name], roundings, strict=True):
        error = row[f"{measure}_se"] * np.sqrt(1 + 400 / 10_000)  # ours, and the manuscript's
        assert np.isnan(expected) or abs(row[measure] - expected) <= Z * error + rounding, measure


@pytest.mark.parametrize("name", ["S01", "S03", "S08", "BMI", "SKEWED", "TIED", "CAT-NULL"])
def test_the_robust_interval_covers(name):
    study = simulate(
        name, n=[50, 200, (30, 300)], n_replications=300, n_resamples=300, interval="robust"
    )
    least = 0.95 - Z * np.sqrt(0.95 * 0.05 / 300)
    assert study[["coverage", "delta_max_coverage"]].min(axis=None) >= least


def test_intervals_share_their_resamples_and_the_percentile_one_fails_at_the_null():
    design = {"n": 50, "n_replications": 300, "n_resamples": 300}
    both = simulate("S01", **design, interval=["percentile", "robust"])
    assert_frame_equal(both.head(1), simulate("S01", **design), check_exact=True)
    assert both["equivalence_power"].nunique() == both["mean"].nunique() == 1
    assert both.loc[0, "coverage"] == 0
    assert both.loc[0, "type_i_error"] == pytest.approx(
        0.942, abs=Z * np.sqrt(0.942 * 0.058 * (1 / 300 + 1 / 500))
    )
    # The SMD of two equal normal samples has an SD of about sqrt(2 / n).
    assert both.loc[0, "smd_se"] == pytest.approx(np.sqrt(2 / 50 / 300), rel=Z / np.sqrt(600))


def test_an_interrupted_study_resumes(tmp_path, monkeypatch):
    whole, real, ran = simulate("S04", **SMALL), replication._run_chunk, []

    def interrupted_once(*task):
        ran.append(task)
        if len(ran) == 3:
            raise KeyboardInterrupt
        return real(*task)

    monkeypatch.setattr(replication, "_run_chunk", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        simulate("S04", **SMALL, checkpoint=tmp_path)
    cut = next(tmp_path.iterdir())
    cut.write_bytes(cut.read_bytes()[:200])
    assert_frame_equal(simulate("S04", **SMALL, checkpoint=tmp_path), whole, check_exact=True)
    assert len(ran) == 3 + 3  # of four chunks, one was whole
    other = simulate("S04", **SMALL, checkpoint=tmp_path, random_state=1)
    assert not other["mean"].equals(whole["mean"])


@pytest.mark.parametrize("library", ["numpy", "scipy"])
def test_a_study_does_not_resume_across_versions(tmp_path, monkeypatch, library):
    simulate("S04", n=20, n_replications=2, n_resamples=10, checkpoint=tmp_path)
    monkeypatch.setattr(f"{library}.__version__", "99.0.0")
    simulate("S04", n=20, n_replications=2, n_resamples=10, checkpoint=tmp_path)
    assert len(list(tmp_path.iterdir())) == 2


def test_a_backend_that_cannot_stream_its_results():
    with joblib.parallel_config("multiprocessing"):
        found = simulate("S04", **SMALL, n_jobs=2)
    assert_frame_equal(found, simulate("S04", **SMALL), check_exact=True)


def test_a_dask_cluster_gives_what_one_process_does(tmp_path):
    flags = (
        "--scenarios",
        "S04,CAT-RARE",
        "--n",
        "20,10:40",
        "--interval",
        "percentile,bca,robust",
    )
    flags += ("--region-1", "norm(0, 1)", "--region-2", "gamma(2, scale=1)")
    flags += ("--n-replications", 130, "--n-resamples", 40)
    cli("simulate", *flags, "--n-jobs", 1, "--out", tmp_path / "alone")
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**local) as cluster:
        cli(
            "simulate", *flags, "--scheduler", cluster.scheduler_address, "--out", tmp_path / "dask"
        )
        assert cluster.scheduler.n_tasks > 0
    alone, dask = (tmp_path / name / "simulation.csv" for name in ("alone", "dask"))
    assert alone.read_bytes() == dask.read_bytes()
    assert len(pd.read_csv(dask)) == 3 * 2 * 3
    assert broken_rules(dask.with_suffix(".pdf")) == []
    assert "norm(0, 1) and gamma(2, scale=1.0)" in text_of(dask.with_suffix(".pdf"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenarios": "S4"}, "Did you mean 'S04'"),
        ({"scenarios": (stats.cauchy(), stats.norm())}, "no finite mean"),
        ({"scenarios": [stats.norm()]}, "not a scenario"),
        ({"scenarios": (stats.poisson(3, loc=0.1), stats.norm())}, "fractional loc"),
        ({"n": [(1, 2, 3)]}, "one number or a pair"),
        ({"n_replications": 0}, "n_replications"),
        ({"interval": ["robust", "basic"]}, "'basic'"),
    ],
)
def test_bad_designs(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(**arguments)
