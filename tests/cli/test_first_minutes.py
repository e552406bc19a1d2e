"""`init`, and the flags that mend a file without a spec."""

import json
import re
import tomllib

import pandas as pd
import pytest
from commands import cli, prose_of
from runs import CASES, from_spec

pytestmark = pytest.mark.usefixtures("without_figures")

QUICK = ("--n-resamples", "20", "--formats", "")
AGE = ("--region", "REGION", "--modifiers", "AGE", *QUICK)


def nabcd_in(out):
    return round(pd.read_csv(out / "results.csv").loc[0, "nabcd"], 6)


@pytest.mark.parametrize(
    ("file", "flags", "right"),
    [
        ("repeated-visits.csv", ["--where", "VISIT=1", "--subject", "SUBJID"], 0.192192),
        ("screen-failures.csv", ["--where", "SAFFL=Y,SEX=F,M"], 0.144366),
        ("missing-codes.csv", ["--missing", "age=998,999"], 0.114375),
        ("label-row.csv", ["--header-row", "1", "--skip-rows", "1"], 0.138889),
    ],
)
def test_flags_that_mend(out, file, flags, right):
    cli("run", CASES / file, *AGE, *flags, "--out", out)
    assert nabcd_in(out) == right
    assert "Verified" in cli("verify", out)


@pytest.mark.parametrize("names", ["Age, years,BMI (kg/m²)", '"Age, years", BMI (kg/m²)'])
def test_a_name_with_a_comma(out, names):
    flags = ("--region", "Data Access Group", "--modifiers", names, "--lipschitz", "Age, years=0.1")
    cli("run", CASES / "comma-in-name.csv", *flags, *QUICK, "--out", out)
    assert nabcd_in(out) == 0.138889
    assert pd.read_csv(out / "results.csv")["lipschitz"].fillna(0).tolist() == [0.1, 0]


def test_a_doubt_reaches_the_terminal_the_summary_and_the_manifest(out):
    log = cli("run", CASES / "missing-codes.csv", *AGE, "--formats", "html", "--out", out)
    summary = re.search("Cautions(.*?)2. Pools", prose_of(out / "appendix.html"))[1]
    warnings = " ".join(json.loads((out / "manifest.json").read_bytes())["warnings"])
    for text in (log, summary, warnings):
        assert text.count("AGE is 999 in 1 patient") == 1
        assert "No column identifies the patients" in text
    assert "--missing AGE=999" in log
    assert "--missing" not in summary
    assert "No column identifies" not in cli(
        "run", CASES / "missing-codes.csv", *AGE, "--subject", "false", "--out", out
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--where", "Y"], "Write it as COLUMN=VALUE"),
        (["--missing", "AEG=1"], "Did you mean 'AGE'"),
    ],
)
def test_bad_flags(out, flags, message):
    assert message in cli("run", CASES / "missing-codes.csv", *AGE, *flags, "--out", out, status=2)


def test_init_fills_in_the_files_own_id_population_and_region(tmp_path, trial, out):
    patients = trial.rename(columns={"USUBJID": "record_id", "REGION": "Clinic"})
    patients.assign(FASFL=["N"] + ["Y"] * 529).to_csv(tmp_path / "a.csv", index=False)
    spec = tmp_path / "specs" / "spec.toml"
    cli("init", tmp_path / "a.csv", "--out", spec)
    found = tomllib.loads(spec.read_text(encoding="utf-8"))
    assert (
        found["data"].items()
        >= {"subject": "record_id", "region": "Clinic", "where": {"FASFL": "Y"}}.items()
    )
    assert (found["analysis"]["pool_on"], found["analysis"]["interval"]) == ("strict", "robust")
    assert "n_resamples" not in found["analysis"]
    assert "keeps 529 of 530 rows" in spec.read_text(encoding="utf-8")
    cli("run", spec, *QUICK, "--out", out)
    assert json.loads((out / "manifest.json").read_bytes())["rows"]["analysed"] == 529
    assert "exists already" in cli("init", tmp_path / "a.csv", "--out", spec, status=2)


def test_inits_path_is_relative_to_the_spec(data, monkeypatch):
    monkeypatch.chdir(data.parent)
    cli("init", "adsl.csv", "--out", "specs/a.toml")
    assert (
        tomllib.loads((data.parent / "specs" / "a.toml").read_text())["data"]["path"]
        == "../adsl.csv"
    )


def test_init_knows_an_acid_from_an_id():
    assert "[modifiers.URIC_ACID]" in cli("init", CASES / "uric-acid.csv")


def test_a_label_survives_any_shell(tmp_path):
    printed = cli("init", CASES / "non-ascii-label.xpt")
    cli("init", CASES / "non-ascii-label.xpt", "--out", tmp_path / "a.toml")
    assert printed.isascii()
    assert "kg/m²" in (tmp_path / "a.toml").read_text(encoding="utf-8")
    assert "kg/m²" in tomllib.loads(printed)["modifiers"]["BMIBL"]["label"]


def test_inits_offers_from_a_long_file_run_once_uncommented(tmp_path, trial, data, out):
    rows = [
        trial[["USUBJID"]].assign(PARAMCD=code, ABLFL=flag, ATPT=when, AVAL=trial["BMI"] + shift)
        for code in ("SYSBP", "BMI")
        for flag, when, shift in (("Y", "LYING", 0), ("Y", "STANDING", 5), ("", "LYING", 9))
    ]
    pd.concat(rows).to_csv(tmp_path / "advs.csv", index=False)
    head, _, offers = cli("init", data, tmp_path / "advs.csv").partition("that you need:\n")
    (tmp_path / "a.toml").write_text(f"{head}\n{offers.replace('# ', '')}")
    cli("run", tmp_path / "a.toml", *QUICK, "--out", out)
    means = pd.read_csv(out / "baseline.csv").groupby("modifier")["mean"].mean()
    assert means["SYSBP"] == means["BMI_BL"] == means["BMI"]


def offered(folder, tmp_path, long_file):
    """What `init` printed, and the run of its spec with every offer of the long file taken."""
    printed = cli("init", folder / "adsl.csv", folder / long_file)
    head, _, offers = printed.partition("that you need:\n")
    (tmp_path / "offered.toml").write_text(f"{head}\n{re.sub('(?m)^# ', '', offers)}")
    return printed, from_spec(tmp_path / "offered.toml")


def test_init_offers_each_parameter_of_one_test(tmp_path):
    printed, run = offered(CASES / "init-testcd", tmp_path, "adlb.csv")
    assert printed.count("keeps 30 of 60 patients (no row: 30)") == 2
    assert run.analysis.patients.units == {"GLUCCV": "mg/dL", "GLUCSI": "mmol/L"}


@pytest.mark.parametrize(
    ("folder", "file", "line"),
    [
        ("init-narrowing", "vs.csv", 'prefer = { VSPOS = "SITTING" }'),
        ("dtype-average", "advs.csv", 'prefer = { DTYPE = "AVERAGE" }'),
    ],
)
def test_init_narrows_without_losing_a_patient(tmp_path, folder, file, line):
    printed, run = offered(CASES / folder, tmp_path, file)
    assert line in printed
    assert "keeps 60 of 60 patients" in printed
    assert run.patients.groupby("COUNTRY")["SYSBP"].mean().tolist() == [139, 139]
    assert run.analysis.results.set_index("modifier").loc["SYSBP", "nabcd"] == 0


@pytest.mark.parametrize(
    ("folder", "file", "said"),
    [
        ("below-limit", "lb.csv", "keeps 600 of 800 patients (beyond a limit: 200)"),
        ("mixed-units", "adlb.csv", "AVALU holds 'mmol/L', 'mg/dL'"),
    ],
)
def test_init_says_what_an_offer_would_lose(tmp_path, folder, file, said):
    patients = pd.read_csv(CASES / folder / "adsl.csv")
    patients.assign(AGE=patients.index % 50).to_csv(tmp_path / "adsl.csv", index=False)
    printed = cli("init", tmp_path / "adsl.csv", CASES / folder / file)
    assert said in printed
    assert list(tomllib.loads(printed)["modifiers"]) == ["AGE"]


@pytest.mark.parametrize("name", ["regl", "REG", "rgn", "GEOREG1", "CNTRY"])
def test_init_finds_a_region_by_a_short_name(trial, data, name):
    trial.rename(columns={"REGION": name}).assign(regimen=trial["ARM"]).iloc[:, ::-1].to_csv(data)
    assert tomllib.loads(cli("init", data))["data"]["region"] == name


def test_init_offers_the_files_own_categories(trial, data, out):
    trial.assign(SMOKER=trial.index % 3).to_csv(data, index=False)
    head, _, offers = cli("init", data).partition("# Columns of categories:\n")
    data.with_name("a.toml").write_text(head + re.sub("(?m)^# ", "", offers))
    cli("run", data.with_name("a.toml"), *QUICK, "--out", out)
    assert pd.read_csv(out / "categories.csv")["modifier"].unique().tolist() == ["SEX", "SMOKER"]


def test_init_of_a_file_with_only_categories(trial, data):
    trial[["USUBJID", "REGION", "SEX"]].to_csv(data, index=False)
    assert tomllib.loads(cli("init", data))["modifiers"] == {"SEX": {"kind": "categorical"}}


def test_init_keeps_a_first_patient_whose_value_is_a_word():
    spec = tomllib.loads(cli("init", CASES / "first-row-nd.csv"))
    assert ("skip_rows" in spec["data"], spec["modifiers"]["AGE"]["missing"]) == (False, ["ND"])
    assert "leaves out row 2, which looks like labels" in cli("init", CASES / "label-row.csv")


def test_the_flag_that_takes_a_limit_as_the_value(out):
    spec = CASES / "below-limit" / "spec.toml"
    cli("run", spec, "--limit-as-value", "crp", *QUICK, "--formats", "html", "--out", out)
    assert round(nabcd_in(out), 3) == 0.183
    assert "CRP beyond a limit Taken as the limit itself: 200" in prose_of(out / "appendix.html")
    assert "Verified" in cli("verify", out)
    assert "Did you mean 'CRP'" in cli("run", spec, "--limit-as-value", "CPR", status=2)
