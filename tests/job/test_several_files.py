"""Modifiers from other data sets, and one file a region."""

import json
import shutil

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from commands import cli, prose_of
from runs import CASES, analysed, from_spec

from nabcd_report import read_table
from nabcd_report.errors import InputError
from nabcd_report.reading import files

pytestmark = pytest.mark.usefixtures("without_figures")

ADSL = "USUBJID,REGION,AGE,ITTFL\n01,A,50,Y\n02,A,60,Y\n03,B,70,Y\n04,B,80,Y\n05,B,90,N\n"
ADLB = """USUBJID,PARAMCD,PARAM,ABLFL,ATPT,AVAL
04,ALT,Alanine (U/L),Y,Morning,14
01,ALT,Alanine (U/L),Y,Morning,11
01,ALT,Alanine (U/L),,Evening,<5
02,ALT,Alanine (U/L),Y,Morning,999
05,ALT,Alanine (U/L),Y,Morning,15
09,ALT,Alanine (U/L),Y,Morning,19
01,AST,Aspartate (U/L),Y,Morning,21
03,AST,Aspartate (U/L),Y,Morning,23
"""
SPEC = """
[data.files]
Japan = "jp/cohort.csv"
US = { path = "us/cohort.csv", columns = { AGE = "age_years" }, where = { ITTFL = "Y" } }
EU = "eu.xpt"
[modifiers.AGE]
[modifiers.SEX]
kind = "categorical"
[modifiers.BMI]
path = "advs.csv"
column = "AVAL"
[analysis]
n_resamples = 50
[report]
formats = ["html"]
"""


@pytest.fixture
def joined(tmp_path):
    def joined(adsl=ADSL, adlb=ADLB, where=None, **data):
        (tmp_path / "adsl.csv").write_text(adsl)
        (tmp_path / "adlb.csv").write_text(adlb)
        source = {"path": str(tmp_path / "adlb.csv"), "column": "AVAL", "missing": [999, "<5"]}
        modifiers = {
            name: source | {"where": where or {"PARAMCD": name, "ABLFL": "Y"}}
            for name in ("ALT", "AST")
        }
        return analysed(tmp_path / "adsl.csv", modifiers, where={"ITTFL": "Y"}, **data)

    return joined


@pytest.fixture
def spec(tmp_path, trial):
    folder = tmp_path / "inputs"
    by_region = dict(list(trial.astype({"REGION": str}).groupby("REGION")))
    for name in ("jp", "us"):
        (folder / name).mkdir(parents=True)
    by_region["Japan"].to_csv(folder / "jp" / "cohort.csv", index=False)
    us = by_region["US"].rename(columns={"AGE": "age_years"}).assign(ITTFL="Y")
    pd.concat([us, us[:1].assign(ITTFL="N")]).to_csv(
        folder / "us" / "cohort.csv", index=False, sep=";"
    )
    pyreadstat.write_xport(by_region["EU"], folder / "eu.xpt")
    trial.rename(columns={"BMI": "AVAL"})[["USUBJID", "AVAL"]][::-1].to_csv(
        folder / "advs.csv", index=False
    )
    (folder / "spec.toml").write_text(SPEC)
    return folder / "spec.toml"


def test_the_main_table_decides_who_is_analysed_and_each_file_is_parsed_once(joined, monkeypatch):
    parsed, unpack = [], files.unpack
    monkeypatch.setattr(files, "unpack", lambda *given: parsed.append(given[1]) or unpack(*given))
    run = joined()
    expected = [[11, 21], [np.nan, np.nan], [np.nan, 23], [14, np.nan]]
    np.testing.assert_array_equal(run.patients[["ALT", "AST"]], expected)
    assert {each for gap in run.analysis.patients.gaps() for each in gap.reasons} == {
        "no row",
        "a missing code",
    }
    assert parsed == ["adsl.csv", "adlb.csv"]
    assert run.source.joins["AST"].endswith("Patients with no row there: 2")
    assert run.analysis.patients.labels == {"ALT": "Alanine (U/L)", "AST": "Aspartate (U/L)"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"where": {"PARAMCD": "ALT"}},
            "'01' has 2 rows.*differ in 'ABLFL', 'ATPT'.*ATPT = \"Morning\"",
        ),
        ({"adlb": ADLB.replace("\n0", "\nS")}, "No subject of the main table is here"),
        ({"adlb": ADLB.replace("\n04", "\n4")}, "'4' here and '04' in the main table"),
        (
            {"adlb": ADLB.replace("USUBJID", "WHO")},
            "adlb.csv, for ALT: The subject column 'USUBJID'",
        ),
        ({"adsl": ADSL.replace("USUBJID", "WHO")}, "no column names each patient once"),
        ({"subject": False}, "no column names each patient once"),
        ({"where": {"ABLFL": "Y"}, "repeats": "collapse"}, "subject '01' disagree in 'AVAL'"),
    ],
)
def test_a_join_that_would_mislead(joined, changes, message):
    with pytest.raises(InputError, match=message):
        joined(**changes)


def test_collapse_applies_to_a_joined_file_too(joined):
    assert joined(where={"PARAMCD": "ALT"}, repeats="collapse").patients["ALT"].iloc[0] == 11


def test_ids_that_restart_at_each_site_are_joined_with_it(joined):
    adsl = "SITEID,SUBJID,REGION,ITTFL\n1,1,A,Y\n2,1,B,Y\n2,2,B,Y\n"
    adlb = "SUBJID,SITEID,ABLFL,AVAL\n1,2,Y,20\n1,1,Y,10\n2,2,Y,30\n"
    assert joined(adsl, adlb, {"ABLFL": "Y"}).patients["ALT"].tolist() == [10, 20, 30]


def test_another_studys_patient_is_not_taken_for_ours(joined):
    adsl = "STUDYID,SUBJID,REGION,ITTFL\nS1,1,A,Y\nS1,2,B,Y\n"
    adlb = "STUDYID,SUBJID,ABLFL,AVAL\nS1,1,Y,10\nS2,2,Y,20\n"
    np.testing.assert_array_equal(joined(adsl, adlb, {"ABLFL": "Y"}).patients["ALT"], [10, np.nan])


def test_a_join_does_not_mix_parameters(joined):
    with pytest.raises(InputError, match="several values of 'PARAMCD'"):
        joined(adlb=ADLB.replace("01,AST", "08,AST"), where={"ABLFL": "Y"})


def test_a_baseline_of_another_study_is_not_taken_even_under_one_usubjid():
    run = from_spec("other-study/spec.toml")
    assert run.analysis.results.loc[0, ["n_1", "n_2"]].tolist() == [20, 30]
    assert run.distance == pytest.approx(0.0169, abs=5e-5)
    assert "disagree on STUDYID for 10" in run.doubts[0]
    chosen = from_spec("other-study/spec.toml", modifiers={"HBA1C": {"where": {"STUDYID": "S2"}}})
    assert chosen.patients["HBA1C"].count() == 10


def test_a_unique_id_is_joined_though_the_countries_disagree():
    run = from_spec("recoded-country/spec.toml")
    assert run.distance == pytest.approx(0.081939, abs=5e-7)
    assert run.doubts[0].startswith("The files disagree on COUNTRY for 75 of the patients")


def test_a_blank_id_matches_no_row(joined):
    adsl = "SUBJID,REGION,ITTFL\n1,A,Y\n,A,Y\n3,B,Y\n"
    run = joined(adsl, "SUBJID,ABLFL,AVAL\n1,Y,10\n,Y,20\n3,Y,30\n", {"ABLFL": "Y"})
    np.testing.assert_array_equal(run.patients["ALT"], [10, np.nan, 30])


def test_numbering_that_restarts_only_in_the_other_file(joined):
    adsl = "SITEID,SUBJID,REGION,ITTFL\n1,1,A,Y\n2,2,B,Y\n"
    adlb = "SITEID,SUBJID,ABLFL,AVAL\n02,1,Y,99\n01,1,Y,10\n02,2,Y,20\n"
    run = joined(adsl, adlb, {"ABLFL": "Y"})
    assert (run.patients["ALT"].tolist(), run.doubts) == ([10, 20], [])


def test_the_case_of_an_id_is_ignored_only_where_it_tells_nobody_apart(joined):
    adsl, adlb = "USUBJID,REGION,ITTFL\na1,A,Y\nb1,B,Y\n", "USUBJID,ABLFL,AVAL\nA1,Y,10\nb1,Y,20\n"
    run = joined(adsl, adlb, {"ABLFL": "Y"})
    assert run.patients["ALT"].tolist() == [10, 20]
    assert "in another case" in run.doubts[0]
    run = joined(adsl + "A1,A,N\n", adlb, {"ABLFL": "Y"})
    np.testing.assert_array_equal(run.patients["ALT"], [np.nan, 20])


def test_a_test_with_two_parameters_is_refused_unless_both_are_listed():
    with pytest.raises(InputError, match="several values of 'PARAMCD'"):
        from_spec("init-testcd/spec.toml")
    both = {"where": {"PARAMCD": ["GLUCSI", "GLUCCV"]}}
    (doubt,) = from_spec("init-testcd/spec.toml", modifiers={"GLUC": both}).doubts
    assert "'mmol/L', 'mg/dL'" in doubt


@pytest.mark.parametrize("spec", ["plain.toml", "spec.toml"])
def test_two_rows_are_refused_with_a_hint_that_keeps_everyone(spec):
    with pytest.raises(InputError, match="rows, such as") as refusal:
        from_spec(f"dtype-average/{spec}")
    assert ('prefer = { DTYPE = "AVERAGE" }' in str(refusal.value)) == (spec == "plain.toml")


def test_a_preferred_row_is_taken_where_there_is_one():
    prefer = {"SYSBP": {"prefer": {"DTYPE": "AVERAGE"}}}
    run = from_spec("dtype-average/plain.toml", modifiers=prefer)
    by_country = run.patients.groupby("COUNTRY")["SYSBP"].agg(["count", "mean"])
    assert by_country.to_numpy().tolist() == [[30, 139], [30, 139]]
    assert "Patients with another row: 40" in run.source.joins["SYSBP"]


def test_a_misspelt_preference_is_named_beside_the_error(tmp_path):
    folder = shutil.copytree(CASES / "dtype-average", tmp_path / "inputs")
    with (folder / "plain.toml").open("a") as spec:
        spec.write('prefer = { DTYPE = "AVERGE" }')
    assert "'AVERGE', which no row holds" in cli("run", folder / "plain.toml", status=2)


def test_preferences_go_in_their_order(tmp_path):
    (tmp_path / "vs.csv").write_text(
        "USUBJID,POS,AVAL\n01,LIE,1\n01,SIT,2\n02,STAND,3\n02,LIE,4\n03,STAND,5\n"
    )
    (tmp_path / "adsl.csv").write_text(ADSL)
    source = {"path": str(tmp_path / "vs.csv"), "prefer": {"POS": ["SIT", "LIE"]}}
    assert analysed(tmp_path / "adsl.csv", {"AVAL": source}).patients["AVAL"].tolist()[:3] == [
        2,
        4,
        5,
    ]


def test_a_stated_id_in_two_regions_files(tmp_path):
    files = {name: str(tmp_path / f"{name}.csv") for name in "AB"}
    (tmp_path / "A.csv").write_text("ID,AGE\n1,50\n2,60\n")
    (tmp_path / "B.csv").write_text("ID,AGE\n2,51\n3,61\n")
    assert "1 of the values of ID in B" in analysed(None, files=files, subject="ID").doubts[0]
    own = {name: {"path": path, "subject": "ID"} for name, path in files.items()}
    assert analysed(None, files=own).doubts == []


def test_files_that_code_a_category_differently(tmp_path):
    files = {"A": tmp_path / "a.csv", "B": tmp_path / "b.csv"}
    files["A"].write_text("SEX,AGE\n1,50\n2,60\n")
    files["B"].write_text("SEX,AGE\nM,50\nF,60\n")
    run = analysed(
        None, {"SEX": {"kind": "categorical"}}, files={k: str(v) for k, v in files.items()}
    )
    assert "shares no category of SEX" in run.doubts[0]


def test_cdiscs_vital_signs_agree_with_a_join_in_pandas(outside_data):
    adsl, advs = (outside_data / "cdisc" / name for name in ("adsl.xpt", "advs.dsjc"))
    where = {"PARAMCD": "SYSBP", "ABLFL": "Y", "ATPT": "AFTER LYING DOWN FOR 5 MINUTES"}
    source = {"path": str(advs), "column": "AVAL", "where": where}
    long = read_table(advs)
    baseline = long[(long[list(where)] == pd.Series(where)).all(axis=1)]
    expected = read_table(adsl).merge(baseline, "left", "USUBJID", validate="1:1")["AVAL"]
    assert expected.isna().sum() == 1
    np.testing.assert_array_equal(
        analysed(adsl, {"SYSBP": source}, "SITEGR1").patients["SYSBP"], expected
    )
    del where["ATPT"]
    with pytest.raises(InputError, match=r"has 3 rows.*'ATPT'"):
        analysed(adsl, {"SYSBP": source}, "SITEGR1")


def test_one_file_a_region_gives_what_one_table_does(spec, data, out, tmp_path):
    cli("run", spec, "--out", out)
    (tmp_path / "one.toml").write_text(
        '[data]\npath = "adsl.csv"\nregion = "REGION"\n[regions]\nJapan = "Japan"\nUS = "US"\n'
        + SPEC[SPEC.index("[modifiers") :].replace('path = "advs.csv"\ncolumn = "AVAL"\n', "")
    )
    cli("run", tmp_path / "one.toml", "--out", tmp_path / "one")
    assert (out / "results.csv").read_bytes() == (tmp_path / "one" / "results.csv").read_bytes()

    manifest = json.loads((out / "manifest.json").read_bytes())
    assert [each["holds"] for each in manifest["inputs"]] == [["Japan"], ["US"], ["EU"], ["BMI"]]
    assert manifest["rows"] == {"read": 531, "excluded": {"ITTFL is not Y": 1}, "analysed": 530}
    assert all(each["sha256"] in prose_of(out / "appendix.html") for each in manifest["inputs"])


def test_every_input_is_watched(spec, out, tmp_path):
    cli("run", spec, "--out", out)
    assert "Skipped" in cli("run", spec, "--out", out, "--if-changed")
    moved = shutil.move(spec.parent, tmp_path / "moved")
    assert "give --data" in cli("verify", out, status=1)
    assert "Verified" in cli("verify", out, "--data", moved)
    shutil.move(moved, spec.parent)
    with spec.with_name("advs.csv").open("a") as file:
        file.write("\n")
    assert "advs.csv is not the one that was analysed" in cli("verify", out, status=1)
    assert "Skipped" not in cli("run", spec, "--out", out, "--if-changed")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"eu.xpt"', '"jp/cohort.csv"', "'Japan' and 'EU' have the same file"),
        ("[data.files]", '[data]\nregion = "R"\n[data.files]', "data.region: leave it out"),
        ("{ AGE =", "{ AEG =", "'AEG' is not a modifier"),
        ("columns =", "colums =", "Did you mean 'columns'"),
        ("[modifiers.AGE]", "[modifiers.AGE]\nsheet = 1", "modifiers.AGE.sheet: goes with a path"),
    ],
)
def test_a_faulty_spec(spec, out, old, new, message):
    spec.write_text(SPEC.replace(old, new))
    assert message in cli("run", spec, "--out", out, status=2)
