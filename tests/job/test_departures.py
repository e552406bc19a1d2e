"""What a run's departures did to its verdict, and that no command loses a plan."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from commands import cli, prose_of, visible_files

pytestmark = pytest.mark.usefixtures("without_figures")

CASE = Path(__file__).parent / "cases" / "plan-check"
SPEC = (CASE / "spec.toml").read_text(encoding="utf-8")
NO_DATA = SPEC[SPEC.index("[outcome]") :]
RELEASE_3 = Path(__file__).parents[1] / "releases" / "3"
QUICK = ("--n-replications", 10, "--n-jobs", 1)
AS_PLANNED = "the pool East Asia fails, with a score of 1.04 on Age."
PAIR = ("--region-1", "norm(50, 10)", "--region-2", "norm(52, 10)")


def saved(text, file):
    file.write_text(text.replace('["html"]', "[]"), encoding="utf-8")
    return file


def planned(text, folder):
    cli("plan", saved(text, folder / "planned.toml"), *QUICK, "--out", folder / "plan")
    return folder / "plan"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return planned(SPEC, tmp_path_factory.mktemp("planned"))


def first_paragraph(spec, plan, out, *flags, status=0):
    log = cli("run", spec, "--plan", plan, "--out", out, "--formats", "", *flags, status=status)
    return next(line for line in log.splitlines() if "SHA-256" in line)


def test_another_population_is_a_departure_and_heads_the_tables(plan, out):
    cli("run", CASE / "spec.toml", "--plan", plan, "--out", out, "--where", "PPROTFL=Y")
    text = prose_of(out / "appendix.html")
    opening, _, rest = text.rpartition("1. Summary ")[2].partition(" The declared pool East Asia ")
    assert rest.startswith("meets the pooling criterion")
    assert "ITTFL = Y (400 patients) and is now ITTFL = Y; PPROTFL = Y (380 patients)" in opening
    assert opening.endswith(AS_PLANNED)
    assert "All randomised patients (N" not in text
    assert "All randomised patients, where ITTFL is Y and PPROTFL is Y (N = 380)" in text
    assert "Japan 80 60 80" in text  # planned, analysed, and under the plan's settings
    assert "Column of regions REGION " in text
    pool = pd.read_csv(out / "pools-as-planned.csv").iloc[0]
    assert (round(pool["score"], 3), pool["passes"]) == (1.043, False)
    assert round(pd.read_csv(out / "pool-summary.csv").loc[0, "score"], 3) == 0.870
    assert "Verified" in cli("verify", out)


@pytest.mark.parametrize(
    ("flags", "departure"),
    [
        (["--lipschitz", "AGE=0.03"], "the L of AGE was 0.06 and is now 0.03"),
        (["--margin", 0.6], "the margin was 0.4 and is now 0.6"),
        (["--pool-on", "estimate"], "the rule (pool_on) was strict and is now estimate"),
    ],
)
def test_the_verdict_as_planned_is_given_and_the_status_is_the_runs(plan, out, flags, departure):
    said = first_paragraph(CASE / "spec.toml", plan, out, *flags, "--fail-unless-poolable")
    assert departure in said
    assert said.endswith(AS_PLANNED)


def test_a_run_as_planned_has_one_verdict(plan, out):
    said = first_paragraph(CASE / "spec.toml", plan, out, "--fail-unless-poolable", status=3)
    assert "are those of the plan" in said
    assert not (out / "pools-as-planned.csv").exists()


def test_what_only_the_run_states_is_listed_and_not_borrowed(out, tmp_path):
    plan = planned(NO_DATA, tmp_path)
    said = first_paragraph(CASE / "spec.toml", plan, out, "--where", "PPROTFL=Y")
    assert "2 settings not fixed by the plan" in said
    assert "the column of regions is REGION" in said
    assert "No verdict as planned is given, since this analysis differs from the plan in" in said
    assert set(pd.read_csv(out / "plan-departures.csv")["planned"]) == {"not fixed by the plan"}


def test_a_plan_with_no_data_keeps_its_own_population(out, tmp_path):
    plan = planned('[data]\nwhere = { ITTFL = "Y" }\n' + NO_DATA, tmp_path)
    said = first_paragraph(CASE / "spec.toml", plan, out, "--where", "PPROTFL=Y")
    assert "The plan names no file of patients, so the verdict as planned takes the files" in said
    assert said.endswith(f"on the 400 patients that they select, {AS_PLANNED}")


def test_the_plan_does_not_take_the_runs_groups(out, tmp_path):
    plan = planned('[data]\nwhere = { ITTFL = "Y" }\n' + NO_DATA, tmp_path)
    patients = pd.read_csv(CASE / "adsl.csv").replace({"Japan": "JPN"})
    patients.to_csv(tmp_path / "adsl.csv", index=False)
    spec = saved(SPEC + '[regions]\nJapan = ["JPN"]', tmp_path / "run.toml")
    said = first_paragraph(spec, plan, out)
    assert "differs from the plan in the region Japan, so" in said


def test_a_file_with_fewer_patients_shows_in_the_first_paragraph(plan, out, tmp_path):
    pd.read_csv(CASE / "adsl.csv")[20:].to_csv(tmp_path / "fewer.csv", index=False)
    said = first_paragraph(CASE / "spec.toml", plan, out, "--data", tmp_path / "fewer.csv")
    assert said.endswith("It planned 400 patients, and 380 were analysed.")


def test_a_plan_with_no_data_takes_no_population_from_a_regions_file(out, tmp_path):
    plan = planned(NO_DATA, tmp_path)
    for region, rows in pd.read_csv(CASE / "adsl.csv").groupby("REGION"):
        rows.to_csv(tmp_path / f"{region}.csv", index=False)
    files = """[data.files]
        Japan = { path = "Japan.csv", where = { PPROTFL = "Y" } }
        Korea = "Korea.csv"
        US = "US.csv"
    """
    said = first_paragraph(saved(files + NO_DATA, tmp_path / "run.toml"), plan, out)
    assert "the population in the file of Japan was not set and is now PPROTFL = Y" in said
    assert "differs from the plan in the filter on PPROTFL in the file of Japan" in said
    assert not (out / "pools-as-planned.csv").exists()


@pytest.mark.parametrize(
    ("first_row", "words"),
    [(0, "). The"), (20, "It planned 200 patients, and 180 were analysed in the planned regions.")],
)
def test_the_planned_size_is_set_against_the_planned_regions(out, tmp_path, first_row, words):
    plan = planned(SPEC[: SPEC.index("[planned.US")], tmp_path)
    pd.read_csv(CASE / "adsl.csv")[first_row:].to_csv(tmp_path / "adsl.csv", index=False)
    said = first_paragraph(tmp_path / "planned.toml", plan, out)
    assert words in said
    assert said.endswith("analysis also has 200 patients in US, where none were planned.")


def test_a_run_on_the_plans_pilot_data_has_a_caution(out, tmp_path):
    patients = pd.read_csv(CASE / "adsl.csv")
    patients.to_csv(tmp_path / "adsl.csv", index=False)
    plan = planned(SPEC.replace("AGE = { mean = 62, sd = 9 }", ""), tmp_path)
    caution = "This analysis reads adsl.csv, which the plan used as its pilot data"
    flags = ("--plan", plan, "--out", out, "--formats", "html")
    assert caution in cli("run", tmp_path / "planned.toml", *flags)
    assert caution in prose_of(out / "appendix.html").partition("2. Pools The")[0]
    patients[1:].to_csv(tmp_path / "adsl.csv", index=False)
    assert "pilot data" not in cli("run", tmp_path / "planned.toml", *flags[:4])


def test_a_pool_that_passes_only_without_an_unplanned_region_has_no_verdict(out, tmp_path):
    text = (CASE / "anchor.toml").read_text(encoding="utf-8")
    plan = planned(text + SPEC[SPEC.index("[planned.") : SPEC.index("[planned.US")], tmp_path)
    said = first_paragraph(CASE / "anchor.toml", plan, out)
    assert "the list of regions was Japan, Korea and is now Japan, Korea, US" in said
    # Alone, the pair has the whole level, and passes. A separate run corrects for the US too.
    assert said.endswith("differently with and without the unplanned region US.")
    assert not (out / "pools-as-planned.csv").exists()


def test_settings_that_cannot_run_say_why(plan, out, tmp_path):
    pd.read_csv(CASE / "adsl.csv").drop(columns="ITTFL").to_csv(tmp_path / "adsl.csv", index=False)
    spec = saved(SPEC.replace("ITTFL", "PPROTFL"), tmp_path / "run.toml")
    assert first_paragraph(spec, plan, out).endswith(
        "The plan’s own settings cannot run on these data. adsl.csv: The filter column 'ITTFL' is "
        "not in the file."
    )


def test_a_plan_of_release_3_gets_the_full_comparison(out):
    flags = ("--data", RELEASE_3 / "patients.csv", "--region", "COUNTRY")
    places = RELEASE_3 / "planned.toml", RELEASE_3 / "plan", out
    assert "the population is SEX = F" in first_paragraph(*places, *flags, "--where", "SEX=F")
    said = first_paragraph(*places, *flags)
    assert "the column of regions is COUNTRY" in said
    stored = pd.read_csv(RELEASE_3 / "planned-run" / "pool-summary.csv").loc[0, "score"]
    found = pd.read_csv(out / "pools-as-planned.csv").loc[0, "score"]
    assert found == pytest.approx(stored * 0.5 / 0.4)  # that run widened the margin


@pytest.mark.parametrize("manifest", [None, b"damaged"])
def test_a_plan_for_one_pair_does_not_replace_a_plan(plan, tmp_path, manifest):
    copy = shutil.copytree(plan, tmp_path / "copy")
    if manifest:
        (copy / "manifest.json").write_bytes(manifest)
    before = visible_files(copy)
    assert "holds a plan, which must be kept" in cli("plan", *PAIR, "--out", copy, status=2)
    assert visible_files(copy) == before


@pytest.mark.parametrize("ignored", [[], [".nabcd-report"]])
@pytest.mark.parametrize("by_release_3", [False, True])
def test_a_revised_plan_keeps_the_earlier_one(plan, tmp_path, ignored, by_release_3):
    source = RELEASE_3 / "plan" if by_release_3 else plan
    copy = shutil.copytree(source, tmp_path / "copy", ignore=shutil.ignore_patterns(*ignored))
    spec, earlier = saved(SPEC, tmp_path / "spec.toml"), []
    for power in (0.7, 0.6):
        earlier.append(visible_files(copy))
        log = cli("plan", spec, *QUICK, "--power", power, "--out", copy)
        kept = Path(log.partition("is kept whole in ")[2].strip())
        assert visible_files(kept) == earlier[-1]
        assert hashlib.sha256(earlier[-1]["manifest.json"]).hexdigest()[:12] in kept.name
        assert "Verified" in cli("verify", kept)
    assert len(list((copy / "earlier-plans").iterdir())) == 2
    assert json.loads((copy / "manifest.json").read_bytes())["simulation"]["power"] == 0.6
