"""The promise of --plan, for seeded changes to the data and to the spec that reads them.

The files keep their paths, so a separate run of the plan's spec says what the verdict must be.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from nabcd_report.errors import InputError
from nabcd_report.job.pool_plan import Effort, plan_spec
from nabcd_report.job.run import run
from nabcd_report.job.spec_file import check_spec, overridden, with_inputs

REGIONS = ["A", "B", "C"]
ASSUMED = {"n": 40, "HGB": {"mean": 125, "sd": 15}, "ALT": {"mean": 30, "sd": 6}}
ALT = {"path": "lb.csv", "column": "AVAL", "where": {"AVISIT": "Baseline"}, "lipschitz": 0.08}
COMMON = {
    "data": {"path": "adsl.csv", "region": "REG", "where": {"ITTFL": "Y"}},
    "outcome": {"margin": 0.5, "effect_scale": "difference"},
    "modifiers": {"HGB": {"unit": "g/L", "lipschitz": 0.03}, "ALT": ALT},
    "analysis": {"n_resamples": 20},
    "report": {"formats": []},
    "planned": dict.fromkeys(REGIONS, ASSUMED),
}
PLANS = {
    "pools": {"pools": {"P": ["A", "B"]}, "analysis": {"pool_on": "strict"}},
    "anchor": {"analysis": {"anchor": "A"}},
    "neither": {"analysis": {"pool_on": "estimate"}},
}
SETTINGS = [
    {"outcome": {"margin": 0.9}},
    {"modifiers": {"HGB": {"lipschitz": 0.01}}},
    {"modifiers": {"ALT": {"lipschitz": 0.02}}},
    {"analysis": {"pool_on": "upper", "confidence_level": 0.8}},
    {"analysis": {"combine": "sum"}},
    {"analysis": {"random_state": 1}},
]


@dataclass
class Cut:
    adsl: pd.DataFrame
    lb: pd.DataFrame
    edits: list[dict] = field(default_factory=list)  # that the run makes to the plan's spec
    misleads: bool = False  # the plan's spec may run, but not on what it assumed

    def edit(self, modifier, **settings):
        self.edits.append({"modifiers": {modifier: settings}})


def more_patients(cut):
    cut.adsl, cut.lb = (
        pd.concat([rows, rows.assign(USUBJID=rows["USUBJID"] + "B")], ignore_index=True)
        for rows in (cut.adsl, cut.lb)
    )


def missing_values(cut):
    cut.adsl.loc[::7, "HGB"] = np.nan


def another_region(cut):
    cut.adsl.loc[::5, "REG"] = "D"


def another_population(cut):
    cut.edits.append({"data": {"where": {"PPFL": "Y"}}})


def another_column(cut):
    cut.edit("HGB", column="HGB2")


def another_visit(cut):
    cut.edit("ALT", where={"AVISIT": "Week 12"})


def a_missing_code(cut):
    cut.adsl.loc[3:5, "HGB"] = 999
    cut.edit("HGB", missing=[999])
    cut.misleads = True


def a_bad_cell(cut):
    cut.adsl = cut.adsl.astype({"HGB": object})
    cut.adsl.loc[4, "HGB"] = "ND"
    cut.edit("HGB", column="HGB2")


def a_repeated_row(cut):
    cut.lb = pd.concat([cut.lb, cut.lb[1:2]], ignore_index=True)
    cut.edits.append({"data": {"repeats": "collapse"}})


def a_lost_filter(cut):
    cut.lb = cut.lb.replace({"Baseline": "Day 1"})
    cut.edit("ALT", where={"AVISIT": "Day 1"})


def a_renamed_column(cut):
    cut.lb = cut.lb.rename(columns={"AVAL": "RESULT"})
    cut.edit("ALT", column="RESULT")


def another_unit(cut):
    cut.adsl["HGB"] /= 10
    cut.edit("HGB", unit="g/dL", lipschitz=0.3)
    cut.misleads = True


def a_unit_first_stated(cut):
    cut.lb["AVAL"] /= 60
    cut.edit("ALT", unit="ukat/L", lipschitz=4.8)
    cut.misleads = True


def two_spellings(cut):
    cut.adsl.loc[cut.adsl.index[cut.adsl["REG"] == "B"][::2], "REG"] = "Brazil"
    cut.edits.append({"regions": {"B": ["B", "Brazil"]}})
    cut.misleads = True


def a_respelt_region(cut):
    cut.adsl = cut.adsl.replace({"REG": {"A": "Austria"}})
    cut.edits.append({"regions": {"A": ["Austria"]}})
    cut.misleads = True


def another_file_of_patients(cut):
    cut.edits.append({"data": {"path": "pp.csv"}})
    cut.edit("HGB", path="adsl.csv")
    cut.misleads = True


# In the order in which they can be applied.
CHANGES = [
    *(more_patients, missing_values, another_region, another_population, a_missing_code),
    *(another_unit, a_unit_first_stated, two_spellings, a_respelt_region, a_bad_cell),
    *(a_repeated_row, a_lost_filter, a_renamed_column, another_file_of_patients),
    *(another_column, another_visit),
]


def spec_of(folder, plan, edits=()):
    raw = COMMON
    for each in (PLANS[plan], *edits):
        raw = overridden(raw, each)
    return with_inputs(raw, lambda name: str(folder / name))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cuts")
    for name in PLANS:
        effort = Effort(0.8, 10, max_n=40, n_jobs=1, n_resamples=None, seed=None)
        plan_spec(spec_of(folder, name), folder / "spec.toml", folder / name, effort)
    return folder


def random_cut(rng, n=120):
    ids = pd.DataFrame({"USUBJID": [f"S{i}" for i in range(n)]})
    adsl = ids.assign(REG=np.resize(REGIONS, n), ITTFL=np.resize(["N", *"Y" * 18], n))
    adsl["PPFL"] = rng.choice(["Y", "N"], n, p=[0.8, 0.2])
    adsl[["HGB", "HGB2"]] = rng.normal(125, 14, (n, 2)).round()
    visits = ("Baseline", "Week 12")
    lb = [ids.assign(AVISIT=each, AVAL=rng.normal(30, 4, n).round()) for each in visits]
    return Cut(adsl, pd.concat(lb, ignore_index=True))


def separate_verdict(folder, plan, cut, out):
    """The pools of a run of the plan's spec, or None after an error."""
    raw = spec_of(folder, plan)
    if "RESULT" in cut.lb:  # the one exception
        raw["modifiers"]["ALT"]["column"] = "RESULT"
    if plan != "pools":  # such a plan leaves out D, which it does not name
        raw["data"]["where"]["REG"] = sorted(set(cut.adsl["REG"]) - {"D"})
    try:
        run(check_spec(raw), out)
    except InputError:
        return None
    table = pd.read_csv(out / "pool-sensitivity.csv")
    table = table[(table["factor"] == 1) & (table["rule"] == table["rule"].iloc[0])]
    return table.drop(columns="factor").reset_index(drop=True)


@pytest.mark.parametrize("seed", range(3 * len(CHANGES)))
def test_the_verdict_is_a_separate_runs_unless_the_data_mislead(folder, tmp_path, seed):
    """Each cut has another setting, one of the changes, and up to two more at random."""
    rng, plan = np.random.default_rng(seed), list(PLANS)[seed % 3]
    cut = random_cut(rng)
    cut.edits.append(SETTINGS[rng.integers(len(SETTINGS))])
    chosen = {seed % len(CHANGES), *rng.choice(len(CHANGES), seed // len(CHANGES) % 3)}
    changes = [CHANGES[each] for each in sorted(chosen)]
    if a_lost_filter in changes and another_visit in changes:
        changes.remove(another_visit)
    for change in changes:
        change(cut)
    cut.adsl.to_csv(folder / "adsl.csv", index=False)
    cut.adsl[cut.adsl["PPFL"] == "Y"].to_csv(folder / "pp.csv", index=False)
    cut.lb.to_csv(folder / "lb.csv", index=False)

    out, raw = tmp_path / "run", spec_of(folder, plan, cut.edits)
    outcome = run(check_spec(raw), out, plan=folder / plan)
    expected = separate_verdict(folder, plan, cut, tmp_path / "separate")
    only_renamed = spec_of(folder, plan)["modifiers"]["ALT"] | {"column": "RESULT"}
    is_more_than_renamed = a_renamed_column in changes and raw["modifiers"]["ALT"] != only_renamed
    selects_other_data = {another_column, another_visit} & set(changes) or is_more_than_renamed
    if expected is None or cut.misleads or selects_other_data:
        assert not (out / "pools-as-planned.csv").exists()
        assert "as a separate analysis" in outcome.advice[0]
        cannot_run = "settings cannot run on these data" in outcome.findings[0]
        assert cannot_run != ("No verdict as planned is given" in outcome.findings[0])
        assert not cannot_run or expected is None
    else:
        assert_frame_equal(pd.read_csv(out / "pools-as-planned.csv"), expected, check_dtype=False)
