"""The verdict as planned borrows in the open, and never across a change of unit."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from commands import cli

CASE = Path(__file__).parent / "cases" / "as-planned"
PLAN = (CASE / "plan.toml").read_text(encoding="utf-8")
HEAD, HGB = PLAN.replace('["html"]', "[]").split("[modifiers.HGB]")
FAILS = "the pool P fails, with a score of 1.48 on HGB."
OTHER_UNIT = "No verdict as planned is given, since the plan’s unit of HGB is g/L, and the values"
UNKNOWN_UNIT = "since nothing shows that the values of HGB are in the plan’s unit."


@pytest.fixture
def folder(tmp_path):
    folder = shutil.copytree(CASE, tmp_path / "case")
    patients = pd.read_csv(CASE / "adsl.csv")
    patients.rename(columns={"HGB": "HGBBL"}).to_csv(folder / "other-name.csv", index=False)
    patients.assign(HGB=patients["HGB"] / 10).to_csv(folder / "unstated.csv", index=False)
    patients.drop(columns="HGB").to_csv(folder / "bare.csv", index=False)
    return folder


def spec(lines=HGB, data="adsl.csv", name="HGB"):
    return f"{HEAD.replace('adsl.csv', data)}[modifiers.{name}]\n{lines}"


def checked(folder, run, *flags, plan=None):
    """The first paragraph, and the score as planned if there is one."""
    (folder / "plan.toml").write_text(plan or spec(), encoding="utf-8")
    cli("plan", folder / "plan.toml", "--n-replications", 10, "--n-jobs", 1, "--out", folder / "p")
    if not run.endswith(".toml"):
        (folder / "run.toml").write_text(run, encoding="utf-8")
        run = "run.toml"
    places = ("--plan", folder / "p", "--out", folder / "out")
    log = cli("run", folder / run, *places, "--formats", "", *flags)
    table = folder / "out" / "pools-as-planned.csv"
    score = round(pd.read_csv(table).loc[0, "score"], 6) if table.exists() else None
    return next(line for line in log.splitlines() if "SHA-256" in line), score


@pytest.mark.parametrize(
    ("run", "words"),
    [
        ("converted.toml", "borrows the conversion of HGB to g/L from this analysis"),
        ("moved.toml", "the file of HGB was the patients’ and is now one of its own"),
        ("moved-and-renamed.toml", "the column of HGB was HGB and is now AVAL"),
        (spec(HGB + 'column = "HGBBL"', "other-name.csv"), "of HGB from the column HGBBL from"),
        (spec(HGB + 'path = "adsl.csv"', "bare.csv"), "borrows the values of HGB in adsl.csv"),
        (spec(HGB + '[modifiers.AVAL]\npath = "adlb.csv"'), "was HGB and is now AVAL, HGB"),
        # The run's values are in another unit, but the plan's are still there.
        (spec('unit = "g/dL"\nlipschitz = 0.2\npath = "unstated.csv"'), "is now g/dL"),
    ],
    ids=["converted", "moved", "both", "column", "file", "added", "beside"],
)
def test_the_plans_values_give_the_plans_score(folder, run, words):
    said, score = checked(folder, run)
    assert words in said
    assert ("borrows" in said) == ("borrows" in words or "HGBBL" in words)
    assert said.endswith(FAILS)
    assert score == 1.481427


@pytest.mark.parametrize(
    "run",
    [
        "renamed.toml",
        spec('unit = "g/dL"\nlipschitz = 0.2', "unstated.csv"),
        spec("lipschitz = 0.2", "gdl.csv"),
        spec('unit = "g/dL"\nlipschitz = 0.2\ncolumn = "HGB"', "unstated.csv", "HB"),
        spec('lipschitz = 0.2\npath = "gdl.csv"', "bare.csv"),
        spec('unit = "mmol/L"\nlipschitz = 0.3\nconvert = { "g/dL" = 0.62 }', "gdl.csv"),
    ],
    ids=["renamed", "in the spec", "in the file", "another modifier", "moved", "converted"],
)
def test_values_in_another_unit_give_no_verdict(folder, run):
    said, score = checked(folder, run)
    assert OTHER_UNIT in said
    assert score is None


@pytest.mark.parametrize("run", ["renamed.toml", "converted.toml"])
def test_a_plan_with_no_unit_cannot_follow_a_restated_l_or_a_conversion(folder, run):
    said, score = checked(folder, run, plan=spec("lipschitz = 0.02"))
    assert said.endswith(UNKNOWN_UNIT)
    assert score is None


@pytest.mark.parametrize("name", ["HGB", "HB"])
def test_a_file_that_the_run_does_not_read_gives_no_verdict(folder, name):
    run = spec(HGB + 'column = "HGB"', name=name)
    said, score = checked(folder, run, plan=spec(HGB + 'path = "lab.csv"'))
    assert said.endswith("this analysis does not read lab.csv, from which the plan takes HGB.")
    assert score is None


def test_another_sheet_is_a_departure(folder):
    patients = pd.read_csv(CASE / "adsl.csv")
    with pd.ExcelWriter(folder / "adsl.xlsx") as book:
        patients.to_excel(book, sheet_name="ITT", index=False)
        patients[::2].to_excel(book, sheet_name="PP", index=False)
    plan = spec(data="adsl.xlsx").replace("[outcome]", 'sheet = "ITT"\n[outcome]')
    said, score = checked(folder, plan, "--sheet", "PP", plan=plan)
    assert "the sheet was ITT and is now PP" in said
    assert score == 1.481427


def test_a_margins_inverse_is_no_departure_and_no_change(folder):
    plan = spec().replace("margin = 1.2", "margin = 1.25")
    assert "are those of the plan" in checked(folder, plan, "--margin", 0.8, plan=plan)[0]
    again = ("--previous", folder / "out", "--out", folder / "again")
    assert "settings have changed" not in cli("run", folder / "plan.toml", *again)


@pytest.mark.parametrize(
    ("value", "caution"), [(999, "999"), (None, "HGB is missing for 20.0% of the patients in A")]
)
def test_a_doubt_of_the_planned_analysis_alone_stands_beside_its_verdict(folder, value, caution):
    patients = pd.read_csv(CASE / "adsl.csv")
    patients.loc[: 39 if value is None else 1, "HGB"] = value
    patients.to_csv(folder / "adsl.csv", index=False)
    said, _ = checked(folder, "moved.toml")
    assert caution in said.partition("A caution applies to that verdict: ")[2]


def test_a_doubt_that_the_run_shares_is_not_repeated(folder):
    patients = pd.read_csv(CASE / "adsl.csv")
    patients.loc[:39, "HGB"] = [999, 999, *[float("nan")] * 38]
    patients.to_csv(folder / "adsl.csv", index=False)
    assert checked(folder, "plan.toml", "--margin", 1.3)[0].endswith(" on HGB.")


def test_a_file_is_parsed_once_for_both_verdicts(folder, monkeypatch):
    from nabcd_report.reading import files

    names, unpack = [], files.unpack
    monkeypatch.setattr(files, "unpack", lambda *file: names.append(file[1]) or unpack(*file))
    assert checked(folder, "plan.toml", "--margin", 1.3)[1] == 1.481427
    assert names == ["adsl.csv"]
