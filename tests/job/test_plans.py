"""`plan SPEC.toml`, and a run that is compared with that plan."""

import hashlib
import json
import shutil

import pandas as pd
import pytest
from commands import cli, prose_of
from helpers import ROOT
from pages import broken_rules, text_of, word_faults

from nabcd_report import __version__

pytestmark = pytest.mark.usefixtures("without_figures")

SPEC = """
[data]
region = "REGION"
[outcome]
unit = "%"
margin = 0.4
[modifiers.HBA1C]
lipschitz = 0.3
[modifiers.SEX]
kind = "categorical"
lipschitz = 0.5
[pools]
"<b>Pacific</b>" = ["Japan", "US"]
[analysis]
pool_on = "strict"
n_resamples = 20
[report]
formats = ["html"]
[planned.Japan]
n = 40
source = "Registry & report"
HBA1C = { mean = 7.6, sd = 0.9 }
SEX = { F = 0.4, M = 0.6 }
[planned.US]
n = 100
HBA1C = { median = 8.4, q1 = 7.6, q3 = 9.3 }
SEX = { F = 45, M = 55 }
"""
QUICK = ("--n-replications", 40, "--n-jobs", 1)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned")
    (folder / "spec.toml").write_text(SPEC)
    return folder / "plan", cli("plan", folder / "spec.toml", *QUICK, "--out", folder / "plan")


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "spec.toml").write_text(SPEC)
    return tmp_path / "spec.toml"


def assess(spec, data, out, *more, status=0):
    return cli(
        "run", spec, "--data", data, "--region", "REGION", "--out", out, *more, status=status
    )


def test_a_plan_needs_no_data_and_answers_first(stored):
    folder, log = stored
    (row,) = pd.read_csv(folder / "pool-power.csv").itertuples()
    answer = f"The pool <b>Pacific</b> passes in {row.power:.0%} of trials at the planned sizes."
    text = prose_of(folder / "plan.html")
    assert text.rpartition("1. Summary ")[2].startswith(answer)
    assert answer in " ".join(log.split())
    assert f"needs {row.size_factor:g} times as many patients ({row.sizes})" in text
    for words in ("Registry & report", "0.3 for HBA1C", "margin of 0.4", "level of 0.025"):
        assert words in text
    assert hashlib.sha256((folder / "manifest.json").read_bytes()).hexdigest() in log
    assert "Verified" in cli("verify", folder)


def test_the_plan_uses_the_specs_labels_and_gives_the_rule_in_full(spec, out):
    labelled = SPEC.replace("lipschitz = 0.3", 'lipschitz = 3\nlabel = "Glycated Hb"')
    labelled = labelled.replace("lipschitz = 0.5", 'lipschitz = 0.5\nlevels = { F = "Women" }')
    spec.write_text(labelled.replace("[data]", '[data]\nwhere = { ITTFL = "Y" }'))
    cli("plan", spec, *QUICK, "--out", out)
    text = prose_of(out / "plan.html")
    assert "HBA1C" not in text
    for words in (
        "the true Δmax of Glycated Hb",
        "Women 40%",
        "The analysis population is the patients for whom ITTFL is Y.",
        "Missing values will not be imputed",
        f"nabcd-report, version {__version__}",
        "[State what will be done if a pool does not pass.]",
        "limit = W1 + (t + k (2z² + 1) / 6) × se",
        "1 / (2 min(n1, n2))",
        "[3] Miettinen",
    ):
        assert words in text


def test_the_example_in_every_format(out, tmp_path):
    example = (ROOT / "examples" / "plan.toml").read_text(encoding="utf-8")
    formats = '[report]\nformats = ["pdf", "docx", "rtf"]'
    (tmp_path / "plan.toml").write_text(example.replace("[report]", formats), encoding="utf-8")
    cli("plan", tmp_path / "plan.toml", *QUICK, "--out", out)
    assert broken_rules(out / "plan.pdf") == []
    assert "The pools are East Asia (Japan, Korea and Taiwan)" in " ".join(
        text_of(out / "plan.pdf").split()
    )
    assert word_faults(out / "plan.docx") == []
    assert list((out / "rtf").glob("t-*.rtf"))


def test_with_an_anchor_and_pilot_rows(spec, data, out):
    """The pilot has no HBA1C, and no rows of one group. Neither is needed."""
    pd.read_csv(data).drop(columns="HBA1C").to_csv(data, index=False)
    text = SPEC.replace('"<b>Pacific</b>" = ["Japan", "US"]', "").replace(
        "SEX = { F = 45, M = 55 }", ""
    )
    spec.write_text(f'{text}[regions]\nJapan = ["JPN"]')
    spec.write_text(spec.read_text().replace("[analysis]", '[analysis]\nanchor = "Japan"'))
    cli("plan", spec, "--data", data, *QUICK, "--out", out)
    assert pd.read_csv(out / "pool-power.csv")["name"].tolist() == ["US"]
    text = prose_of(out / "plan.html")
    assert "US passes with Japan in" in text
    assert "Pilot data of 200 patients" in text
    assert hashlib.sha256(data.read_bytes()).hexdigest() in text.replace(" ", "")


@pytest.mark.parametrize(("margin", "chance"), [(0.01, "under 1%"), (50, "over 99%")])
def test_the_chance_that_all_pools_pass_is_never_given_as_certain(spec, margin, chance):
    regions = SPEC[SPEC.index("[planned.Japan]") :].replace("Japan", "Korea").replace("US", "EU")
    text = SPEC.replace("[pools]", '[pools]\nOthers = ["Korea", "EU"]') + regions
    spec.write_text(text.replace("margin = 0.4", f"margin = {margin}"))
    assert f"both pools pass is {chance}." in " ".join(cli("plan", spec, *QUICK).split())


def test_a_file_that_no_region_needs_is_not_read(spec):
    spec.write_text(SPEC.replace("[data]", '[data]\npath = "not-yet.xpt"'))
    assert "at the planned sizes" in " ".join(cli("plan", spec, *QUICK).split())


def test_a_run_that_follows_its_plan_cites_it(stored, spec, data, out):
    assess(spec, data, out, "--plan", stored[0], "--study", "ABC", "--n-jobs", 2)
    digest = hashlib.sha256((stored[0] / "manifest.json").read_bytes()).hexdigest()
    date = json.loads((stored[0] / "manifest.json").read_bytes())["created"][:10]
    text = prose_of(out / "appendix.html")
    assert text.rpartition("1. Summary ")[2].startswith(
        f"The settings that can change a result are those of the plan of {date} "
        f"(SHA-256 beginning {digest[:12]})."
    )
    assert "Japan 40 150" in text
    manifest = json.loads((out / "manifest.json").read_bytes())
    assert manifest["plan"] == {"date": date, "sha256": digest, "departures": []}
    assert "planned" not in manifest["spec"]
    assert "Verified" in cli("verify", out)


@pytest.mark.parametrize(
    ("flags", "departures"),
    [
        (["--margin", 0.5], ["the margin was 0.4 and is now 0.5"]),
        (["--lipschitz", "HBA1C=0.2"], ["the L of HBA1C was 0.3 and is now 0.2"]),
        (
            ["--modifiers", "HBA1C,AGE"],
            ["the list of modifiers was HBA1C, SEX and is now AGE, HBA1C"],
        ),
        (["--combine", "sum"], ["the combination of scores (combine) was max and is now sum"]),
        (
            ["--pool-on", "upper", "--seed", 3],
            ["the rule (pool_on) was strict and is now upper", "the seed was 0 and is now 3"],
        ),
        (
            ["--pool", "<b>Pacific</b>=US,Japan,EU"],
            ["the pool <b>Pacific</b> was Japan, US and is now EU, Japan, US"],
        ),
        (
            ["--pool", "West=US,EU"],
            [
                "the pool <b>Pacific</b> was Japan, US and is now not set",
                "the pool West was not fixed by the plan and is now EU, US",
            ],
        ),
    ],
)
def test_every_departure_is_listed(stored, spec, data, out, flags, departures):
    log = assess(spec, data, out, "--plan", stored[0], "--formats", "", *flags)
    assert json.loads((out / "manifest.json").read_bytes())["plan"]["departures"] == departures
    assert len(pd.read_csv(out / "plan-departures.csv")) == len(departures)
    assert "; ".join(departures) in log


@pytest.mark.parametrize(
    ("old", "new", "departure"),
    [
        (
            "lipschitz = 0.3",
            'lipschitz = 0.3\ncolumn = "BMI"',
            "column of HBA1C was HBA1C and is now BMI",
        ),
        (
            "lipschitz = 0.3",
            "lipschitz = 0.3\nmissing = 9",
            "the setting missing of HBA1C is 9",
        ),
        ('unit = "%"', 'unit = "mmol/mol"', "outcome's unit was % and is now mmol/mol"),
    ],
)
def test_another_variable_or_unit_is_a_departure(stored, spec, data, out, old, new, departure):
    spec.write_text(SPEC.replace(old, new))
    assert departure in assess(spec, data, out, "--plan", stored[0], "--formats", "")


def test_departures_lead_the_summary_and_have_their_table(stored, spec, data, out):
    assess(spec, data, out, "--plan", stored[0], "--margin", 0.5)
    text = prose_of(out / "appendix.html").rpartition("1. Summary ")[2]
    assert text.startswith("This analysis departs from the plan of")
    assert "margin 0.4 0.5" in text


def test_the_plan_is_watched_by_if_changed_and_planned_is_not(stored, spec, data, out):
    again = ("--formats", "", "--if-changed")
    assess(spec, data, out, *again)
    spec.write_text(SPEC.replace("n = 40", 'n = "to be decided"'))
    assert "Skipped" in assess(spec, data, out, *again)
    assert "Skipped" not in assess(spec, data, out, *again, "--plan", stored[0])


def test_plans_and_runs_are_not_taken_for_each_other(stored, spec, data, out, tmp_path):
    assess(spec, data, out, "--formats", "")
    assert "holds a run, and not a plan" in assess(spec, data, out, "--plan", out, status=2)
    assert "folder of its own" in cli("plan", spec, "--out", out, status=2)
    assert "holds a plan, which must be kept" in assess(spec, data, stored[0], status=2)
    assert "give it to --plan" in assess(spec, data, out, "--previous", stored[0], status=2)
    shutil.copy(stored[0] / "pool-power.csv", out)  # a folder is judged by its manifest
    assert "Wrote" in assess(spec, data, out, "--formats", "")
    edited = shutil.copytree(stored[0], tmp_path / "edited")
    (edited / "pool-power.csv").write_text("name,power\nPacific,0.99\n")
    assert "pool-power.csv has changed" in assess(spec, data, out, "--plan", edited, status=2)
    assert "pool-power.csv has changed" in cli("verify", edited, status=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["SPEC", "--margin", 1], "--margin does not go with a spec"),
        (["SPEC", "--power", 80], "power must lie between 0 and 1"),
        ([], "Give a spec, or both --region-1 and --region-2"),
    ],
)
def test_flags_that_do_not_fit(spec, arguments, message):
    assert message in cli(
        "plan", *(spec if each == "SPEC" else each for each in arguments), status=2
    )
