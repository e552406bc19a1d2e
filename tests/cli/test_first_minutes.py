"""`init`, and the flags that mend a file without a spec."""

import json
import re
import tomllib

import pandas as pd
import pytest
from commands import cli, prose_of
from runs import CASES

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
    assert (found["analysis"]["link_on"], found["analysis"]["n_resamples"]) == ("estimate", 20_000)
    assert "529 patients" in cli("run", spec, *QUICK, "--out", out)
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
