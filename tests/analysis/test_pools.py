import numpy as np
import pandas as pd
import pytest
from helpers import BY_SHIFT, DIABETES, shifted, table

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning

# A passes with B, C and D, but B is too far from C and D. Linkage joins A with B first.
CHAIN = shifted(A=(0, 20), B=(-0.3, 30), C=(0.8, 100), D=(0.9, 50), E=(3, 40))
STROKE = {
    "region": "COUNTRY",
    "modifiers": ["AGE", "RSBP", "RDELAY", "SEX", "RCONSC"],
    "categorical": ["SEX", "RCONSC"],
    "lipschitz": {"AGE": 0.1, "RSBP": 0.04, "RDELAY": 0.08, "SEX": 1.0, "RCONSC": 3.0},
    "margin": 1.0,
}


def fit(patients=CHAIN, **settings):
    return NABCD(**BY_SHIFT | settings).fit(patients)


def cells(frame, *columns):
    return frame[list(columns)].astype(object).where(frame.notna(), None).to_numpy().tolist()


@pytest.fixture(scope="module")
def stroke(outside_data):
    return pd.read_csv(outside_data / "ist.csv", usecols=["COUNTRY", *STROKE["modifiers"]])


def test_the_anchor_gets_the_largest_pool_and_the_rest_are_linked():
    assert fit().pools_["pool"].tolist() == [1, 1, 2, 2, 3]
    assert fit(anchor="A").pools_["pool"].tolist() == [1, 2, 1, 1, 3]
    assert fit(anchor="E").pools_["pool"].tolist() == [2, 2, 3, 3, 1]


def test_partners_say_who_passes_and_who_blocks():
    found = fit(anchor="A").partners()
    assert cells(found, *found.columns.drop("score")) == [
        ["B", 30, "X", True, False, False, "D"],
        ["C", 100, "X", True, False, True, None],
        ["D", 50, "X", True, False, True, None],
        ["E", 40, "X", False, False, False, None],
    ]
    np.testing.assert_allclose(found["score"], [0.3, 0.8, 0.9, 3])
    assert fit().partners("C")["region"].tolist() == ["D", "A", "B", "E"]


def test_prespecified_pools_are_assessed_and_never_changed():
    model = fit(pools={"Far": ["E", "B"], "Near": ["C", "A"]}, anchor="D")
    assert model.pools_["pool"].tolist() == [2, 1, 2, 3, 1]
    assert model.transform(CHAIN).groupby("R")["pool"].first().tolist() == [2, 1, 2, 3, 1]
    summary = model.pool_summary_
    assert cells(summary, "name", "n_regions", "n_patients", "region_1", "region_2", "passes") == [
        ["Far", 2, 70, "B", "E", False],
        ["Near", 2, 120, "A", "C", True],
        [None, 1, 50, None, None, None],
    ]
    expected = [[3.3, 1 / 3.3, 3.3], [0.8, 1.25, 0.8], [np.nan] * 3]
    np.testing.assert_allclose(summary[["score", "slope_factor", "delta_max_sum"]], expected)


def test_a_failure_outranks_a_pair_that_cannot_be_assessed():
    patients = pd.concat([CHAIN, table(T=[4, 5])])
    verdicts = [
        cells(fit(patients, pools={"P": members}).pool_summary_, "passes", "region_2")[0]
        for members in (["A", "T"], ["A", "B", "T"], ["A", "E", "T"])
    ]
    assert verdicts == [[None, None], [None, "B"], [False, "E"]]


def test_a_score_of_exactly_one_fails():
    assert fit(shifted(A=(0, 20), B=(1, 20))).pools_["pool"].tolist() == [1, 2]


def test_regions_that_are_numbers_stay_numbers():
    patients = CHAIN.assign(R=CHAIN["R"].map(dict(zip("ABCDE", range(701, 706), strict=True))))
    model = fit(patients, anchor="701")
    assert list(map(repr, model.partners()["blocked_by"].dropna())) == ["704"]
    assert str(model.pool_summary_.loc[0, "region_2"]) == "704"
    assert fit(patients, pools={"P": [703.0, "702"]}).pools_["pool"].tolist() == [2, 1, 1, 3, 4]


@pytest.mark.parametrize("combine", ["max", "sum"])
@pytest.mark.parametrize("interval", ["percentile", "robust"])
def test_the_slope_factor_puts_the_worst_pair_on_the_margin(trial, combine, interval):
    settings = DIABETES | {"combine": combine, "interval": interval}
    model = NABCD(**settings, pools={"All": ["Japan", "US", "EU"]}).fit(trial)
    factor = model.pool_summary_.loc[0, "slope_factor"]
    model.set_params(lipschitz={name: factor * L for name, L in DIABETES["lipschitz"].items()})
    found = model.fit(trial).pool_summary_.iloc[0]
    assert found["score"] == pytest.approx(1, rel=1e-12)
    assert not found["passes"]


def test_the_sum_is_of_the_upper_limits_and_leaves_other_modifiers_alone(trial):
    model = NABCD(**DIABETES, combine="sum").fit(trial)
    np.testing.assert_allclose(model.worst_case_["score"] * 0.4, [0.541, 0.366, 0.279], atol=5e-4)
    np.testing.assert_allclose(
        model.worst_case_["delta_max_sum_upper"], model.worst_case_["score"] * 0.4
    )
    model.set_params(lipschitz={"AGE": 0.01, "HBA1C": 0.3}).fit(trial)
    bmi = model.results_.query("modifier == 'BMI'")["nabcd_upper"]
    np.testing.assert_allclose(model.worst_case_["score"], bmi / 0.15)
    assert set(model.worst_case_["score_modifier"]) == {"BMI"}


def test_link_on_orders_the_joins_but_only_passing_pairs_join():
    # B is nearer to A than C is, but so small that its upper limit is the larger.
    patients = shifted(A=(0, 2000), B=(-1.2, 40), C=(1.6, 2000))
    found = {
        link_on: fit(patients, margin=3, pool_on="upper", link_on=link_on).pools_["pool"].tolist()
        for link_on in (None, "upper", "estimate")
    }
    assert found == {None: [1, 2, 1], "upper": [1, 2, 1], "estimate": [1, 1, 2]}
    strict = fit(patients, margin=1.9, pool_on="upper", link_on="estimate")
    assert strict.pools_["pool"].tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    ("settings", "most"),
    [({}, 1.3), ({"combine": "sum"}, 1.3), ({"interval": "robust"}, 1.3), ({"interval": "bca"}, 2)],
    ids=str,
)
def test_the_error_of_a_score_is_its_spread_between_seeds(trial, settings, most):
    """An SD from 100 seeds is within 28% of the truth, at four standard errors.

    BCa's error is overstated on purpose: it ignores that its two sources partly cancel.
    """
    model = NABCD(**DIABETES | settings, n_resamples=1000)
    patients = trial.query("REGION != 'EU'")
    runs = pd.concat(model.set_params(random_state=s).fit(patients).worst_case_ for s in range(100))
    assert 0.72 < runs["score_se"].mean() / runs["score"].std() < most


def test_borderline_marks_a_score_near_one_and_the_pool_that_rests_on_it(trial, model):
    limit = model.results_["delta_max_upper"].max()
    pools = {"All": ["Japan", "US", "EU"]}
    for margin, passes in ((limit * 1.001, True), (limit * 0.999, False)):
        near = NABCD(**DIABETES | {"margin": margin}, pools=pools).fit(trial)
        assert near.worst_case_["borderline"].tolist() == [True, False, False]
        assert cells(near.pool_summary_, "passes", "borderline") == [[passes, True]]
    second = model.worst_case_["delta_max_upper"][1]
    firm = NABCD(**DIABETES | {"margin": second}, pools=pools).fit(trial)
    assert firm.worst_case_["borderline"].tolist() == [False, True, False]
    assert cells(firm.pool_summary_, "passes", "borderline") == [[False, False]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"anchor": "japn"}, "anchor 'japn' is not a region. Did you mean 'Japan'"),
        ({"pools": {"West": ["US", "EUR"]}}, "'West', 'EUR' is not a region. Did you mean 'EU'"),
        ({"pools": {"A": ["US", "EU"], "B": ["US"]}}, "'US' is in the pools 'A' and 'B'"),
        ({"pools": {"A": ["US", "US"]}}, "'US' is twice in the pool 'A'"),
        ({"pools": {"A": []}}, "'A' is empty"),
        ({"pools": {" ": ["US"]}}, "blank"),
        ({"pools": [["US", "EU"]]}, "must be a dict"),
        ({"combine": "sum", "margin": None}, "there is no margin"),
        ({"combine": "sum", "lipschitz": None}, "no modifier has an L"),
        ({"combine": "mean"}, "'max', 'sum'"),
        ({"link_on": "lower"}, "'upper', 'estimate'"),
    ],
)
def test_bad_settings(trial, settings, message):
    with pytest.raises(InputError, match=message):
        NABCD(**DIABETES | settings).fit(trial)


def test_partners_need_a_region(model):
    with pytest.raises(InputError, match="or set an anchor"):
        model.partners()
    with pytest.raises(InputError, match="Did you mean 'US'"):
        model.partners("USA")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"anchor": "E"}, "any other region. The nearest is D"),
        ({"anchor": "A", "min_region_size": 25}, "A has only 20 patients.* the nearest is B"),
        ({"anchor": "E", "lipschitz": None}, "any other region. The nearest is D"),
    ],
)
def test_an_anchor_with_no_partner_is_a_result(settings, message):
    with pytest.warns(NABCDWarning, match=message):
        model = fit(**settings)
    assert model.pool_summary_.loc[0, "n_regions"] == 1


@pytest.mark.parametrize(("anchor", "patients"), [("SING", 4371), ("USA", 5870), ("CHIL", 8710)])
def test_the_stroke_trials_anchors(stroke, anchor, patients):
    assert NABCD(**STROKE, anchor=anchor).fit(stroke).pool_summary_["n_patients"][0] == patients


def test_a_noisy_second_modifier_makes_a_pair_borderline():
    x = np.resize(np.arange(50.0), 20_000)
    patients = table(A=x, B=x + 10)
    patients["Y"] = np.where(patients.index % 20_000 < 15, np.resize(x[:15], 40_000), np.nan)
    model = NABCD("R", lipschitz={"X": 1, "Y": 1}, margin=1, n_resamples=200)
    limits = model.fit(patients).results_["delta_max_upper"]
    found = model.set_params(lipschitz={"X": 0.98 / limits[0], "Y": 0.97 / limits[1]}).fit(patients)
    assert cells(found.worst_case_, "score_modifier", "borderline") == [["X", True]]
    alone = model.set_params(modifiers=["X"], lipschitz={"X": 0.98 / limits[0]}).fit(patients)
    assert not alone.worst_case_["borderline"].item()


def test_a_missing_modifier_does_not_hide_a_failure_on_another():
    patients = CHAIN.assign(Y=CHAIN["X"].where(CHAIN["R"] != "A"))
    verdicts = [
        cells(fit(patients, pools={"P": ["A", other]}).pool_summary_, "passes")[0] for other in "BE"
    ]
    assert verdicts == [[None], [False]]
