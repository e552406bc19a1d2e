"""Data on which the plan's spec would run, and would pass a pool that fails as planned.

Korea's true patients lie 1.5 above Japan's, so Δmax is 0.45 against a margin of 0.4.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from nabcd_report.job.pool_plan import Effort, plan_spec
from nabcd_report.job.run import run
from nabcd_report.job.spec_file import check_spec, overridden, with_inputs

ASSUMED = {"n": 60, "GLUC": {"mean": 8, "sd": 1}}
COMMON = {
    "pools": {"Asia": ["Japan", "Korea"]},
    "outcome": {"margin": 0.4, "effect_scale": "difference"},
    "modifiers": {"GLUC": {"lipschitz": 0.3}},
    "analysis": {"pool_on": "strict", "n_resamples": 20},
    "report": {"formats": []},
    "planned": {"Japan": ASSUMED, "Korea": ASSUMED},
}
ONE_FILE = {"path": "adsl.csv", "region": "REG"}
BY_REGION = {"files": {"Japan": "j.csv", "Korea": "k.csv"}}
PER_MG = {"lipschitz": 0.3 / 18}


def patients(region, mean, study="A", **columns):
    values = norm.ppf((np.arange(60) + 0.5) / 60, mean).round(2)
    ids = [f"{study}{region}{mean}-{i}" for i in range(60)]
    own = {"USUBJID": ids, "STUDYID": study, "REG": region, "GLUC": values, "ITTFL": "Y"}
    return pd.DataFrame(own | columns)


JAPAN, KOREA = patients("Japan", 8), patients("Korea", 9.5)
TRIAL = pd.concat([JAPAN, KOREA])
ALIKE, FAR = patients("Korea", 8), patients("Korea", 11)  # the two together are 1.5 apart too


def section(data, **modifier):
    return {"data": data, "modifiers": {"GLUC": modifier}}


CASES = {
    "another column of a region's file": (
        section({"region": "REG"}),
        section(
            {"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "columns": {"GLUC": "W"}}}}
        ),
        {"j.csv": JAPAN, "k.csv": KOREA.assign(W=ALIKE["GLUC"])},
        "the pool Asia fails",
    ),
    "a shared filter on the regions": (
        section({"region": "REG"}),
        section(BY_REGION | {"where": {"REG": ["Japan", "Korea"]}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA, patients("Taiwan", 6.5)])},
        "filters on REG",
    ),
    "the pilot's unit": (
        section({"path": "pilot.csv", "region": "REG"}, **PER_MG),
        section(ONE_FILE),
        {
            "pilot.csv": TRIAL.assign(GLUC=TRIAL["GLUC"] * 18, GLUC_UNIT="mg/dL"),
            "adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L"),
        },
        "unit of GLUC is mg/dL, and the file gives the values in mmol/L",
    ),
    "a unit in the column's name": (
        section(ONE_FILE, column="Glucose (mg/dL)", **PER_MG),
        section(ONE_FILE, column="Glucose (mmol/L)", **PER_MG),
        {"adsl.csv": TRIAL.rename(columns={"GLUC": "Glucose (mmol/L)"})},
        "unit of GLUC is mg/dL",
    ),
    "a unit in the label": (
        section(ONE_FILE, label="Glucose (mg/dL)", **PER_MG),
        section(ONE_FILE, label="Glucose (mmol/L)"),
        {"adsl.csv": TRIAL},
        "this analysis gives GLUC in mmol/L",
    ),
    "a file of several studies": (
        section(ONE_FILE | {"where": {"ITTFL": "Y"}}),
        section({"path": "iss.csv", "region": "REG", "where": {"ITTFL": "Y", "STUDYID": "A"}}),
        {"iss.csv": pd.concat([TRIAL, patients("Japan", 9.5, "B"), patients("Korea", 8, "B")])},
        "does not read adsl.csv",
    ),
    "a region's file in two": (
        section(BY_REGION),
        section({"files": {"Japan": "j.csv", "Korea": "seoul.csv", "Busan": "busan.csv"}}),
        {"j.csv": JAPAN, "seoul.csv": ALIKE, "busan.csv": FAR},
        "does not read k.csv",
    ),
    "a flag with two spellings": (
        section(ONE_FILE | {"where": {"ITTFL": "Y"}}),
        section(ONE_FILE | {"where": {"ITTFL": ["Y", "Yes"]}}),
        {"adsl.csv": pd.concat([JAPAN, ALIKE, FAR.assign(ITTFL="Yes")])},
        "accepts further values of ITTFL",
    ),
    "a sheet that was inserted": (
        section({"path": "a.xlsx", "region": "REG", "sheet": 0}),
        section({"path": "a.xlsx", "region": "REG", "sheet": 1}),
        {"a.xlsx": [pd.concat([JAPAN, ALIKE]), TRIAL]},
        "gives a sheet by its position",
    ),
    "another column of the same patients": (
        section(ONE_FILE),
        section(ONE_FILE, column="W"),
        {"adsl.csv": TRIAL.assign(W=pd.concat([JAPAN, ALIKE])["GLUC"].to_numpy())},
        "on the values that they select, the pool Asia fails",
    ),
}


@pytest.mark.parametrize(("planned", "now", "files", "said"), CASES.values(), ids=CASES)
def test_the_pool_does_not_pass_as_planned(planned, now, files, said, tmp_path):
    for name, content in files.items():
        if isinstance(content, list):
            with pd.ExcelWriter(tmp_path / name) as workbook:
                for position, rows in enumerate(content):
                    rows.to_excel(workbook, sheet_name=f"S{position}", index=False)
        else:
            content.to_csv(tmp_path / name, index=False)
    planned, now = (
        with_inputs(overridden(COMMON, each), lambda name: str(tmp_path / name))
        for each in (planned, now)
    )
    if "pilot.csv" in files:
        planned["planned"] = {"Japan": {"n": 60}, "Korea": {"n": 60}}
    effort = Effort(0.8, 10, max_n=60, n_jobs=1, n_resamples=None, seed=None)
    plan_spec(planned, tmp_path / "plan.toml", tmp_path / "plan", effort)
    outcome = run(check_spec(now), tmp_path / "out", plan=tmp_path / "plan")
    assert said in outcome.findings[0]
    table = tmp_path / "out" / "pools-as-planned.csv"
    assert table.exists() == ("fails" in said)
    assert not (table.exists() and pd.read_csv(table)["passes"].any())
