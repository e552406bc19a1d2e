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
SUBSET = "filter on PPFL removes none of the planned patients"
RELABELLED = "differs from the plan in the label of GLUC, so"
IN_THE_FILE = "GLUC is marked as mmol/L here, and as mg/dL in the plan"
# The quartiles are 144 ± 0.674 × 18.
OUT_OF_RANGE = "in Japan is 8, and the quartiles that the plan assumed lie between 132 and 156"
IN_MG = {"planned": {name: {"GLUC": {"mean": 144, "sd": 18}} for name in ("Japan", "Korea")}}
ITT = ONE_FILE | {"where": {"ITTFL": "Y"}}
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


def by_region(column):
    files = BY_REGION["files"].items()
    return {"files": {name: {"path": path, "columns": {"GLUC": column}} for name, path in files}}


def section(data, **modifier):
    return {"data": data, "modifiers": {"GLUC": modifier}}


CASES = {
    "another column of a region's file": (
        section({"region": "REG"}),
        section(
            {"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "columns": {"GLUC": "W"}}}}
        ),
        {"j.csv": JAPAN, "k.csv": KOREA.assign(W=ALIKE["GLUC"])},
        "in the column of GLUC",
    ),
    "a shared filter on another column than the regions'": (
        section({"region": "AREA"}),
        section(BY_REGION | {"where": {"REG": ["Japan", "Korea"]}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA, patients("Taiwan", 6.5)])},
        "in the population, so",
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
        "takes the files, and the way of reading them, from this analysis",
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
        "in the population, so",
    ),
    "a modifier's file in another folder": (
        section(ONE_FILE, path="central/lab.csv"),
        section(ONE_FILE, path="local/lab.csv", where={"STUDYID": "A"}),
        {"adsl.csv": TRIAL, "central/lab.csv": TRIAL, "local/lab.csv": TRIAL.assign(GLUC=8)},
        "the setting where of GLUC, so",
    ),
    "a subset, under a region's own filter": (
        section({"files": {"Japan": "itt/j.csv", "Korea": "itt/k.csv"}}),
        section(
            {"files": {"Japan": "pp/j.csv", "Korea": {"path": "pp/k.csv", "where": {"PPFL": "Y"}}}}
        ),
        {"pp/j.csv": JAPAN, "pp/k.csv": ALIKE.assign(PPFL="Y")},
        "in the population in the file of Korea, so",
    ),
    "a modifier's file whose name now holds other values": (
        section(ONE_FILE, path="lab.csv"),
        {
            "data": ONE_FILE,
            "modifiers": {"GLUC": {"path": "base.csv"}, "W": {"path": "lab.csv", "column": "GLUC"}},
        },
        {"adsl.csv": TRIAL, "base.csv": TRIAL, "lab.csv": TRIAL.assign(GLUC=[*JAPAN["GLUC"]] * 2)},
        "in the file of GLUC, so",
    ),
    "one planned file in two places": (
        section({"path": "pilot.csv", "region": "REG"}, path="pilot.csv"),
        section(ONE_FILE, path="week12.csv"),
        {
            "pilot.csv": TRIAL,
            "adsl.csv": TRIAL,
            "week12.csv": TRIAL.assign(GLUC=[*JAPAN["GLUC"]] * 2),
        },
        "in the file of the patients and the file of GLUC, so",
    ),
    "a unit in the report's labels": (
        section(ONE_FILE, **PER_MG) | {"report": {"labels": {"GLUC": "Glucose (mg/dL)"}}},
        section(ONE_FILE) | {"report": {"labels": {"GLUC": "Glucose (mmol/L)"}}},
        {"adsl.csv": TRIAL},
        RELABELLED,
    ),
    "a stale unit beside a new column": (
        section(ONE_FILE, column="Glucose (mg/dL)", unit="mg/dL", **PER_MG),
        section(ONE_FILE, column="Glucose (mmol/L)", unit="mg/dL", **PER_MG),
        {"adsl.csv": TRIAL.rename(columns={"GLUC": "Glucose (mmol/L)"})},
        IN_THE_FILE,
    ),
    "a filter's values in another order": (
        section({"region": "REG", "where": {"STUDYID": ["A", "B"]}}),
        section(BY_REGION | {"where": {"STUDYID": ["B", "A"]}}, lipschitz=0.1),
        {"j.csv": JAPAN, "k.csv": KOREA},
        "the pool Asia fails",
    ),
    "a second study in the planned file": (
        section(ONE_FILE),
        section(ONE_FILE | {"where": {"STUDYID": "A"}}),
        {"adsl.csv": pd.concat([TRIAL, STUDY_B])},
        "in the population, so",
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
        "in the region Korea and the region China, so",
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
        "in the setting prefer of GLUC, so",
    ),
    "a row of units that has gone": (
        section(ONE_FILE | {"skip_rows": 1}),
        section(ONE_FILE),
        {"adsl.csv": TRIAL},
        "in the setting skip_rows, so",
    ),
    "the same values in other regions": (
        section(ONE_FILE),
        section(ONE_FILE | {"region": "AREA"}),
        {"adsl.csv": TRIAL.assign(AREA=["Japan", "Korea"] * 60)},
        "in the column of regions, so",
    ),
    "a flag that keeps a patient to one row, and no id": (
        section(ONE_FILE),
        section(ONE_FILE | {"where": {"ABLFL": "Y"}}),
        {"adsl.csv": pd.concat([TRIAL.assign(ABLFL="Y"), JAPAN, ALIKE]).drop(columns="USUBJID")},
        "in the population, so",
    ),
    "a further missing code": (
        section(ONE_FILE),
        section(ONE_FILE, missing=[7]),
        {"adsl.csv": pd.concat([TRIAL, STUDY_B.assign(GLUC=7)])},
        "in the setting missing of GLUC, so",
    ),
    "two regions' codes in one file, swapped": (
        section(by_code(Japan=1, Korea=2, China=3)),
        section(by_code(Japan=1, Korea=3, China=2)),
        {"a.csv": pd.concat([JAPAN.assign(REG=1), ALIKE.assign(REG=2), KOREA.assign(REG=3)])},
        "in the population in the file of Korea and",
    ),
    "another L, and a label in other words": (
        section(ONE_FILE, label="Glucose in mg/dL", **PER_MG),
        section(ONE_FILE, label="Glucose in mmol/L"),
        {"adsl.csv": TRIAL},
        RELABELLED,
    ),
    "a planned region that has no file in the plan": (
        section(BY_REGION) | ANCHORED | {"planned": {"China": ASSUMED}},
        section({"files": BY_REGION["files"] | {"China": "c.csv"}}) | ANCHORED,
        {"j.csv": JAPAN, "k.csv": ALIKE, "c.csv": patients("China", 8)},
        "in the list of regions with a file, so",
    ),
    "a file of another population": (
        section(ONE_FILE) | {"report": {"population": "Full analysis set"}},
        section({"path": "pp.csv", "region": "REG"}, lipschitz=0.1)
        | {"report": {"population": "Per-protocol set"}},
        {"pp.csv": pd.concat([JAPAN, ALIKE])},
        "in the name of its population, so",
    ),
    "the plan's numbers, in a column that only the run names": (
        section({}) | {"regions": {"Japan": [1], "Korea": [2]}},
        section(ONE_FILE, lipschitz=0.1) | {"regions": {"Japan": [1], "Korea": [2]}},
        {"adsl.csv": pd.concat([JAPAN.assign(REG=1), KOREA.assign(REG=2)])},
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
        "the sheet in the file of Korea and",
    ),
    "columns that have changed places": (
        section(ONE_FILE, column="LAB1"),
        {"data": ONE_FILE, "modifiers": {"GLUC": {"column": "LAB2"}, "K": {"column": "LAB1"}}},
        {"adsl.csv": TRIAL.assign(LAB1=[*JAPAN["GLUC"]] * 2, LAB2=TRIAL["GLUC"])},
        "in the column of GLUC, so",
    ),
    "another population, for a plan that names no data": (
        section({"region": "REG"}) | {"report": {"population": "Full analysis set"}},
        section(ONE_FILE, lipschitz=0.1) | {"report": {"population": "Per-protocol set"}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE])},
        "in the name of its population, so",
    ),
    "a renumbered parameter": (
        section(ONE_FILE, path="lab.csv", where={"N": 1}),
        section(ONE_FILE, path="lab.csv", where={"N": 2}),
        {
            "adsl.csv": TRIAL,
            "lab.csv": pd.concat([TRIAL.assign(N=1, GLUC=[*JAPAN["GLUC"]] * 2), TRIAL.assign(N=2)]),
        },
        "in the setting where of GLUC, so",
    ),
    "an id that another file numbers in its own way": (
        section(ONE_FILE | {"subject": "NO"}, path="lab.csv"),
        section(ONE_FILE | {"subject": "USUBJID"}, path="lab.csv"),
        {
            "adsl.csv": TRIAL.assign(NO=range(120)),
            "lab.csv": TRIAL.assign(NO=np.arange(120).reshape(2, 60).T.ravel()),
        },
        "id (subject), so",
    ),
    "a flag in a region's own filter, beside the plan's": (
        section({"region": "REG", "where": {"ITTFL": "Y"}}),
        section({"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "where": {"PP": "Y"}}}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([ALIKE.assign(PP="Y"), FAR.assign(PP="N")])},
        "in the filter on PP in the file of Korea, so",
    ),
    "a later cut in another folder": (
        section({"path": "cut1/adsl.csv", "region": "REG"}),
        section({"path": "cut2/adsl.csv", "region": "REG"}, lipschitz=0.1),
        {"cut2/adsl.csv": TRIAL},
        "reads cut2/adsl.csv in place of cut1/adsl.csv. Under the plan’s own settings",
    ),
    "the pilot's unit": (
        section({"path": "pilot.csv", "region": "REG"}, **PER_MG),
        section(ONE_FILE),
        {
            "pilot.csv": TRIAL.assign(GLUC=TRIAL["GLUC"] * 18, GLUC_UNIT="mg/dL"),
            "adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L"),
        },
        IN_THE_FILE,
    ),
    "a region's file in two": (
        section(BY_REGION),
        section({"files": {"Japan": "j.csv", "Korea": "seoul.csv", "Busan": "busan.csv"}}),
        {"j.csv": JAPAN, "seoul.csv": ALIKE, "busan.csv": FAR},
        "in the list of regions with a file, so",
    ),
    "a flag with two spellings": (
        section(ONE_FILE | {"where": {"ITTFL": "Y"}}),
        section(ONE_FILE | {"where": {"ITTFL": ["Y", "Yes"]}}),
        {"adsl.csv": pd.concat([JAPAN, ALIKE, FAR.assign(ITTFL="Yes")])},
        "in the population, so",
    ),
    "a flag that keeps out screen failures, where the plan has none": (
        section(ONE_FILE),
        section(ONE_FILE | {"where": {"RANDFL": "Y"}}),
        {"adsl.csv": pd.concat([TRIAL.assign(RANDFL="Y"), STUDY_B.assign(RANDFL="N")])},
        "in the population, so",
    ),
    "a flag that is no population's": (
        section(ITT),
        section(ONE_FILE | {"where": {"ITTFL": "Y", "MAINFL": "Y"}}),
        {"adsl.csv": pd.concat([TRIAL.assign(MAINFL="Y"), STUDY_B.assign(MAINFL="N")])},
        "in the population, so",
    ),
    "a subset, beside a second flag that removes somebody": (
        section(ITT),
        section(ONE_FILE | {"where": {"PPFL": "Y", "SAFFL": "Y"}}),
        {"adsl.csv": pd.concat([JAPAN, ALIKE]).assign(PPFL="Y", SAFFL=["N", *"Y" * 119])},
        "in the population, so",
    ),
    "a planned flag that one site left blank": (
        section(ITT),
        section(ONE_FILE | {"where": {"PPFL": "Y"}}),
        {"adsl.csv": pd.concat([JAPAN, ALIKE, FAR.assign(ITTFL="")]).assign(PPFL="Y")},
        "could not all be matched among those that the plan’s settings select",
    ),
    "the per-protocol patients of a later cut": (
        section(ITT | {"path": "cut1/adsl.csv"}),
        section(ONE_FILE | {"path": "cut2/adsl.csv", "where": {"PPFL": "Y"}}),
        {"cut2/adsl.csv": pd.concat([JAPAN, ALIKE, FAR]).assign(PPFL=["Y"] * 120 + ["N"] * 60)},
        "on the 180 patients that they select, the pool Asia fails",
    ),
    "a second spelling, outside the per-protocol set": (
        section(ITT),
        section(ONE_FILE | {"where": {"PPFL": "Y"}}),
        {
            "adsl.csv": pd.concat([JAPAN, ALIKE, FAR.assign(REG="Busan")]).assign(
                PPFL=["Y"] * 120 + ["N"] * 60
            )
        },
        "unplanned region Busan, which this analysis does not show",
    ),
    "a second spelling, which the run adds to the pool": (
        section(ONE_FILE),
        section(ONE_FILE) | {"pools": {"Asia": ["Japan", "Korea", "Busan"]}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE, FAR.assign(REG="Busan")])},
        "unplanned region Busan, which this analysis has in a pool",
    ),
    "the planned file, reached from another folder": (
        section({"path": "sap/../adsl.csv", "region": "REG"}),
        section(ONE_FILE, lipschitz=0.1),
        {"adsl.csv": TRIAL, "sap/empty.csv": JAPAN},
        "is now 0.1. Under the plan’s own settings, on the same data, the pool Asia fails",
    ),
    "another L, and no unit anywhere": (
        section(ONE_FILE, **PER_MG) | IN_MG,
        section(ONE_FILE),
        {"adsl.csv": TRIAL},
        OUT_OF_RANGE,
    ),
    "a renamed column in another unit": (
        section(ONE_FILE, column="GLUC_MGDL", **PER_MG) | IN_MG,
        section(ONE_FILE, **PER_MG),
        {"adsl.csv": TRIAL},
        OUT_OF_RANGE,
    ),
    "another unit than the pilot's, which neither file states": (
        section({"path": "pilot.csv", "region": "REG"}, **PER_MG),
        section(ONE_FILE),
        {"pilot.csv": TRIAL.assign(GLUC=TRIAL["GLUC"] * 18), "adsl.csv": TRIAL},
        "GLUC may be in another unit than planned: its median in Japan is 8,",
    ),
    "an abbreviation in the label, and another name for the unit": (
        section(ONE_FILE, label="Magnesium (Mg)", unit="mM"),
        section(ONE_FILE, label="magnesium (Mg)", unit="mM", lipschitz=0.1),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "the pool Asia fails",
    ),
    "second spellings of every member": (
        section(ONE_FILE),
        section(ONE_FILE) | {"pools": {"Asia": ["JPN", "KOR"]}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE, patients("JPN", 8), FAR.assign(REG="KOR")])},
        "unplanned regions JPN and KOR, which this analysis has in a pool",
    ),
    "a second spelling as the anchor": (
        section(ONE_FILE) | ANCHORED,
        section(ONE_FILE) | {"analysis": {"anchor": "JPN"}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE, patients("JPN", 11)])},
        "unplanned region JPN, which this analysis has in a pool or as its anchor",
    ),
    "a further member that the plan keeps apart": (
        section(ONE_FILE) | {"regions": {"China": ["CHN"]}},
        section(ONE_FILE)
        | {"regions": {"China": ["CHN"]}, "pools": {"Asia": ["Japan", "Korea", "China"]}},
        {"adsl.csv": pd.concat([TRIAL, patients("CHN", 8)])},
        "in China, where none were planned. Under the plan’s own settings, on the same data, the "
        "pool Asia fails",
    ),
    "a further flag, and a modifier's file of those patients alone": (
        section(ITT, path="lab.csv"),
        section(ONE_FILE | {"where": {"PPFL": "Y"}}, path="lab-pp.csv"),
        {
            "adsl.csv": pd.concat([JAPAN, ALIKE, FAR]).assign(PPFL=["Y"] * 120 + ["N"] * 60),
            "lab-pp.csv": pd.concat([JAPAN, ALIKE]),
        },
        "reads a region or a modifier from a path that the plan does not give",
    ),
    "a file's filter that keeps part of its region": (
        section({"region": "REG"}),
        section({"files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "where": {"C": "KOR"}}}}),
        {"j.csv": JAPAN, "k.csv": pd.concat([ALIKE.assign(C="KOR"), FAR.assign(C="KR")])},
        "in the filter on C in the file of Korea, so",
    ),
    "another study": (
        section(ONE_FILE) | {"report": {"study": "301"}},
        section(ONE_FILE | {"path": "b.csv"}, lipschitz=0.1) | {"report": {"study": "302"}},
        {"b.csv": pd.concat([JAPAN, ALIKE])},
        "in the name of its study, so",
    ),
    "another unit in the pool, beside a larger region": (
        section(ONE_FILE, **PER_MG) | IN_MG,
        section(ONE_FILE, lipschitz=0.02),
        {"adsl.csv": pd.concat([TRIAL, *(patients("US", 144, study) for study in "ABC")])},
        OUT_OF_RANGE,
    ),
    "an unplanned region that is far away, and a planned one that is merely high": (
        section(ONE_FILE),
        section(ONE_FILE, lipschitz=0.1),
        {"adsl.csv": pd.concat([JAPAN, FAR, patients("US", 144)])},
        "the pool Asia fails",
    ),
    "an unfamiliar unit, and values that are too small": (
        section(ONE_FILE, unit="cells/uL", **PER_MG) | IN_MG,
        section(ONE_FILE, unit="cells/uL", **PER_MG) | {"outcome": {"margin": 1}},
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="GI/L")},
        OUT_OF_RANGE,
    ),
    "a file that the plan has for the patients": (
        section(ONE_FILE, path="central.csv"),
        section(ONE_FILE, path="adsl.csv"),
        {"adsl.csv": TRIAL.assign(GLUC=[*JAPAN["GLUC"]] * 2), "central.csv": TRIAL},
        "the file of GLUC was central.csv and is now adsl.csv. No verdict",
    ),
    "folders with a version each": (
        section({"files": {"Japan": "j/v1/a.csv", "Korea": "k/v2/a.csv"}}),
        section({"files": {"Japan": "j/v2/a.csv", "Korea": "k/v3/a.csv"}}, lipschitz=0.1),
        {"j/v2/a.csv": JAPAN, "k/v3/a.csv": KOREA},
        "the pool Asia fails",
    ),
    "the row of headings, stated for the first time": (
        section(ONE_FILE),
        section(ONE_FILE | {"header_row": 1}, lipschitz=0.1),
        {"adsl.csv": TRIAL},
        "the pool Asia fails",
    ),
    "a further flag, and a planned file that is reached from another folder": (
        section(ITT, path="sap/../lab.csv"),
        section(ONE_FILE | {"where": {"PPFL": "Y"}}, path="lab.csv"),
        {"adsl.csv": TRIAL.assign(PPFL=["N", *"Y" * 119]), "lab.csv": TRIAL, "sap/a.csv": JAPAN},
        "the pool Asia fails",
    ),
    "a renamed column with a new label": (
        section(ONE_FILE, column="BASE"),
        section(ONE_FILE, label="Glucose at week 12"),
        {"adsl.csv": pd.concat([JAPAN, ALIKE])},
        "in the column of GLUC, so",
    ),
    "a file of the planned name in the folder above": (
        section(ONE_FILE | {"path": "data/adsl.csv"}),
        {"data": ONE_FILE, "modifiers": {"W": {"path": "data/adsl.csv", "column": "GLUC"}}},
        {"data/adsl.csv": pd.concat([JAPAN, ALIKE, FAR]), "adsl.csv": pd.concat([JAPAN, ALIKE])},
        "the file of the patients was data/adsl.csv and is now",
    ),
    "a unit in the planned label": (
        section(ONE_FILE, label="Glucose (g/L)"),
        section(ONE_FILE, label="Glucose (g/L)", lipschitz=0.1),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "GLUC is marked as mmol/L here, and as g/L in the plan",
    ),
    "a unit in the name of a renamed column": (
        section(ONE_FILE, column="Time (months)"),
        section(ONE_FILE, column="Time (years)"),
        {"adsl.csv": TRIAL.rename(columns={"GLUC": "Time (years)"})},
        "GLUC is marked as years here, and as months in the plan",
    ),
    "a visit in the label, where the plan has no unit": (
        section(ONE_FILE, label="Glucose (week 2)"),
        section(ONE_FILE, label="Glucose (week 2)", lipschitz=0.1),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mmol/L")},
        "the pool Asia fails",
    ),
    "the pilot's name for the planned unit": (
        section({"path": "pilot.csv", "region": "REG"}, unit="mmol/L"),
        section(ONE_FILE, unit="mmol/L", lipschitz=0.1),
        dict.fromkeys(["pilot.csv", "adsl.csv"], TRIAL.assign(GLUC_UNIT="mEq/L")),
        "the pool Asia fails",
    ),
    "a further flag, and a modifier's sheet in a new workbook": (
        section(ITT | {"path": "1.xlsx", "sheet": "S0"}, path="1.xlsx", sheet="S1"),
        section(
            ITT | {"path": "2.xlsx", "sheet": "S0", "where": {"PPFL": "Y"}},
            path="2.xlsx",
            sheet="S1",
        ),
        {
            "2.xlsx": [
                pd.concat([JAPAN, ALIKE, FAR]).assign(PPFL=["Y"] * 120 + ["N"] * 60),
                pd.concat([JAPAN, ALIKE]),
            ]
        },
        "reads a region or a modifier from a path that the plan does not give",
    ),
    "dated folders, swapped": (
        section({"files": {name: f"{name}/24/a.csv" for name in ("Japan", "Korea", "US")}}),
        section(
            {"files": {"Japan": "Japan/25/a.csv", "Korea": "US/25/a.csv", "US": "Korea/25/a.csv"}}
        ),
        {"Japan/25/a.csv": JAPAN, "Korea/25/a.csv": KOREA, "US/25/a.csv": patients("US", 8)},
        "in the file of Korea and the file of US, so",
    ),
    "one region's later cut, in a folder above the other's": (
        section({"files": {"Japan": "1/a.csv", "Korea": "1/k/a.csv"}}),
        section({"files": {"Japan": "2/a.csv", "Korea": "1/k/a.csv"}}, lipschitz=0.1),
        {"2/a.csv": JAPAN, "1/k/a.csv": KOREA},
        "in place of 1/a.csv for Japan. Under the plan’s own settings, on the same data, the pool "
        "Asia fails",
    ),
    "the run's unit, beside the pilot's in the file": (
        section({"path": "pilot.csv", "region": "REG"}),
        section(ONE_FILE, unit="g/L") | {"outcome": {"margin": 1}},
        dict.fromkeys(["pilot.csv", "adsl.csv"], TRIAL.assign(GLUC_UNIT="mmol/L")),
        "GLUC is marked as g/L here, and as mmol/L in the plan",
    ),
    "a region that is far away in the planned unit": (
        section(ONE_FILE, unit="mmol/L"),
        section(ONE_FILE, unit="mmol/L") | {"outcome": {"margin": 1}},
        {"adsl.csv": pd.concat([JAPAN, patients("Korea", 14)]).assign(GLUC_UNIT="mmol/L")},
        "the pool Asia fails",
    ),
    "a further file that the run pools, for a plan that names no data": (
        section({}),
        section({"files": BY_REGION["files"] | {"Busan": "b.csv"}})
        | {"pools": {"Asia": ["Japan", "Korea", "Busan"]}},
        {"j.csv": JAPAN, "k.csv": ALIKE, "b.csv": FAR},
        "unplanned region Busan, which this analysis has in a pool",
    ),
    "another L, and an unfamiliar unit": (
        section(ONE_FILE, unit="mg/dL"),
        section(ONE_FILE, unit="mg/dL", lipschitz=0.36),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="mEq/L")},
        "GLUC is marked as mEq/L here, and as mg/dL in the plan",
    ),
    "a unit in another spelling": (
        section(ONE_FILE, unit="mmol/L"),
        section(ONE_FILE, unit="mmol/l", lipschitz=0.1),
        {"adsl.csv": TRIAL},
        "the pool Asia fails",
    ),
    "a tree with two files of one name, in a new folder": (
        section(ONE_FILE | {"path": "1/a.csv"}, path="1/lab/a.csv"),
        section(ONE_FILE | {"path": "2/a.csv"}, path="2/lab/a.csv", lipschitz=0.1),
        {"2/a.csv": TRIAL, "2/lab/a.csv": TRIAL},
        "the pool Asia fails",
    ),
    "full stops in the names within an error": (
        {
            "data": ONE_FILE | {"path": "Rep. Korea.csv"},
            "modifiers": {"W": {"column": "Sys. BP"}},
            "planned": {name: {"W": ASSUMED["GLUC"]} for name in ("Japan", "Korea")},
        },
        section(ONE_FILE | {"path": "Rep. Korea.csv"}),
        {"Rep. Korea.csv": TRIAL},
        "these data. Rep. Korea.csv: The modifier column 'Sys. BP' is not in the file.",
    ),
    "repeats that only the run collapses, for a plan that names no data": (
        section({"region": "REG"}),
        section(ONE_FILE | {"repeats": "collapse"}),
        {"adsl.csv": pd.concat([JAPAN, ALIKE, ALIKE])},
        "in the setting repeats, so",
    ),
    "a row of headings that a plan with no data states": (
        section({"region": "REG", "header_row": 2}),
        section(ONE_FILE, lipschitz=0.1),
        {"adsl.csv": TRIAL},
        "cannot run on these data. adsl.csv: The region column 'REG' is not in the file.",
    ),
    "a subset beside the planned file, in a copy of the project": (
        section(ONE_FILE | {"path": "old/data/adsl.csv"}),
        {
            "data": ONE_FILE | {"path": "new/pp/adsl.csv"},
            "modifiers": {"W": {"path": "new/data/adsl.csv", "column": "GLUC"}},
        },
        {
            "new/data/adsl.csv": pd.concat([JAPAN, ALIKE, FAR]),
            "new/pp/adsl.csv": pd.concat([JAPAN, ALIKE]),
        },
        "the file of the patients was data/adsl.csv and is now pp/adsl.csv. No verdict",
    ),
    "another L, and a unit in the planned label only": (
        section(ONE_FILE, label="Glucose (mg/dL)", **PER_MG),
        section(ONE_FILE),
        {"adsl.csv": TRIAL},
        "the L of GLUC differs, and only one spec has a label for it",
    ),
    "a new file and a second spelling, where the run only adds a setting": (
        section({}, path="lab.csv"),
        section(ONE_FILE, path="local.csv"),
        dict.fromkeys(["adsl.csv", "local.csv"], pd.concat([TRIAL, FAR.assign(REG="Busan")])),
        "in Busan, where none were planned. Under the plan’s own settings, on the same data, the "
        "pool Asia fails",
    ),
    "a flag that keeps out screen failures whom the planned one keeps": (
        section(ITT),
        section(ONE_FILE | {"where": {"ITTFL": "Y", "RANDFL": "Y"}}),
        {"adsl.csv": pd.concat([TRIAL.assign(RANDFL="Y"), STUDY_B.assign(RANDFL="N")])},
        "in the population, so",
    ),
    "another L, and litres in the run's label": (
        section(ONE_FILE, lipschitz=0.0003),
        section(ONE_FILE, label="Change in FEV1 (L)"),
        {"adsl.csv": TRIAL},
        "only one spec has a label for it",
    ),
    "a subset, beside the full file under a new name": (
        section(ONE_FILE | {"path": "2025.csv"}),
        {"data": ONE_FILE, "modifiers": {"W": {"path": "2026.csv", "column": "GLUC"}}},
        {"2026.csv": pd.concat([JAPAN, ALIKE, FAR]), "adsl.csv": pd.concat([JAPAN, ALIKE])},
        "reads adsl.csv in place of 2025.csv, and a further file too",
    ),
    "one file under two spellings of its path": (
        section(ONE_FILE, path="sap/../adsl.csv"),
        section(ONE_FILE, path="sap/../adsl.csv", lipschitz=0.1),
        {"adsl.csv": TRIAL, "sap/empty.csv": JAPAN},
        "the pool Asia fails",
    ),
    "another unit in the name of each region's column": (
        section(by_region("W (lb)")),
        section(by_region("W (kg)")),
        {
            "j.csv": JAPAN.rename(columns={"GLUC": "W (kg)"}),
            "k.csv": ALIKE.rename(columns={"GLUC": "W (kg)"}),
        },
        "GLUC is marked as kg here, and as lb in the plan",
    ),
    "another unit than in the plan's label": (
        section(ONE_FILE, label="Weight (lb)"),
        section(ONE_FILE, unit="kg") | {"outcome": {"margin": 1}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE])},
        "GLUC is marked as kg here, and as lb in the plan",
    ),
    "a filter that takes another region's rows": (
        section({"region": "REG"}),
        section(by_code(Japan="Japan", Korea="Taiwan")),
        {"a.csv": pd.concat([TRIAL, patients("Taiwan", 8)])},
        "in the filter on REG in the file of Korea, so",
    ),
    "the files of two regions, swapped and in capitals": (
        section({"region": "REG"}),
        section({"files": {"Japan": "j.csv", "Korea": "c.csv", "China": "k.csv"}}),
        {"j.csv": JAPAN, "k.csv": KOREA.assign(REG="KOREA"), "c.csv": patients("CHINA", 8)},
        "column REG has CHINA in the file of Korea",
    ),
    "a number that selects more than the planned text": (
        section(ONE_FILE | {"where": {"SITE": "9"}}),
        section(ONE_FILE | {"where": {"SITE": 9}}),
        {"adsl.csv": pd.concat([TRIAL.assign(SITE="9"), STUDY_B.assign(SITE="09")])},
        "in 1 way: the list of codes for SITE was ['9'] and is now [9]. No verdict",
    ),
    "a number that selects what the planned text does": (
        section(ONE_FILE | {"where": {"SITE": "9"}}),
        section(ONE_FILE | {"where": {"SITE": 9}}, lipschitz=0.1),
        {"adsl.csv": pd.concat([TRIAL.assign(SITE="9"), STUDY_B.assign(SITE="10")])},
        "is now 0.1. Under the plan’s own settings, on the same data, the pool Asia fails",
    ),
    "a number that groups more than the planned text": (
        section(ONE_FILE) | {"regions": {"Korea": ["9"]}},
        section(ONE_FILE) | {"regions": {"Korea": [9]}},
        {"adsl.csv": pd.concat([JAPAN, KOREA.assign(REG="9"), patients("09", 7.5)])},
        "in the list of codes for Korea, so",
    ),
    "a group that is named after its numeric code": (
        section(ONE_FILE) | {"regions": {"2": [2]}},
        section(ONE_FILE),
        {"adsl.csv": pd.concat([TRIAL, patients("2", 8), patients("02", 8)])},
        "in the region 2, so",
    ),
    "a region's file that has lost its row of units": (
        section(BY_REGION | {"skip_rows": 1}),
        section(
            {
                "files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "skip_rows": 0}},
                "skip_rows": 1,
            }
        ),
        {"j.csv": JAPAN, "k.csv": KOREA},
        "in the setting skip_rows in the file of Korea, so",
    ),
    "a modifier that takes over the L of a planned one": (
        section(ONE_FILE),
        {"data": ONE_FILE, "modifiers": {"GLUC": {"lipschitz": 0}, "BASE": {"lipschitz": 0.3}}},
        {"adsl.csv": pd.concat([JAPAN, ALIKE]).assign(BASE=TRIAL["GLUC"].to_numpy())},
        "in its modifiers and the L of GLUC, so",
    ),
    "a planned region that has no file, for a plan that names no data": (
        section({"region": "REG"}) | ANCHORED | {"planned": {"Taiwan": ASSUMED}},
        section(by_code(Japan="Japan", Korea="Korea")) | ANCHORED,
        {"a.csv": pd.concat([JAPAN, ALIKE, patients("Taiwan", 8)])},
        "this analysis has no file for Taiwan, which the plan names",
    ),
    "another L, and the planned unit in another region's rows alone": (
        section(ONE_FILE, unit="mg/dL", **PER_MG) | IN_MG,
        section(ONE_FILE, unit="mg/dL"),
        {"adsl.csv": pd.concat([TRIAL, patients("US", 144, GLUC_UNIT="mg/dL")])},
        OUT_OF_RANGE,
    ),
    "a region's filter that overrides the planned one": (
        section(BY_REGION | {"where": {"ITTFL": "Y"}}),
        section(
            {
                "files": {"Japan": "j.csv", "Korea": {"path": "k.csv", "where": {"ITTFL": "N"}}},
                "where": {"ITTFL": "Y"},
            }
        ),
        {"j.csv": JAPAN, "k.csv": pd.concat([KOREA, ALIKE.assign(ITTFL="N")])},
        "in 1 way: the population in the file of Korea was not set and is now ITTFL = N. No",
    ),
    "two names for one ratio": (
        section(ONE_FILE, unit="mg/g"),
        section(ONE_FILE, unit="mg/g", lipschitz=0.1),
        {"adsl.csv": TRIAL.assign(GLUC_UNIT="ug/mg")},
        "the pool Asia fails",
    ),
    "a member of a planned group that has no file": (
        section({"region": "REG"}) | {"regions": {"Korea": ["Korea", "KOR"]}},
        section(by_code(Japan="Japan", Korea="Korea")) | {"regions": {"Korea": ["Korea", "KOR"]}},
        {"a.csv": pd.concat([JAPAN, ALIKE, FAR.assign(REG="KOR")])},
        "this analysis has no file for KOR, which the plan names",
    ),
    "an unfamiliar unit, where the values cannot be checked": (
        section(ONE_FILE, unit="g/week") | {"planned": {"Japan": {"GLUC": {"mean": 1, "sd": 2}}}},
        section(ONE_FILE, unit="g/week") | {"outcome": {"margin": 1}},
        {"adsl.csv": TRIAL.assign(GLUC=TRIAL["GLUC"] / 7, GLUC_UNIT="g/day")},
        "GLUC is marked as g/day here, and as g/week in the plan",
    ),
    "two sheets, each picked by the columns that one spec needs": (
        {
            "data": ITT | {"path": "a.xlsx"},
            "modifiers": {"W": {}},
            "planned": {name: {"W": ASSUMED["GLUC"]} for name in ("Japan", "Korea")},
        },
        section(ITT | {"path": "a.xlsx", "where": {"ITTFL": "Y", "PPFL": "Y"}}),
        {
            "a.xlsx": [
                pd.concat([JAPAN, ALIKE]).assign(W=np.arange(120) % 60),
                TRIAL.assign(PPFL=np.resize(["Y", "N"], 120)),
            ]
        },
        "could not all be matched among those that the plan’s settings select",
    ),
    "another unit than the plan states, in its pilot too": (
        section({"path": "pilot.csv", "region": "REG"}, unit="mg/dL", **PER_MG),
        section(ONE_FILE, unit="mg/dL"),
        {name: TRIAL.assign(GLUC_UNIT="mmol/L") for name in ("pilot.csv", "adsl.csv")},
        IN_THE_FILE,
    ),
    "an unplanned region that takes a planned one's place in the pool": (
        section(ONE_FILE) | ANCHORED,
        section(ONE_FILE) | ANCHORED,
        {"adsl.csv": pd.concat([JAPAN, patients("Korea", 8.8), patients("China", 7.4)])},
        "pool the planned regions differently with and without the unplanned region China",
    ),
    "a planned reference that enrolled nobody": (
        section(ONE_FILE) | {"report": {"reference": "US"}},
        section(ONE_FILE, lipschitz=0.1),
        {"adsl.csv": pd.concat([JAPAN, ALIKE])},
        "cannot run on these data. The reference 'US' is not a region.",
    ),
    "a plan with pooling off": (
        section(ONE_FILE) | {"report": {"pooling": False}},
        section(ONE_FILE, lipschitz=0.1),
        {"adsl.csv": pd.concat([JAPAN, ALIKE])},
        "the plan’s spec turns pooling off",
    ),
    "a sheet that was inserted": (
        section({"path": "a.xlsx", "region": "REG", "sheet": 0}),
        section({"path": "a.xlsx", "region": "REG", "sheet": 1}),
        {"a.xlsx": [pd.concat([JAPAN, ALIKE]), TRIAL]},
        "in the sheet, so",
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
    values = TRIAL["GLUC"] * (1 if differs else 18)
    files = files | {"adsl.csv": TRIAL.assign(GLUC=values, GLUC_UNIT=unit)}
    outcome = planned_and_run(planned, section(ONE_FILE, **PER_MG), files, tmp_path)
    assert ("An L that was planned for one unit" in " ".join(outcome.cautions)) == differs


def test_a_median_outside_the_planned_ranges_is_a_caution_though_no_setting_changed(tmp_path):
    now = section(ONE_FILE, **PER_MG)
    outcome = planned_and_run(now | IN_MG, now, {"adsl.csv": TRIAL}, tmp_path)
    assert OUT_OF_RANGE in " ".join(outcome.cautions)


def test_an_unplanned_region_may_not_change_a_pool_apart_from_the_anchors(tmp_path):
    planned = section(ONE_FILE) | ANCHORED | {"planned": {"US": ASSUMED, "EU": ASSUMED}}
    others = [patients("US", 11), patients("EU", 11.7), patients("Canada", 10.6)]
    files = {"adsl.csv": pd.concat([JAPAN, ALIKE, *others])}
    said = planned_and_run(planned, section(ONE_FILE) | ANCHORED, files, tmp_path).findings[0]
    assert said.endswith("differently with and without the unplanned region Canada.")


def test_a_summed_score_is_not_given_as_one_modifiers(tmp_path):
    """Each bound is 0.3 × 1.5, so either alone is within the margin of 0.6."""
    second = {"W": ASSUMED["GLUC"]}
    now = {"data": ONE_FILE, "modifiers": {"W": {"lipschitz": 0.3}}, "outcome": {"margin": 0.6}}
    planned = now | {"planned": {"Japan": second, "Korea": second}}
    planned["analysis"] = {"combine": "sum", "pool_on": "estimate"}
    files = {"adsl.csv": TRIAL.assign(W=TRIAL["GLUC"])}
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert "the pool Asia fails, with a score of 1.50 on the sum of the bounds." in said


def test_a_dropped_modifier_may_have_no_values_in_the_runs_subset(tmp_path):
    second = {"W": ASSUMED["GLUC"]}
    planned = {"data": ITT, "modifiers": {"W": {"column": "GLUC", "where": {"PPFL": "N"}}}}
    planned["planned"] = {"Japan": second, "Korea": second}
    files = {"adsl.csv": TRIAL.assign(PPFL=np.resize(["Y", "N"], 120))}
    now = section(ONE_FILE | {"where": {"ITTFL": "Y", "PPFL": "Y"}})
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert "could not all be matched" in said  # the plan's own settings can run


def test_a_missing_code_that_matches_only_as_a_number_is_a_departure(tmp_path):
    def with_missing(code):
        return {"data": ONE_FILE, "modifiers": {"G": {"kind": "categorical", "missing": [code]}}}

    shares = {"G": {"01": 0.5, "02": 0.5}}
    planned = with_missing("9") | {"planned": {"Japan": shares, "Korea": shares}}
    files = {"adsl.csv": TRIAL.assign(G=np.resize(["01", "02", "09"], 120))}
    said = planned_and_run(planned, with_missing(9), files, tmp_path).findings[0]
    assert "the list of codes for a missing G was ['9'] and is now [9]. No verdict" in said


@pytest.mark.parametrize("is_a_second_table", [True, False])
def test_another_header_row_departs_only_if_the_planned_one_is_a_header_too(
    is_a_second_table, tmp_path
):
    titles = pd.DataFrame("Listing", index=range(120), columns=[f"Title {i}" for i in range(5)])
    above = TRIAL if is_a_second_table else titles
    below = pd.DataFrame([TRIAL.columns, *STUDY_B.to_numpy()], columns=above.columns)
    planned, now = (section(ONE_FILE | {"header_row": row}) for row in (1, 122))
    files = {"adsl.csv": pd.concat([above, below])}
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert ("file of the patients was 1 and is now 122. No verdict" in said) == is_a_second_table
    assert ("are those of the plan" in said) != is_a_second_table


def test_a_renamed_column_may_be_that_of_a_dropped_modifier(tmp_path):
    second = {"W": ASSUMED["GLUC"]}
    planned = {"data": ONE_FILE, "planned": {"Japan": second, "Korea": second}}
    planned["modifiers"] = {
        "GLUC": {"path": "qs.csv", "column": "Q2"},
        "W": {"path": "qs.csv", "column": "Q1", "lipschitz": 0.3},
    }
    rows = pd.concat([JAPAN, ALIKE])
    files = {"adsl.csv": rows, "qs.csv": rows.rename(columns={"GLUC": "Q1"})}
    now = section(ONE_FILE, path="qs.csv", column="Q1")
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert "differs from the plan in its modifiers and the column of GLUC, so" in said


def test_a_scale_whose_planned_quartiles_coincide_shows_no_other_unit(tmp_path):
    shares = {"GRADE": {"1": 0.8, "2": 0.1, "3": 0.1}}
    grade = {"data": ONE_FILE, "modifiers": {"GRADE": {"lipschitz": 0.1}}}
    planned = grade | {"planned": {"Japan": shares, "Korea": shares}}
    files = {"adsl.csv": TRIAL.assign(GRADE=np.resize([1, 2, 3], 120))}
    outcome = planned_and_run(planned, grade | {"outcome": {"margin": 1}}, files, tmp_path)
    assert "the pool Asia fails" in outcome.findings[0]
    assert "another unit" not in " ".join(outcome.cautions)


def test_as_many_patients_are_not_the_same_data(tmp_path):
    rows = pd.concat([JAPAN, ALIKE, FAR, patients("Taiwan", 8)])
    files = {"adsl.csv": rows.assign(PPFL=["Y"] * 120 + ["N"] * 60 + ["Y"] * 60)}
    now = section(ONE_FILE | {"where": {"PPFL": "Y"}}) | ANCHORED
    said = planned_and_run(section(ITT) | ANCHORED, now, files, tmp_path).findings[0]
    assert "leaves out Taiwan, where no patients were planned" in said
    assert "on the remaining 180 patients" in said


@pytest.mark.parametrize(
    ("held", "is_given"),
    [
        (["Now", "Not now"], False),
        (["None", "Former", "Now"], True),
        (["NOW", "NEVER"], True),
        (["Never", "Former", "Now", "Unknown"], True),
        (["1", "2", "3"], True),
    ],
    ids=["merged", "one is renamed", "one is absent", "one more", "recoded"],
)
def test_categories_that_may_be_merged_give_no_verdict(held, is_given, tmp_path):
    shares = {"SMOKES": {"Never": 0.4, "Former": 0.3, "Now": 0.3}}
    smokes = {"modifiers": {"SMOKES": {"kind": "categorical", "lipschitz": 0.1}}, "data": ONE_FILE}
    planned = smokes | {"planned": {"Japan": shares, "Korea": shares}}
    now = overridden(smokes, {"modifiers": {"SMOKES": {"lipschitz": 0.2}}})
    files = {"adsl.csv": TRIAL.assign(SMOKES=np.resize(held, 120))}
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert ("the pool Asia fails" in said) == is_given
    assert ("SMOKES has fewer categories than planned" in said) != is_given


def test_codes_that_have_other_meanings_give_no_verdict(tmp_path):
    def with_levels(*labels):
        levels = {str(code): label for code, label in enumerate(labels, start=1)}
        return {"data": ONE_FILE, "modifiers": {"G": {"kind": "categorical", "levels": levels}}}

    shares = {"G": {"1": 0.4, "2": 0.3, "3": 0.3}}
    planned = with_levels("Mild", "Moderate", "Severe")
    planned["planned"] = {"Japan": shares, "Korea": shares}
    now = with_levels("Mild or moderate", "Severe") | {"outcome": {"margin": 1}}
    files = {"adsl.csv": TRIAL.assign(G=np.resize([1, 2], 120))}
    assert "in the levels of G, so" in planned_and_run(planned, now, files, tmp_path).findings[0]


def test_another_slope_with_the_first_levels_gives_no_verdict(tmp_path):
    def stage(**settings):
        return {"data": ONE_FILE, "modifiers": {"G": {"kind": "categorical", **settings}}}

    shares = {"G": dict.fromkeys("1234", 0.25)}
    planned = stage(lipschitz=1) | {"planned": {"Japan": shares, "Korea": shares}}
    now = stage(lipschitz=2, levels={"1": "I or II", "2": "III or IV"})
    files = {"adsl.csv": TRIAL.assign(G=np.resize([1, 2], 120))}
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert said.endswith("the L of G differs, and only one spec has levels for it.")


@pytest.mark.parametrize(("saved_as", "departs"), [("cp1250", True), ("utf-16", False)])
def test_another_encoding_departs_only_if_the_planned_one_reads_other_data(
    saved_as, departs, tmp_path
):
    rows = pd.concat([JAPAN, ALIKE, FAR]).assign(SITE=["Praha"] * 120 + ["Čáslav"] * 60)
    rows.to_csv(tmp_path / "adsl.csv", index=False, encoding=saved_as)
    data = ONE_FILE | {"where": {"SITE": ["Praha", "Čáslav"]}}
    planned, now = data | {"encoding": "cp1250"}, data | {"encoding": "cp1252" if departs else None}
    said = planned_and_run(section(planned), section(now), {}, tmp_path).findings[0]
    assert ("the patients was cp1250 and is now cp1252. No verdict" in said) == departs
    assert ("are those of the plan" in said) != departs


IN_EACH_FILE = {
    name: {"path": path, "columns": {"SMOKES": "EVER"}} for name, path in BY_REGION["files"].items()
}


@pytest.mark.parametrize(
    ("column", "change"),
    [
        ("EVER", {"modifiers": {"SMOKES": {"column": "EVER"}}}),
        ("EVER", {"data": {"files": IN_EACH_FILE}}),
        ("SMOKES", {"report": {"levels": {"SMOKES": {"Ever": "Former or now"}}}}),
    ],
    ids=["renamed", "renamed in each file", "levels under report"],
)
def test_merged_categories_give_no_verdict_wherever_the_run_copes(column, change, tmp_path):
    shares = {"SMOKES": {"Never": 0.4, "Former": 0.3, "Now": 0.3}}
    smokes = {"modifiers": {"SMOKES": {"kind": "categorical", "lipschitz": 0.1}}, "data": BY_REGION}
    planned = smokes | {"planned": {"Japan": shares, "Korea": shares}}
    now = overridden(smokes, change) | {"outcome": {"margin": 1}}
    now["data"] = change.get("data", BY_REGION)
    merged = {column: np.resize(["Never", "Ever"], 60)}
    files = {"j.csv": JAPAN.assign(**merged), "k.csv": KOREA.assign(**merged)}
    said = planned_and_run(planned, now, files, tmp_path).findings[0]
    assert "since SMOKES has fewer categories than planned" in said
