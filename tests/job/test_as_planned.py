"""The verdict as planned is the plan's own, or else there is none and the reason is given."""

import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from commands import cli

AGAINST_A_PLAN = Path(__file__).parent / "cases" / "against-a-plan"
CASE = Path(__file__).parent / "cases" / "as-planned"
PLAN = (CASE / "plan.toml").read_text(encoding="utf-8")
HEAD, HGB = PLAN.replace('["html"]', "[]").split("[modifiers.HGB]")
CONVERT = 'convert = { "g/dL" = 10 }\n'
FAILS = "the pool P fails, with a score of 1.48 on HGB."
IN_THE_FILE = "HGB is marked as g/dL here, and as g/L in the plan."
DIFFERS = "since this analysis differs from the plan in {}, so the data may not be"


@pytest.fixture
def folder(tmp_path):
    folder = shutil.copytree(CASE, tmp_path / "case")
    patients = pd.read_csv(CASE / "adsl.csv")
    patients.rename(columns={"HGB": "HGBBL"}).to_csv(folder / "other-name.csv", index=False)
    patients.assign(HGB=patients["HGB"] / 10).to_csv(folder / "unstated.csv", index=False)
    patients.to_csv(folder / "other.csv", index=False)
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
    said = next(line for line in log.splitlines() if "SHA-256" in line)
    has_a_reason = "No verdict as planned" in said or "settings cannot run" in said
    assert has_a_reason == ("as a separate analysis: nabcd-report run" in log)
    assert not (has_a_reason and table.exists())
    return said, score


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (spec(data="other.csv").replace("1.2", "1.3"), "reads other.csv in place of adsl.csv."),
        (spec(HGB + 'column = "HGBBL"', "other-name.csv"), "borrows this analysis’s column."),
        (spec(HGB + '[modifiers.AVAL]\npath = "adlb.csv"'), "was HGB and is now AVAL, HGB"),
    ],
    ids=["a new cut", "column", "added"],
)
def test_the_plans_values_give_the_plans_score(folder, run, words):
    said, score = checked(folder, run)
    assert words in said
    assert ("borrows" in said) == ("borrows" in words)
    assert said.endswith(FAILS)
    assert score == 1.481427


@pytest.mark.parametrize(
    ("run", "settings"),
    [
        ("moved.toml", "the file of HGB"),
        ("converted.toml", "the setting convert of HGB"),
        (spec('unit = "g/dL"\nlipschitz = 0.2', "unstated.csv"), "the unit of HGB"),
        (spec("lipschitz = 0.2", "unstated.csv"), "the unit of HGB"),
        (spec('lipschitz = 0.2\ncolumn = "HGB"', "unstated.csv", "HB"), "its modifiers"),
        (spec(HGB + 'kind = "categorical"'), "the kind of HGB"),
    ],
    ids=["moved", "converted", "another unit", "no unit", "another name", "kind"],
)
def test_a_modifier_that_is_defined_in_another_way_gives_no_verdict(folder, run, settings):
    assert DIFFERS.format(settings) in checked(folder, run)[0]


def test_a_file_in_another_unit_gives_no_verdict_unless_the_plan_converts_it(folder):
    assert checked(folder, spec(data="gdl.csv"), "--margin", 1.3)[0].endswith(IN_THE_FILE)
    plan = spec(HGB + CONVERT, "gdl.csv")
    assert checked(folder, plan, "--margin", 1.3, plan=plan)[1] == 1.481427


def test_values_in_several_units_give_no_verdict(folder):
    patients = pd.read_csv(CASE / "adsl.csv").assign(HGB_UNIT="g/L")
    patients.loc[::2, "HGB_UNIT"] = "g/dL"
    patients.loc[::2, "HGB"] /= 10
    patients.to_csv(folder / "adsl.csv", index=False)
    said, _ = checked(folder, "plan.toml", "--margin", 1.3)
    assert said.endswith("the data do not state the same unit for all values of HGB.")


@pytest.mark.parametrize(
    "lines",
    [
        'unit = "g/L"\nlipschitz = 0.01',
        'unit = "g/dL"\nlipschitz = 0.02',
        "lipschitz = 0.02",
        f"{HGB}missing = [120]",
        f"{HGB}limit_as_value = true",
        f'{HGB}where = {{ REG = ["A", "B"] }}',
        f'{HGB}path = "ren.csv"',
    ],
    ids=["L", "unit", "no unit", "missing", "limits", "rows", "file"],
)
def test_a_renamed_column_with_any_other_change_gives_no_verdict(folder, lines):
    said, _ = checked(folder, spec(f'column = "HGBBL"\n{lines}', "other-name.csv"))
    assert "No verdict as planned is given, since this analysis differs from the plan" in said


def with_aval(lines, data="adsl.csv"):
    """A plan that has a second modifier."""
    text = spec(f"{HGB}\n[modifiers.AVAL]\n{lines}", data)
    return text.replace("HGB = {", "AVAL = { mean = 125, sd = 15 }\nHGB = {")


def without_hgb(lines, data="adsl.csv"):
    return spec(lines, data, name="AVAL")


def test_a_file_that_the_run_does_not_read_gives_no_verdict(folder):
    said, _ = checked(folder, spec(), plan=with_aval('path = "adlb.csv"'))
    assert said.endswith("the plan takes AVAL from adlb.csv, and this analysis does not.")


@pytest.mark.parametrize(
    ("case", "words", "expected"),
    [
        ("no-scale", "0.20 on W. A caution applies to that verdict: The outcome is", 0.20),
        ("stale-unit", DIFFERS.format("the column of W"), None),
        ("missing-code", DIFFERS.format("the setting missing of SEX"), None),
        ("region-respelt", "unplanned region South Korea and not the planned region Korea", None),
        ("other-rows", DIFFERS.format("the setting where of W and the unit of W"), None),
        ("region-renamed", DIFFERS.format("the list of regions with a file"), None),
        ("no-planned-label", "and not the planned regions Japan and Korea", None),
        ("region-filter", "on the same data, the pool Asia fails", 1.34),
        ("one-bad-cell", "Column 'GLUC' must hold numbers, but row 5 holds 'ND'.", None),
        ("other-visit", DIFFERS.format("the setting where of HGB"), None),
        ("two-spellings", DIFFERS.format("the region Korea"), None),
        ("respelt-member", DIFFERS.format("the region B"), None),
        (
            "unit-first-stated",
            "L of GLUC differs, and only this analysis sets its unit.",
            None,
        ),
        ("swapped-file", "the file of the patients was adsl.csv and is now pp.csv. No verd", None),
    ],
)
def test_settings_of_the_run_and_of_the_plan_are_not_mixed(tmp_path, case, words, expected):
    folder = shutil.copytree(AGAINST_A_PLAN / case, tmp_path / case)
    said, score = checked(folder, "run.toml", plan=(folder / "plan.toml").read_text("utf-8"))
    assert words in said
    assert score == pytest.approx(expected, abs=0.005)


def test_a_planned_code_is_its_label_in_the_file(tmp_path):
    folder = shutil.copytree(AGAINST_A_PLAN / "no-planned-label", tmp_path / "case")
    patients = pd.read_csv(folder / "adsl.csv").assign(REG=lambda rows: 1 + (rows["REG"] == "KOR"))
    labels = {"REG": {1: "Japan", 2: "Korea"}}
    pyreadstat.write_sav(patients, folder / "adsl.sav", variable_value_labels=labels)
    by_label = (folder / "plan.toml").read_text("utf-8").replace("adsl.csv", "adsl.sav")
    by_code = by_label.replace("planned.Japan", "planned.1").replace("planned.Korea", "planned.2")
    assert "are those of the plan" in checked(folder, by_code, plan=by_code)[0]
    scores = [checked(folder, each, "--margin", 2, plan=each)[1] for each in (by_code, by_label)]
    assert scores[0] is not None
    assert str(scores[0]) == str(scores[1])


def in_rows(where, unit="g/L", name="HGB", slope=0.02):
    lines = f'path = "long.csv"\ncolumn = "AVAL"\nwhere = {{ {where} }}\n'
    return spec(f'{lines}unit = "{unit}"\nlipschitz = {slope}\n', name=name)


@pytest.fixture
def long_file(folder):
    patients = pd.read_csv(CASE / "adsl.csv")
    rows = patients[["USUBJID"]].assign(PARAMCD="GL", PARAMN=1, ABLFL="Y", AVAL=patients["HGB"])
    in_gdl = rows.assign(PARAMCD="GDL", PARAMN=2, AVAL=rows["AVAL"] / 10)
    pd.concat([rows, in_gdl]).to_csv(folder / "long.csv", index=False)


@pytest.mark.usefixtures("long_file")
def test_two_planned_modifiers_may_share_a_column(folder):
    second = in_rows("PARAMN = 2", "g/dL", "HB", 0.01).partition("[modifiers")
    plan = in_rows('PARAMCD = "GL"') + "".join(second[1:])
    plan = plan.replace("HGB = {", "HB = { mean = 12, sd = 1 }\nHGB = {")
    assert checked(folder, "plan.toml", "--margin", 1.3, plan=plan)[1] == 1.481427


@pytest.mark.usefixtures("long_file")
def test_a_dropped_modifier_is_read_from_the_later_cut_of_its_file(folder):
    other = in_rows('PARAMCD = "GDL", ABLFL = ["Y", "S"]', "g/dL", "HB", 0.01)
    plan = in_rows('PARAMCD = "GL", ABLFL = "Y"') + "".join(other.partition("[modifiers")[1:])
    plan = plan.replace("HGB = {", "HB = { mean = 12, sd = 1 }\nHGB = {")
    assert checked(folder, other, plan=plan.replace("long.csv", "old/long.csv"))[1] == 1.481427
    said, _ = checked(folder, other, plan=plan.replace("long.csv", "lb.csv"))
    assert said.endswith("the plan takes HGB from lb.csv, and this analysis does not.")


def test_a_dropped_modifier_keeps_its_own_way_of_saving(folder):
    patients = pd.read_csv(CASE / "adsl.csv")
    commas = patients.assign(AVAL=[f"{value:.3f}".replace(".", ",") for value in patients["HGB"]])
    with pd.ExcelWriter(folder / "adsl.xlsx") as book:
        patients.to_excel(book, sheet_name="Patients", index=False)
        commas.to_excel(book, sheet_name="Lab", index=False)
    plan = with_aval('path = "adsl.xlsx"\nsheet = "Lab"\ndecimal = ","\nlipschitz = 0', "adsl.xlsx")
    plan, run = (
        each.replace("[outcome]", 'sheet = "Patients"\n[outcome]')
        for each in (plan, spec(data="adsl.xlsx"))
    )
    assert checked(folder, run, plan=plan)[1] == 1.481427


def test_a_plan_with_no_l_needs_no_unit(folder):
    assert checked(folder, spec(), plan=spec(""))[1] is not None


def test_a_modifier_that_leaves_a_file_which_the_run_still_reads_gets_no_verdict(folder):
    pd.read_csv(CASE / "adsl.csv").assign(HGB=lambda rows: rows.index % 7).to_csv(folder / "x.csv")
    plan = spec(HGB + 'path = "adsl.csv"')
    said, score = checked(folder, spec(HGB + 'path = "x.csv"'), plan=plan)
    assert "the file of HGB was adsl.csv and is now x.csv" in said
    assert score is None


def test_another_name_for_the_planned_unit_loses_no_verdict(folder):
    patients = pd.read_csv(CASE / "adsl.csv").assign(HGB_UNIT="g/Liter Blut")
    patients.to_csv(folder / "adsl.csv", index=False)
    assert checked(folder, "plan.toml", "--margin", 1.3)[1] == 1.481427


def by_region(**files):
    lines = "".join(f'{region} = "{path}"\n' for region, path in files.items())
    text = (AGAINST_A_PLAN / "region-renamed" / "plan.toml").read_text("utf-8")
    return f"[data.files]\n{lines}\n{text[text.index('[pools]') :]}"


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (by_region(A="2/a/adsl.csv", B="2/b/adsl.csv"), "are those of the plan"),
        (by_region(A="2/a/adsl.csv", B="2/c/adsl.csv"), "are those of the plan"),
        (
            by_region(A="2/a/adsl.csv", B="2/b/adsl.csv").replace("margin = 0.4", "margin = 0.5"),
            "in place of 1/b/adsl.csv for B. Under the plan’s own settings, on the same "
            "data, the pool P fails, with a score of 1.06",
        ),
        (
            by_region(A="2/b/adsl.csv", B="2/a/adsl.csv"),
            DIFFERS.format("the file of A and the file of B"),
        ),
        (
            by_region(A="2/a/adsl.csv", B="2/c/adsl.csv", C="2/b/adsl.csv"),
            "the file of B was b/adsl.csv and is now c/adsl.csv. No verdict",
        ),
    ],
    ids=["a new cut", "another folder", "another margin", "swapped", "given to another"],
)
def test_a_regions_file_is_followed_into_a_new_cuts_folder(tmp_path, run, words):
    folder = shutil.copytree(AGAINST_A_PLAN / "region-renamed", tmp_path / "case")
    for place in ("1/a", "1/b", "2/a", "2/b", "2/c"):
        (folder / place).mkdir(parents=True)
        rows = pd.read_csv(folder / ("a.csv" if place.endswith("a") else "b.csv"))
        if place == "2/c":
            rows = rows.assign(USUBJID=rows["USUBJID"] + "C", W=rows["W"] - 3)
        rows.to_csv(folder / place / "adsl.csv", index=False)
    said, score = checked(folder, run, plan=by_region(A="1/a/adsl.csv", B="1/b/adsl.csv"))
    assert words in said
    assert score is None or round(score, 2) == 1.06


@pytest.fixture
def files(tmp_path):
    """Each region's file, and a file in which B's patients are among others."""
    folder = shutil.copytree(AGAINST_A_PLAN / "region-renamed", tmp_path / "case")
    own = pd.read_csv(folder / "b.csv").assign(REG="B")
    others = own.assign(USUBJID=own["USUBJID"] + "C", REG="C", W=own["W"] - 6)
    pd.concat([own, others]).to_csv(folder / "both.csv", index=False)
    with pd.ExcelWriter(folder / "both.xlsx") as book:
        others.to_excel(book, sheet_name="C", index=False)
        own.to_excel(book, sheet_name="B", index=False)
    own.rename(columns={"W": "WT"}).to_csv(folder / "wt.csv", index=False)
    return folder


def with_b(file, data=""):
    text = by_region(A="a.csv").replace('"a.csv"', f'"a.csv"\nB = {{ {file} }}')
    return f"[data]\n{data}\n{text}".replace("margin = 0.4", "margin = 0.5")


def without_data(data=""):
    return f"[data]\n{data}\n{by_region()[by_region().index('[pools]') :]}"


@pytest.mark.parametrize(
    "choice", ['"both.csv", where = { REG = "B" }', '"both.xlsx", sheet = "B"']
)
def test_only_a_plan_with_no_data_takes_a_files_filter_or_sheet(files, choice):
    run = with_b(f"path = {choice}")
    assert checked(files, run, plan=without_data('region = "REG"'))[1] == pytest.approx(
        1.06, abs=0.005
    )
    said, _ = checked(files, run, plan=by_region(A="a.csv", B="b.csv"))
    assert " in the file of B, so the data may not be what the plan assumed." in said


def test_a_files_filter_does_not_replace_the_plans(files):
    run = with_b('path = "both.csv", where = { REG = "C" }')
    said, _ = checked(files, run, plan=without_data('region = "REG"\nwhere = { REG = ["A", "B"] }'))
    assert DIFFERS.format("the filter on REG in the file of B") in said


def test_a_column_may_be_renamed_in_one_regions_file(files):
    run = with_b('path = "wt.csv", columns = { W = "WT" }')
    said, score = checked(files, run, plan=by_region(A="a.csv", B="b.csv"))
    assert "The planned column of W is absent, so the verdict as planned borrows" in said
    assert score == pytest.approx(1.06, abs=0.005)


def test_a_column_that_one_regions_file_still_has_is_not_renamed(files):
    pd.read_csv(files / "a.csv").assign(WT=70).to_csv(files / "a.csv", index=False)
    run = with_b('path = "wt.csv"').replace("[modifiers.W]", '[modifiers.W]\ncolumn = "WT"')
    said, _ = checked(files, run, plan=by_region(A="a.csv", B="b.csv"))
    assert DIFFERS.format("the column of W") in said


def test_another_sheet_is_a_departure(folder):
    patients = pd.read_csv(CASE / "adsl.csv")
    with pd.ExcelWriter(folder / "adsl.xlsx") as book:
        patients.to_excel(book, sheet_name="ITT", index=False)
        patients[::2].to_excel(book, sheet_name="PP", index=False)
    plan = spec(data="adsl.xlsx").replace("[outcome]", 'sheet = "ITT"\n[outcome]')
    said, score = checked(folder, plan, "--sheet", "PP", plan=plan)
    assert "the sheet was ITT and is now PP" in said
    assert score is None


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
    aval = 'path = "adlb.csv"'
    said, _ = checked(folder, without_hgb(aval), plan=with_aval(aval))
    assert caution in said.partition(" to that verdict: ")[2]


def test_a_doubt_that_the_reader_raises_once_stands_beside_the_verdict(folder):
    patients = pd.read_csv(CASE / "adsl.csv").assign(AVAL=lambda rows: rows["HGB"], HGB="=1+1")
    patients.to_excel(folder / "adsl.xlsx", index=False)
    with zipfile.ZipFile(folder / "adsl.xlsx") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(folder / "adsl.xlsx", "w") as book:
        for name, content in parts.items():
            book.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", content))
    plan = with_aval("", "adsl.xlsx")
    said, _ = checked(folder, without_hgb("", "adsl.xlsx"), plan=plan)
    assert "Every formula in the column 'HGB' gives 0" in said.partition(" to that verdict: ")[2]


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
