import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats
from sklearn.base import clone

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.simulation import plan_pools
from nabcd_report.simulation.design import make_design
from nabcd_report.simulation.summaries import read_summary
from nabcd_report.simulation.trials import draw_trial, run_trials

ASIA = {"Japan": (60, 62, 10, 0.40), "Korea": (100, 60, 11, 0.45), "Taiwan": (80, 63, 9, 0.35)}
MODEL = NABCD(
    "REGION",
    ["AGE", "SEX"],
    categorical=["SEX"],
    lipschitz={"AGE": 0.01, "SEX": 0.2},
    margin=0.07,
    pool_on="strict",
    pools={"Asia": list(ASIA)},
)


def planned(times=1, **changes):
    regions = {
        name: {"n": times * n, "AGE": {"mean": mean, "sd": sd}, "SEX": {"F": f, "M": 1 - f}}
        for name, (n, mean, sd, f) in ASIA.items()
    }
    return {name: entries | changes.get(name, {}) for name, entries in regions.items()}


def plan(regions=None, pilot=None, n_replications=200, n_jobs=1, max_n=None, **settings):
    model = clone(MODEL).set_params(**settings)
    return plan_pools(
        model,
        regions or planned(),
        pilot,
        n_replications=n_replications,
        n_jobs=n_jobs,
        max_n=max_n,
    )


def power_of(model, regions, n_trials):
    """At the planned sizes alone, which spares the search."""
    design = make_design(model.get_params(), regions, None)
    return run_trials(design, design.sizes, range(n_trials), 1).all_pass.mean()


@pytest.mark.parametrize(("times", "power", "error"), [(1, 0.434, 0.008), (2, 0.923, 0.006)])
def test_the_reference_power(times, power, error):
    """From an implementation written apart."""
    own_error = np.sqrt(power * (1 - power) / 2000)
    found = power_of(MODEL, planned(times), 2000)
    assert found == pytest.approx(power, abs=3 * np.hypot(error, own_error))


def test_a_loop_over_fit_gives_the_same_power_under_the_default_rule():
    model, rng = clone(MODEL).set_params(pool_on="upper", n_resamples=100), np.random.default_rng(0)
    passes = []
    for trial in range(400):
        patients = pd.concat(
            pd.DataFrame({"REGION": name, "AGE": rng.normal(mean, sd, n), "SEX": rng.random(n) < f})
            for name, (n, mean, sd, f) in ASIA.items()
        )
        scores = clone(model).set_params(random_state=trial).fit(patients).worst_case_["score"]
        passes.append((scores < 1).all())
    assert power_of(model, planned(), 400) == pytest.approx(
        np.mean(passes), abs=3 * np.sqrt(2 * 0.25 / 400)
    )


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"pools": None, "anchor": "Japan"},
        {"pools": None, "anchor": "Korea", "combine": "sum", "margin": 0.13},
        {"pool_on": "estimate", "lipschitz": None, "threshold": 0.13},
        {"pools": None, "anchor": "Japan", "lipschitz": {"SEX": 0.2}, "threshold": 0.25},
    ],
)
def test_each_simulated_trial_is_decided_as_fit_decides_it(settings):
    """Half of Taiwan's ages are missing, so some trials have fewer pairs to assess."""
    pilot = pd.DataFrame({"REGION": "Taiwan", "AGE": [*np.linspace(45, 80, 50), *[np.nan] * 50]})
    regions = planned(2, Taiwan={"n": 22})
    del regions["Taiwan"]["AGE"]
    model = clone(MODEL).set_params(n_resamples=2, **settings)
    design = make_design(model.get_params(), regions, pilot)
    results = run_trials(design, design.sizes, range(12), 1 if model.pools else None)
    for number in range(12):
        samples = draw_trial(design, design.sizes, number)
        patients = pd.concat(
            pd.DataFrame(
                {
                    name: pd.Series(own[region].values.repeat(own[region].counts))
                    for name, own in samples.items()
                }
            ).assign(REGION=region)
            for region in regions
        )
        model.fit(patients)
        assert results.passes[number].tolist() == (model.worst_case_["score"] < 1).tolist()
        if model.anchor:
            assert results.in_anchors_pool[number].tolist() == (model.pools_["pool"] == 1).tolist()
    assert 0 < results.passes.mean() < 1


def test_the_size_that_is_found_reaches_the_target_and_a_smaller_one_does_not():
    (row,) = plan(n_replications=400).power.itertuples()
    assert (row.region_1, row.region_2, row.modifier) == ("Korea", "Taiwan", "AGE")
    assert 1 < row.size_factor < 2
    sizes = {
        name: {"n": int(n)} for name, n in (each.split(": ") for each in row.sizes.split("; "))
    }
    assert power_of(MODEL, planned(**sizes), 400) == row.power_there >= 0.8
    smaller = {name: {"n": int(each["n"] / 1.1)} for name, each in sizes.items()}
    assert power_of(MODEL, planned(**smaller), 400) < 0.8


def test_an_anchor_gets_a_row_for_each_partner():
    found = plan(pools=None, anchor="Japan").power.set_index("name")
    assert found.index.tolist() == ["Korea", "Taiwan"]
    assert (found["in_pool"] <= found["power"]).all()
    assert found.loc["Taiwan", "in_pool"] < found.loc["Taiwan", "power"]  # Korea is larger
    assert (found["anchor_n"] > 60).all()


def test_the_number_of_workers_changes_nothing():
    one, two = (plan(n_replications=120, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert_frame_equal(one.power, two.power, check_exact=True)
    assert_frame_equal(one.by_size, two.by_size, check_exact=True)


def test_true_distances_agree_with_closed_forms():
    regions = planned(Korea={"AGE": {"mean": 65, "sd": 10}}, Taiwan={"AGE": {"mean": 62, "sd": 15}})
    found = plan(regions, n_replications=2, max_n=100).distances["w1"].tolist()
    assert found[:2] == pytest.approx([3, 5 * np.sqrt(2 / np.pi)], rel=1e-6)
    assert found[3:] == pytest.approx([0.05, 0.05, 0.1])


@pytest.mark.parametrize(
    ("mean", "settings", "words"),
    [
        (69, {}, "for Japan and Korea, the true Δmax of AGE, 0.07, is not below the margin"),
        (68, {"combine": "sum"}, "for Japan and Korea, the sum of the true Δmax, 0.07,"),
        (69, {"lipschitz": None}, "for Japan and Korea, the true nABCD of AGE, 0.24"),
    ],
)
def test_a_pair_at_or_over_the_limit_is_a_result(mean, settings, words):
    regions = planned(
        Korea={"AGE": {"mean": mean, "sd": 10}}, Taiwan={"AGE": {"mean": 65, "sd": 10}}
    )
    regions["Taiwan"]["SEX"] = regions["Japan"]["SEX"]
    (row,) = plan(regions, n_replications=20, **settings).power.itertuples()
    assert row.note.startswith(f"No size will do: {words}")
    assert np.isnan(row.size_factor)


def test_a_search_that_reaches_its_limit_says_so():
    (row,) = plan(max_n=120).power.itertuples()
    assert row.note.startswith("At the largest sizes tried (Japan: 72; Korea: 120; Taiwan: 96)")


@pytest.mark.parametrize("quartiles", [(1.4, 3.1, 7.0), (50, 60, 70), (88, 95, 98)])
@pytest.mark.parametrize("shape", [{}, {"shape": "lognormal"}])
def test_a_distribution_passes_through_its_quartiles(quartiles, shape):
    given = dict(zip(("q1", "median", "q3"), quartiles, strict=True))
    curve = read_summary("X", given | shape, False)
    assert curve.ppf([0.25, 0.5, 0.75]).tolist() == pytest.approx(quartiles)
    assert curve.cdf(quartiles).tolist() == pytest.approx([0.25, 0.5, 0.75])


def test_a_lognormal_has_the_mean_and_sd_that_were_given():
    curve = read_summary("X", {"mean": 5, "sd": 8, "shape": "lognormal"}, False)
    same = stats.lognorm(curve.skew, scale=curve.median)
    assert (same.mean(), same.std()) == pytest.approx((5, 8))
    assert curve.ppf([0.01, 0.9]).tolist() == pytest.approx(same.ppf([0.01, 0.9]))


@pytest.mark.parametrize("amounts", [(0.33, 0.33, 0.33), (33, 33, 33), (33.3,) * 3, (7, 7, 7)])
def test_shares_percentages_and_counts_are_alike(amounts):
    shares = read_summary("X", dict(zip("ABC", amounts, strict=True)), True).shares
    assert list(shares.values()) == pytest.approx([1 / 3] * 3)


def test_pilot_rows_are_drawn_whole():
    pilot = pd.DataFrame({"REGION": "Korea", "AGE": [0, 1] * 60, "SEX": ["F", "M"] * 60})
    design = make_design(MODEL.get_params(), planned() | {"Korea": {"n": 500}}, pilot)
    drawn = draw_trial(design, design.sizes, 0)
    assert drawn["AGE"]["Korea"].counts.tolist() == drawn["SEX"]["Korea"].counts.tolist()


@pytest.mark.parametrize(
    ("korea", "message"),
    [
        ({"AGE": {"median": 5, "q1": 6, "q3": 9}}, "Korea, AGE has its quartiles out of order"),
        ({"AGE": {"mean": 5, "sd": 0}}, "Korea, AGE has an SD of 0"),
        ({"AGE": {"mean": 5, "SD": 1}}, "Korea, AGE has 'mean', 'SD'. Write it as"),
        ({"AGE": {"mean": "5", "sd": 1}}, "Korea, AGE: the mean must be a finite number"),
        ({"AGE": {"mean": -5, "sd": 1, "shape": "lognormal"}}, "Korea, AGE is lognormal, but"),
        ({"AGE": 62}, "Korea, AGE is 62. Write it as"),
        ({"SEX": {"F": 0.4, "M": 0.5}}, "Korea, SEX has shares that add up to 0.9"),
        ({"SEX": {"F": 45.5, "M": 50}}, "Korea, SEX has shares that add up to 95.5"),
        ({"SEX": {"F": 45}}, "Korea, SEX has shares that add up to 45"),
        ({"SEX": {"F": 1.4, "M": -0.4}}, "Korea, SEX has a negative share"),
        ({"SEX": {"mean": 0.4, "sd": 0.1}}, "Korea, SEX is categorical"),
        ({"SEX": {"Female": 40, "Male": 60}}, "Japan and Korea share no category of SEX"),
        ({"n": 9}, r"Korea has 9 patients.* min_region_size \(10\)"),
        ({"n": 60.5}, "Korea, n must be a whole number"),
        ({"AEG": {"mean": 5, "sd": 1}}, "Korea has 'AEG'.* Did you mean 'AGE'"),
    ],
)
def test_a_bad_summary_names_its_region_and_modifier(korea, message):
    with pytest.raises(InputError, match=message):
        plan(planned(Korea=korea))


def test_a_number_names_a_planned_region_as_it_would_in_a_fit():
    regions = dict(zip(["07", "08", "09"], planned().values(), strict=True))
    found = plan(regions, pools={"Sites": [7, 9]}, n_replications=5, max_n=80)
    assert found.power["regions"].tolist() == ["07; 09"]
    found = plan(regions, pools=None, anchor=9, n_replications=5, max_n=80)
    assert found.power["name"].tolist() == ["07", "08"]


def test_what_has_neither_a_summary_nor_rows_is_named():
    with pytest.raises(InputError, match=r"'China' is not planned. Add \[planned.China\]"):
        plan(pools={"Asia": ["Japan", "China"]})
    regions = planned() | {"Korea": {"n": 50, "SEX": {"F": 1, "M": 1}}}
    pilots = {
        "there are no pilot data": None,
        "the pilot data have no rows of it": pd.DataFrame({"REGION": ["US"], "AGE": [1]}),
        "the pilot data have no such column": pd.DataFrame({"REGION": ["Korea"], "BMI": [1]}),
    }
    for lack, pilot in pilots.items():
        with pytest.raises(InputError, match=f"Korea has no summary of AGE, and {lack}"):
            plan(regions, pilot)


@pytest.mark.parametrize(
    ("sex", "message"),
    [
        ({"F": 40, "M": 50}, "read as counts"),
        ({"F": 0.4, "m": 0.6}, "only Korea has the category 'm'"),
    ],
)
def test_a_likely_slip_in_the_shares_is_warned_of(sex, message):
    with pytest.warns(NABCDWarning, match=message):
        make_design(MODEL.get_params(), planned(Korea={"SEX": sex}), None)
