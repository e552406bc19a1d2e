"""The promise of --plan, for seeded random edits to up to three keys of a spec.

An edit that changes a score is a departure, unless the manual names its key as not compared. And
the verdict as planned is what a separate run of the plan's spec gives, with each of its cautions,
unless an edit selects other data.
"""

import json
import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from pandas.testing import assert_frame_equal

from nabcd_report.job.pool_plan import Effort, plan_spec
from nabcd_report.job.run import run
from nabcd_report.job.spec import SECTIONS, RegionFile
from nabcd_report.job.spec_file import check_spec, overridden, with_inputs

REGIONS = ["A", "B", "C"]
ASSUMED = {"n": 40, "HGB": {"mean": 125, "sd": 15}, "ALT": {"mean": 30, "sd": 6}}
COMMON = {
    "outcome": {"label": "Change", "unit": "%", "margin": 0.5},
    "modifiers": {
        "HGB": {"unit": "g/L", "lipschitz": 0.03},
        "ALT": {"path": "labs.xlsx", "sheet": "Local", "lipschitz": 0.08},
    },
    "analysis": {"n_resamples": 20},
    "report": {"formats": []},
    "planned": dict.fromkeys(REGIONS, ASSUMED),
}
WORKBOOK = {"path": "adsl.xlsx", "sheet": "ITT", "region": "REG"}
WORKBOOK_A = {"path": "adsl.xlsx", "sheet": "A"}
PLANS = {
    "pools": {"data": WORKBOOK, "pools": {"P": ["A", "B"]}, "analysis": {"pool_on": "strict"}},
    "anchor": {"data": {"path": "adsl.csv", "region": "REG"}, "analysis": {"anchor": "A"}},
    "files": {"data": {"files": {"A": WORKBOOK_A, "B": {"path": "B.csv"}, "C": {"path": "C.csv"}}}},
}
# Each edit is a plan that it suits, or None for any, and values by their place in the spec.
EDITS = [
    ("anchor", {"data.path": "later.csv"}),
    ("anchor", {"data.path": "saved.csv", "data.encoding": "utf-16", "data.separator": ";"}),
    ("anchor", {"data.path": "saved.csv", "data.decimal": ",", "data.header_row": 2}),
    ("pools", {"data.sheet": "PP"}),
    ("pools", {"data.region": "REG2"}),
    ("pools", {"data.region_missing": ["C"]}),
    ("pools", {"pools.P": ["A", "C"]}),
    ("pools", {"regions.B": ["B", "C"]}),
    ("pools", {"modifiers.HGB.where": {"PPROTFL": "Y"}}),
    ("files", {"data.files.B.path": "later-B.csv"}),
    ("files", {"data.files.A.sheet": "A2"}),
    ("files", {"data.files.B.skip_rows": 6}),
    ("files", {"data.files.B.where": {"PPROTFL": "Y"}}),
    ("files", {"data.files.B.columns": {"HGB": "HGB2"}}),
    ("files", {"data.files.C.subject": "PATIENT", "data.files.C.encoding": "cp1252"}),
    ("files", {"data.files.C.separator": ",", "data.files.C.decimal": "."}),
    ("files", {"data.files.C.header_row": 1}),
    (None, {"data.skip_rows": 7}),
    (None, {"data.where": {"PPROTFL": "Y"}}),
    (None, {"data.subject": "PATIENT"}),
    (None, {"data.repeats": "collapse"}),
    (None, {"outcome.margin": 0.9}),
    (None, {"outcome.margin": 1.4, "outcome.effect_scale": "ratio"}),
    (None, {"outcome.treatment_effect": 0.7}),
    (None, {"outcome.label": "Fall", "outcome.unit": "points"}),
    (None, {"modifiers.HGB.column": "HGB2"}),
    (None, {"modifiers.HGB.path": "lab.csv"}),
    (None, {"modifiers.HGB.path": "lab.csv", "modifiers.HGB.column": "AVAL"}),
    (None, {"modifiers.HGB.path": "lab.csv", "modifiers.HGB.encoding": "cp1252"}),
    (None, {"modifiers.HGB.path": "lab.csv", "modifiers.HGB.separator": ","}),
    (None, {"modifiers.HGB.path": "visits.csv", "modifiers.HGB.prefer": {"VISIT": "Day 1"}}),
    (None, {"modifiers.HGB.lipschitz": 0.01}),
    (None, {"modifiers.HGB.missing": [120, 121, 122, 123]}),
    (None, {"modifiers.HGB.limit_as_value": True}),
    (None, {"modifiers.HGB.unit": "g/dL", "modifiers.HGB.convert": {"g/L": 0.1}}),
    (None, {"modifiers.HGB.label": "Haemoglobin", "modifiers.HGB.lipschitz_source": "A paper"}),
    (None, {"modifiers.HGB.lipschitz_grid": [0.1], "modifiers.HGB.lipschitz_scale": "ratio"}),
    (None, {"modifiers.ALT.path": "later-labs.xlsx"}),
    (None, {"modifiers.ALT.sheet": "Central"}),
    (None, {"modifiers.ALT.skip_rows": 9}),
    (None, {"modifiers.ALT.header_row": 1, "modifiers.ALT.decimal": "."}),
    (None, {"modifiers.SEX.kind": "categorical", "modifiers.SEX.lipschitz": 2.0}),
    (None, {"modifiers.SEX.kind": "categorical", "modifiers.SEX.levels": {"M": "Men"}}),
    (None, {"modifiers.AVAL.path": "lab.csv", "analysis.threshold": 0.1}),
    (None, {"analysis.interval": "robust"}),
    (None, {"analysis.n_resamples": 30}),
    (None, {"analysis.confidence_level": 0.8}),
    (None, {"analysis.quantile_method": "sas"}),
    (None, {"analysis.pool_on": "estimate"}),
    (None, {"analysis.min_region_size": 40}),
    (None, {"analysis.random_state": 1}),
    (None, {"analysis.n_jobs": 2}),
    (None, {"analysis.anchor": "B"}),
    (None, {"analysis.combine": "sum"}),
    (None, {"analysis.link_on": "estimate"}),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng, n = tmp_path_factory.mktemp("edits"), np.random.default_rng(0), 120
    ids = pd.DataFrame({"USUBJID": [f"S{i}" for i in range(n)]})
    ids["PATIENT"] = "P" + ids["USUBJID"]

    def measured(**means):
        return ids.assign(**{k: rng.normal(mean, mean / 9, n).round() for k, mean in means.items()})

    def patients():
        return measured(HGB=125, HGB2=125).assign(
            HGB_UNIT="g/L",
            HGB2_UNIT="g/L",
            REG=np.resize(REGIONS, n),
            REG2=rng.choice(REGIONS, n),
            SEX=rng.choice(["F", "M"], n),
            PPROTFL=rng.choice(["Y", "N"], n, p=[0.8, 0.2]),
        )

    def workbook(name, **sheets):
        with pd.ExcelWriter(folder / name) as book:
            for sheet, rows in sheets.items():
                rows.to_excel(book, sheet_name=sheet, index=False)

    adsl, later, lab = patients(), patients(), measured(HGB=125, AVAL=125)
    lab = lab.assign(HGB_UNIT="g/L", HGB2=lab["AVAL"], HGB2_UNIT="g/L", AVALU="g/L", PPROTFL="Y")
    visits = pd.concat([lab.assign(VISIT="Day 1"), lab.assign(VISIT="Day 8", HGB=100)])
    tables = {"adsl": adsl, "later": later, "lab": lab, "visits": visits, "later-B": later[1::3]}
    for name, rows in (tables | dict(list(adsl.groupby("REG")))).items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    text = adsl.to_csv(index=False, sep=";", lineterminator="\n").replace(".", ",")
    (folder / "saved.csv").write_text(f"A title\n{text}", encoding="utf-16")
    workbook("adsl.xlsx", ITT=adsl, PP=adsl[adsl["PPROTFL"] == "Y"], A=adsl[::3], A2=later[::3])
    for name in ("labs.xlsx", "later-labs.xlsx"):
        workbook(name, Local=measured(ALT=30), Central=measured(ALT=30))
    for name in PLANS:
        effort = Effort(0.8, 10, max_n=40, n_jobs=1, n_resamples=None, seed=None)
        plan_spec(edited(folder, name, {}), folder / "spec.toml", folder / name, effort)
    return folder


def edited(folder, plan, edits):
    raw = overridden(COMMON, PLANS[plan])
    for place, value in edits.items():
        for key in reversed(place.split(".")):
            value = {key: value}
        raw = overridden(raw, value)
    return with_inputs(raw, lambda name: str(folder / name))


def run_and_read(raw, out, plan=None):
    """The run's first paragraph, and all its cautions."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        outcome = run(check_spec(raw), out, plan=plan)
    findings = [getattr(each.message, "finding", None) for each in caught]
    return outcome.findings[0], [*filter(None, findings), *outcome.cautions]


@cache
def separate_run(folder, plan, edits):
    out = folder / f"separate-{len(list(folder.iterdir()))}"
    return out, run_and_read(edited(folder, plan, json.loads(edits)), out)[1]


def scores(out):
    return pd.read_csv(out / "results.csv")["score"]


def pools(out):
    table = pd.read_csv(out / "pool-sensitivity.csv")
    table = table[(table["factor"] == 1) & (table["rule"] == table["rule"].iloc[0])]
    return table.drop(columns="factor").reset_index(drop=True)


def not_compared():
    """The keys in the manual's list."""
    manual = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    listed = manual.partition("compare every key, except these:\n\n")[2].partition("\n\n")[0]
    return set(re.findall(r"`(\w+)`", listed))


def test_every_key_is_edited():
    def place_of(edit):
        section, *middle, key = edit.split(".")
        return "files" if middle[:1] == ["files"] else section, key

    models = {name: model for name, model in SECTIONS.items() if name != "report"}
    keys = {
        (name, k)
        for name, model in (models | {"files": RegionFile}).items()
        for k in model.model_fields
    }
    assert keys - {place_of(each) for _, edits in EDITS for each in edits} == {("data", "files")}


def random_edits(rng, plan, n_edits):
    suitable = [each for suits, each in EDITS if suits in (plan, None)]
    edits = {}
    for position in rng.choice(len(suitable), n_edits, replace=False):
        edits |= suitable[position]
    return edits


def selects_other_data(edits):
    """By the manual's rules, for these plans: none has a filter, and each has every column."""
    keys = "sheet|skip_rows|where|prefer|region|region_missing|subject|repeats|columns?|missing"
    selecting = rf"regions\..*|.*\.({keys}|limit_as_value|convert)|modifiers\.HGB\.path"
    return any(re.fullmatch(selecting, place) for place in edits)


def check_against_a_separate_run(folder, plan, edits, out):
    paragraph, cautions = run_and_read(edited(folder, plan, edits), out, folder / plan)
    departs = len(pd.read_csv(out / "plan-departures.csv")) > 0
    if selects_other_data(edits):
        assert "No verdict as planned is given" in paragraph
        assert not (out / "pools-as-planned.csv").exists()
        return

    # A data cut has its own files, so the plan's spec is given those for the files that it has.
    files = {place: value for place, value in edits.items() if ".HGB." not in place}
    saved = re.compile(r"(data|modifiers.ALT).*\.path")
    files = {place: value for place, value in files.items() if saved.fullmatch(place)}
    assert {place.rpartition(".")[2] for place in files} <= not_compared()
    as_planned, its_cautions = separate_run(folder, plan, json.dumps(files))

    if departs:
        found = pd.read_csv(out / "pools-as-planned.csv")
        assert_frame_equal(found, pools(as_planned), check_dtype=False)
    else:
        assert scores(out).equals(scores(as_planned))
    said = " ".join([paragraph, *cautions]).replace("Haemoglobin", "HGB")
    assert its_cautions
    assert [each for each in its_cautions if each not in said] == []


@pytest.mark.parametrize("seed", range(len(EDITS) + 30))
def test_no_edit_hides_and_the_verdict_is_the_plans(folder, out, seed):
    """Each edit alone, and then two or three at random."""
    rng = np.random.default_rng(seed)
    plan, edits = EDITS[seed if seed < len(EDITS) else rng.integers(len(EDITS))]
    plan = plan or rng.choice(list(PLANS))
    if seed >= len(EDITS):
        edits = random_edits(rng, plan, 1 + seed % 2) | edits
    check_against_a_separate_run(folder, plan, edits, out)


@pytest.mark.parametrize("seed", range(24))
def test_the_verdict_is_given_after_any_edits_that_select_the_same_data(folder, out, seed):
    rng, plan = np.random.default_rng(seed), list(PLANS)[seed % 3]
    while selects_other_data(edits := random_edits(rng, plan, 3)):
        pass
    check_against_a_separate_run(folder, plan, edits, out)
