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
SUBSET = "has a further filter, and yet as many patients as the plan selects"
ANCHORED = {"analysis": {"anchor": "Japan"}}
PER_MG = {"lipschitz": 0.3 / 18}


def patients(region, mean, study="A", **columns):
    values = norm.ppf((np.arange(60) + 0.5) / 60, mean).round(2)
    ids = [f"{study}{region}{mean}-{i}" for i in range(60)]
    own = {"USUBJID": ids, "STUDYID": study, "REG": region, "GLUC": values, "ITTFL": "Y"}
    return pd.DataFrame(own | columns)


JAPAN, KOREA = patients("Japan", 8), patients("Korea", 9.5)
TRIAL = pd.concat([JAPAN, KOREA])
ALIKE, FAR = patients("Korea", 8), patients("Korea", 11)  # the two together are 1.5 apart too
STUDY_B = pd.concat([patients("Japan", 9.5, "B"), patients("Korea", 8, "B")])


def by_code(**codes):
    return {"files": {name: {"path": "a.csv", "where": {"REG": n}} for name, n in codes.items()}}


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
        "column REG has several values in the file of Korea",
    ),
    "a shared filter on another column than the regions'": (
        section({"region": "AREA"}),
        section(BY_REGION | {"where": {"REG": ["Japan", "Korea"]}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA, patients("Taiwan", 6.5)])},
        "differently on REG",
    ),
    "a region's file of two regions": (
        section({"region": "REG"}),
        section(BY_REGION),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA, patients("Taiwan", 6.5)])},
        "column REG has several values in the file of Korea",
    ),
    "the files of two regions, swapped": (
        section({"region": "REG"}),
        section({"files": {"Japan": "j.csv", "Korea": "c.csv", "China": "k.csv"}}),
        {"j.csv": JAPAN, "k.csv": KOREA, "c.csv": patients("China", 8)},
        "column REG has China in the file of Korea",
    ),
    "a region's own sheet": (
        section({"region": "REG"}),
        section(
            {"files": {"Japan": "j.csv", "Korea": {"path": "k.xlsx", "sheet": "S1"}}}, lipschitz=0.1
        ),
        {"j.csv": JAPAN, "k.xlsx": [ALIKE, KOREA]},
        "The verdict as planned reads the sheet S1 of k.xlsx.",
    ),
    "several visits, and no check of the ids": (
        section({"region": "REG"}),
        section(ONE_FILE | {"where": {"VISIT": 1}, "subject": False}),
        {"adsl.csv": pd.concat([TRIAL.assign(VISIT=1), JAPAN, ALIKE])},
        "differently on VISIT",
    ),
    "a file of the same name in another folder": (
        section({"path": "itt/adam/adsl.csv", "region": "REG", "where": {"ITTFL": "Y"}}),
        section({"path": "pp/adam/adsl.csv", "region": "REG", "where": {"PPFL": "Y"}}),
        {"pp/adam/adsl.csv": pd.concat([JAPAN, ALIKE]).assign(PPFL="Y")},
        SUBSET,
    ),
    "the regions' files in another folder": (
        section({"files": {"Japan": "itt/j.csv", "Korea": "itt/k.csv"}}),
        section({"files": {"Japan": "pp/j.csv", "Korea": "pp/k.csv"}, "where": {"PPFL": "Y"}}),
        {"pp/j.csv": JAPAN.assign(PPFL="Y"), "pp/k.csv": ALIKE.assign(PPFL="Y")},
        SUBSET,
    ),
    "a modifier's file in another folder": (
        section(ONE_FILE, path="central/lab.csv"),
        section(ONE_FILE, path="local/lab.csv", where={"STUDYID": "A"}),
        {"adsl.csv": TRIAL, "central/lab.csv": TRIAL, "local/lab.csv": TRIAL.assign(GLUC=8)},
        "local/lab.csv in place of central/lab.csv and states which data to take in another way",
    ),
    "a subset, under a region's own filter": (
        section({"files": {"Japan": "itt/j.csv", "Korea": "itt/k.csv"}}),
        section(
            {"files": {"Japan": "pp/j.csv", "Korea": {"path": "pp/k.csv", "where": {"PPFL": "Y"}}}}
        ),
        {"pp/j.csv": JAPAN, "pp/k.csv": ALIKE.assign(PPFL="Y")},
        SUBSET,
    ),
    "a subset, under fewer values of the planned filter": (
        section({"path": "all/adsl.csv", "region": "REG", "where": {"STUDYID": ["A", "B"]}}),
        section({"path": "a/adsl.csv", "region": "REG", "where": {"STUDYID": "A"}}),
        {"a/adsl.csv": pd.concat([JAPAN, ALIKE])},
        "differently on STUDYID",
    ),
    "a subset, beside a filter that removes somebody": (
        section({"path": "itt/adsl.csv", "region": "REG"}),
        section({"path": "pp/adsl.csv", "region": "REG", "where": {"PPFL": "Y", "SEX": "F"}}),
        {"pp/adsl.csv": pd.concat([JAPAN, ALIKE]).assign(PPFL="Y", SEX=["F", "M"] * 60)},
        "differently on SEX",
    ),
    "a subset of a modifier's rows": (
        section({"path": "1/adsl.csv", "region": "REG"}, path="1/lab.csv"),
        section({"path": "2/adsl.csv", "region": "REG"}, path="2/lab.csv", where={"FAST": "Y"}),
        {"2/adsl.csv": TRIAL, "2/lab.csv": TRIAL.assign(GLUC=[*JAPAN["GLUC"]] * 2, FAST="Y")},
        "2/lab.csv in place of 1/lab.csv and states which data to take in another way",
    ),
    "a further filter that removes somebody from a later cut": (
        section({"path": "cut1/adsl.csv", "region": "REG"}),
        section({"path": "cut2/adsl.csv", "region": "REG", "where": {"PPFL": "Y"}}),
        {"cut2/adsl.csv": pd.concat([JAPAN, ALIKE, FAR]).assign(PPFL=["Y"] * 120 + ["N"] * 60)},
        "the pool Asia fails",
    ),
    "a modifier's file whose name now holds other values": (
        section(ONE_FILE, path="lab.csv"),
        {
            "data": ONE_FILE,
            "modifiers": {"GLUC": {"path": "base.csv"}, "W": {"path": "lab.csv", "column": "GLUC"}},
        },
        {"adsl.csv": TRIAL, "base.csv": TRIAL, "lab.csv": TRIAL.assign(GLUC=[*JAPAN["GLUC"]] * 2)},
        "reads base.csv in place of lab.csv, and also reads a file of the planned name",
    ),
    "one planned file in two places": (
        section({"path": "pilot.csv", "region": "REG"}, path="pilot.csv"),
        section(ONE_FILE, path="week12.csv"),
        {
            "pilot.csv": TRIAL,
            "adsl.csv": TRIAL,
            "week12.csv": TRIAL.assign(GLUC=[*JAPAN["GLUC"]] * 2),
        },
        "and also reads a second file in its place",
    ),
    "a unit in the report's labels": (
        section(ONE_FILE, **PER_MG) | {"report": {"labels": {"GLUC": "Glucose (mg/dL)"}}},
        section(ONE_FILE) | {"report": {"labels": {"GLUC": "Glucose (mmol/L)"}}},
        {"adsl.csv": TRIAL},
        "this analysis gives GLUC in mmol/L",
    ),
    "a stale unit beside a new column": (
        section(ONE_FILE, column="Glucose (mg/dL)", unit="mg/dL", **PER_MG),
        section(ONE_FILE, column="Glucose (mmol/L)", unit="mg/dL", **PER_MG),
        {"adsl.csv": TRIAL.rename(columns={"GLUC": "Glucose (mmol/L)"})},
        "unit of GLUC is mg/dL",
    ),
    "a filter's values in another order": (
        section({"region": "REG", "where": {"STUDYID": ["A", "B"]}}),
        section(BY_REGION | {"where": {"STUDYID": ["B", "A"]}}, lipschitz=0.1),
        {"j.csv": JAPAN, "k.csv": KOREA},
        "the pool Asia fails",
    ),
    "a flag with two spellings, in a region's own filter": (
        section(BY_REGION | {"where": {"ITTFL": "Y"}}),
        section(
            {
                "files": {
                    "Japan": "j.csv",
                    "Korea": {"path": "k.csv", "where": {"ITTFL": ["Y", "Yes"]}},
                }
            }
        ),
        {"j.csv": JAPAN, "k.csv": pd.concat([ALIKE, FAR.assign(ITTFL="Yes")])},
        "differently on ITTFL",
    ),
    "a second study in the planned file": (
        section(ONE_FILE),
        section(ONE_FILE | {"where": {"STUDYID": "A"}}),
        {"adsl.csv": pd.concat([TRIAL, STUDY_B])},
        "differently on STUDYID",
    ),
    "a second region in a region's file": (
        section(BY_REGION),
        section(
            {"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "where": {"REG": "Korea"}}}}
        ),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA, patients("Taiwan", 7.5)])},
        "differently on REG",
    ),
    "a flag that keeps a patient to one row": (
        section(ONE_FILE | {"subject": False}),
        section(ONE_FILE | {"subject": False, "where": {"ABLFL": "Y"}}),
        {"adsl.csv": pd.concat([TRIAL.assign(ABLFL="Y"), JAPAN, ALIKE])},
        "check no id",
    ),
    "a subset, for a plan that names no data": (
        section({"region": "REG", "where": {"ITTFL": "Y"}}),
        section({"path": "pp.csv", "region": "REG", "where": {"PPFL": "Y"}}),
        {"pp.csv": pd.concat([JAPAN, ALIKE]).assign(PPFL="Y")},
        SUBSET,
    ),
    "renumbered regions": (
        section(ONE_FILE) | {"regions": {"Japan": [1], "Korea": [2], "China": [3]}},
        section(ONE_FILE) | {"regions": {"Japan": [1], "China": [2], "Korea": [3]}},
        {"adsl.csv": pd.concat([JAPAN.assign(REG=1), ALIKE.assign(REG=2), KOREA.assign(REG=3)])},
        "China, which the plan does not name and this analysis defines in another way",
    ),
    "renumbered regions that are all planned": (
        section(ONE_FILE)
        | {"regions": {"Japan": [1], "Korea": [2], "China": [3]}, "planned": {"China": ASSUMED}},
        section(ONE_FILE) | {"regions": {"Japan": [1], "China": [2], "Korea": [3]}},
        {"adsl.csv": pd.concat([JAPAN.assign(REG=1), ALIKE.assign(REG=2), KOREA.assign(REG=3)])},
        "the plan defines Korea by codes that this analysis does not give that region",
    ),
    "a preferred row with two spellings": (
        section(ONE_FILE, path="lab.csv", prefer={"SPEC": ["Plasma", "Blood"]}),
        section(ONE_FILE, path="lab.csv", prefer={"SPEC": ["Plasma", "Venous plasma", "Blood"]}),
        {
            "adsl.csv": TRIAL,
            "lab.csv": pd.concat(
                [
                    JAPAN.assign(SPEC="Plasma"),
                    KOREA.assign(SPEC="Venous plasma"),
                    KOREA.assign(SPEC="Blood", GLUC=JAPAN["GLUC"]),
                ]
            ),
        },
        "accepts further values of SPEC",
    ),
    "a row of units that has gone": (
        section(ONE_FILE | {"skip_rows": 1}),
        section(ONE_FILE),
        {"adsl.csv": TRIAL},
        "skips rows by a position",
    ),
    "another L, and a unit in one label only": (
        section(ONE_FILE, **PER_MG),
        section(ONE_FILE, label="Glucose (mmol/L)"),
        {"adsl.csv": TRIAL},
        "the L of GLUC differs, and nothing shows that its unit is the plan’s",
    ),
    "a unit within the label": (
        section(ONE_FILE, label="Glucose (day 2, mg/dL) at baseline", **PER_MG),
        section(ONE_FILE, label="Glucose"),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "unit of GLUC is mg/dL, and the file gives the values in mmol/L",
    ),
    "the label of other values": (
        section(ONE_FILE, label="Glucose at baseline"),
        section(ONE_FILE, label="Glucose at week 12", column="W"),
        {"adsl.csv": TRIAL.assign(W=[*JAPAN["GLUC"]] * 2)},
        "the pool Asia fails, with a score of 1.40 on Glucose at baseline",
    ),
    "the same values in other regions": (
        section(ONE_FILE),
        section(ONE_FILE | {"region": "AREA"}),
        {"adsl.csv": TRIAL.assign(AREA=["Japan", "Korea"] * 60)},
        "on the values that they select, the pool Asia fails",
    ),
    "the planned file, reached from another folder": (
        section({"path": "sap/../adsl.csv", "region": "REG"}),
        section(ONE_FILE | {"where": {"ITTFL": "Y"}}),
        {"adsl.csv": TRIAL, "sap/empty.csv": JAPAN},
        "fixed. Under the plan’s own settings, on the same data, the pool Asia fails",
    ),
    "a flag that keeps a patient to one row, and no id": (
        section(ONE_FILE),
        section(ONE_FILE | {"where": {"ABLFL": "Y"}}),
        {"adsl.csv": pd.concat([TRIAL.assign(ABLFL="Y"), JAPAN, ALIKE]).drop(columns="USUBJID")},
        "check no id",
    ),
    "a flag that keeps one region's patients to one row": (
        section({"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "subject": False}}}),
        section({"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "where": {"BL": "Y"}}}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA.assign(BL="Y"), KOREA.assign(GLUC=7)])},
        "check no id",
    ),
    "a further missing code": (
        section(ONE_FILE),
        section(ONE_FILE, missing=[7]),
        {"adsl.csv": pd.concat([TRIAL, STUDY_B.assign(GLUC=7)])},
        "has the missing code 7, which the plan lacks and so may take for a value of GLUC",
    ),
    "two regions' codes in one file, swapped": (
        section(by_code(Japan=1, Korea=2, China=3)),
        section(by_code(Japan=1, Korea=3, China=2)),
        {"a.csv": pd.concat([JAPAN.assign(REG=1), ALIKE.assign(REG=2), KOREA.assign(REG=3)])},
        "differently on REG",
    ),
    "a subset, and a further region": (
        section({"files": {"Japan": "itt/j.csv", "Korea": "itt/k.csv"}}),
        section(
            {
                "files": {"Japan": "pp/j.csv", "Korea": "pp/k.csv", "China": "pp/c.csv"},
                "where": {"ITTFL": "Y"},
            }
        ),
        {"pp/j.csv": JAPAN, "pp/k.csv": ALIKE, "pp/c.csv": patients("China", 8)},
        SUBSET,
    ),
    "another L, and a label in other words": (
        section(ONE_FILE, label="Glucose in mg/dL", **PER_MG),
        section(ONE_FILE, label="Glucose in mmol/L"),
        {"adsl.csv": TRIAL},
        "the L of GLUC differs, and nothing shows that its unit is the plan’s",
    ),
    "skip_rows, moved to each region's file": (
        section(BY_REGION | {"skip_rows": 1}),
        section(
            {"files": {r: {"path": p, "skip_rows": 1} for r, p in BY_REGION["files"].items()}},
            lipschitz=0.1,
        ),
        {"j.csv": JAPAN, "k.csv": KOREA},
        "the pool Asia fails",
    ),
    "renumbered regions, which the run takes by name": (
        section(ONE_FILE | {"region": "N"}) | {"regions": {"Japan": [1], "Korea": [2]}},
        section(ONE_FILE),
        {
            "adsl.csv": pd.concat(
                [JAPAN.assign(N=1), patients("China", 8, N=2), KOREA.assign(N=None)]
            )
        },
        "the plan defines Japan by codes",
    ),
    "a planned region that has no file in the plan": (
        section(BY_REGION) | ANCHORED | {"planned": {"China": ASSUMED}},
        section({"files": BY_REGION["files"] | {"China": "c.csv"}}) | ANCHORED,
        {"j.csv": JAPAN, "k.csv": ALIKE, "c.csv": patients("China", 8)},
        "the plan’s settings find no patients of the planned region China",
    ),
    "a file of another population": (
        section(ONE_FILE) | {"report": {"population": "Full analysis set"}},
        section({"path": "pp.csv", "region": "REG"}, lipschitz=0.1)
        | {"report": {"population": "Per-protocol set"}},
        {"pp.csv": pd.concat([JAPAN, ALIKE])},
        "gives its population another name than the plan does",
    ),
    "the plan's numbers, in a column that only the run names": (
        section({}) | {"regions": {"Japan": [1], "Korea": [2]}},
        section(ONE_FILE, lipschitz=0.1) | {"regions": {"Japan": [1], "Korea": [2]}},
        {"adsl.csv": pd.concat([JAPAN.assign(REG=1), KOREA.assign(REG=2)])},
        "the pool Asia fails",
    ),
    "a shared filter, and a further region in the planned file": (
        section(by_code(Japan=1, Korea=2) | {"where": {"STUDYID": "A"}}),
        section(by_code(Japan=1, Korea=2, China=3) | {"where": {"STUDYID": "A"}}),
        {"a.csv": pd.concat([JAPAN.assign(REG=1), KOREA.assign(REG=2), ALIKE.assign(REG=3)])},
        "the pool Asia fails",
    ),
    "sheets that have changed places": (
        section({"files": {"Japan": "j.csv", "Korea": {"path": "a.xlsx", "sheet": "S0"}}}),
        section(
            {
                "files": {
                    "Japan": "j.csv",
                    "China": {"path": "a.xlsx", "sheet": "S0"},
                    "Korea": {"path": "a.xlsx", "sheet": "S1"},
                }
            }
        ),
        {"j.csv": JAPAN, "a.xlsx": [patients("China", 8), KOREA]},
        "this analysis takes China from where the plan takes Korea",
    ),
    "columns that have changed places": (
        section(ONE_FILE, column="LAB1"),
        {"data": ONE_FILE, "modifiers": {"GLUC": {"column": "LAB2"}, "K": {"column": "LAB1"}}},
        {"adsl.csv": TRIAL.assign(LAB1=[*JAPAN["GLUC"]] * 2, LAB2=TRIAL["GLUC"])},
        "this analysis takes K from where the plan takes GLUC",
    ),
    "a further visit, behind a preference for the planned one": (
        section(ONE_FILE, where={"VISIT": "Baseline"}),
        section(ONE_FILE, where={"VISIT": ["Baseline", "Day 1"]}, prefer={"VISIT": "Baseline"}),
        {
            "adsl.csv": pd.concat([JAPAN, ALIKE, FAR]).assign(
                VISIT=["Baseline"] * 120 + ["Day 1"] * 60
            )
        },
        "accepts further values of VISIT",
    ),
    "another population, for a plan that names no data": (
        section({"region": "REG"}) | {"report": {"population": "Full analysis set"}},
        section(ONE_FILE, lipschitz=0.1) | {"report": {"population": "Per-protocol set"}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE])},
        "gives its population another name than the plan does",
    ),
    "a letter in the label that is no unit": (
        section(ONE_FILE, label="Glucose (S)"),
        section(ONE_FILE, label="Glucose (S)", lipschitz=0.1),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "the pool Asia fails",
    ),
    "a renumbered parameter": (
        section(ONE_FILE, path="lab.csv", where={"N": 1}),
        section(ONE_FILE, path="lab.csv", where={"N": 2}),
        {
            "adsl.csv": TRIAL,
            "lab.csv": pd.concat([TRIAL.assign(N=1, GLUC=[*JAPAN["GLUC"]] * 2), TRIAL.assign(N=2)]),
        },
        "picks GLUC by a number in N that this analysis does not use",
    ),
    "an id that another file numbers in its own way": (
        section(ONE_FILE | {"subject": "NO"}, path="lab.csv"),
        section(ONE_FILE | {"subject": "USUBJID"}, path="lab.csv"),
        {
            "adsl.csv": TRIAL.assign(NO=range(120)),
            "lab.csv": TRIAL.assign(NO=np.arange(120).reshape(2, 60).T.ravel()),
        },
        "join their files on different ids",
    ),
    "a flag in a region's own filter, beside the plan's": (
        section({"region": "REG", "where": {"ITTFL": "Y"}}),
        section({"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "where": {"PP": "Y"}}}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([ALIKE.assign(PP="Y"), FAR.assign(PP="N")])},
        "the filter of Korea has a flag that the plan’s filter lacks",
    ),
    "a later cut in another folder": (
        section({"path": "cut1/adsl.csv", "region": "REG"}),
        section({"path": "cut2/adsl.csv", "region": "REG"}, lipschitz=0.1),
        {"cut2/adsl.csv": TRIAL},
        "reads cut2/adsl.csv in place of cut1/adsl.csv. Under the plan’s own settings",
    ),
    "a qualifier beside the label's unit": (
        section(ONE_FILE, label="Glucose (mmol/L, fasting)"),
        section(ONE_FILE, label="Glucose (mmol/L, fasting)", lipschitz=0.1),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "the pool Asia fails",
    ),
    "a qualifier beside another unit": (
        section(ONE_FILE, label="Glucose (mg/dL, fasting)", **PER_MG),
        section(ONE_FILE, label="Glucose (mg/dL, fasting)"),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "unit of GLUC is mg/dL, and the file gives the values in mmol/L",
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
        {"iss.csv": pd.concat([TRIAL, STUDY_B])},
        "iss.csv in place of adsl.csv and states which data to take in another way",
    ),
    "a region's file in two": (
        section(BY_REGION),
        section({"files": {"Japan": "j.csv", "Korea": "seoul.csv", "Busan": "busan.csv"}}),
        {"j.csv": JAPAN, "seoul.csv": ALIKE, "busan.csv": FAR},
        "seoul.csv in place of k.csv and states which data to take in another way",
    ),
    "a flag with two spellings": (
        section(ONE_FILE | {"where": {"ITTFL": "Y"}}),
        section(ONE_FILE | {"where": {"ITTFL": ["Y", "Yes"]}}),
        {"adsl.csv": pd.concat([JAPAN, ALIKE, FAR.assign(ITTFL="Yes")])},
        "differently on ITTFL",
    ),
    "a sheet that was inserted": (
        section({"path": "a.xlsx", "region": "REG", "sheet": 0}),
        section({"path": "a.xlsx", "region": "REG", "sheet": 1}),
        {"a.xlsx": [pd.concat([JAPAN, ALIKE]), TRIAL]},
        "picks a sheet or skips rows by a position",
    ),
    "another column of the same patients": (
        section(ONE_FILE),
        section(ONE_FILE, column="W"),
        {"adsl.csv": TRIAL.assign(W=pd.concat([JAPAN, ALIKE])["GLUC"].to_numpy())},
        "on the values that they select, the pool Asia fails",
    ),
}


def planned_and_run(planned, now, files, tmp_path):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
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
    if "anchor" in planned["analysis"]:
        del planned["pools"], now["pools"]
    if "pilot.csv" in files:
        planned["planned"] = {"Japan": {"n": 60}, "Korea": {"n": 60}}
    effort = Effort(0.8, 10, max_n=60, n_jobs=1, n_resamples=None, seed=None)
    plan_spec(planned, tmp_path / "plan.toml", tmp_path / "plan", effort)
    return run(check_spec(now), tmp_path / "out", plan=tmp_path / "plan")


@pytest.mark.parametrize(("planned", "now", "files", "said"), CASES.values(), ids=CASES)
def test_the_pool_does_not_pass_as_planned(planned, now, files, said, tmp_path):
    paragraph = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert said in paragraph
    table = tmp_path / "out" / "pools-as-planned.csv"
    assert table.exists() == ("Asia fails" in paragraph)
    assert not (table.exists() and pd.read_csv(table)["passes"].any())


@pytest.mark.parametrize(("unit", "differs"), [("mmol/L", True), ("mg/dl", False)])
def test_another_unit_than_the_pilots_is_a_caution_though_no_setting_changed(
    unit, differs, tmp_path
):
    planned, _, files, _ = CASES["the pilot's unit"]
    files = files | {"adsl.csv": TRIAL.assign(GLUC_UNIT=unit)}
    outcome = planned_and_run(planned, section(ONE_FILE, **PER_MG), files, tmp_path)
    assert ("was in mg/dL when it was planned" in " ".join(outcome.cautions)) == differs


def test_another_unit_than_the_planned_labels_is_a_caution(tmp_path):
    planned = section(ONE_FILE, label="Glucose (mg/dL)", **PER_MG)
    now = section(ONE_FILE, unit="mmol/L", **PER_MG)
    outcome = planned_and_run(planned, now, {"adsl.csv": TRIAL}, tmp_path)
    assert "GLUC is in mmol/L here, and was in mg/dL" in " ".join(outcome.cautions)
