import hashlib
import json

import pandas as pd
import pytest
from commands import cli, prose_of
from helpers import shifted

pytestmark = pytest.mark.usefixtures("without_figures")

SPEC = """
[data]
path = "adsl.csv"
region = "R"
subject = false
[outcome]
margin = 1
[modifiers.X]
lipschitz = 1
[analysis]
pool_on = "estimate"
n_resamples = 20
[report]
formats = []
"""
REGIONS = {"A": (0, 20), "B": (-0.3, 30), "C": (0.8, 100), "D": (0.9, 50), "NA": (3, 40)}


@pytest.fixture
def spec(tmp_path):
    shifted(**REGIONS).to_csv(tmp_path / "adsl.csv", index=False)
    (tmp_path / "spec.toml").write_text(SPEC)
    return tmp_path / "spec.toml"


def read(file):
    return pd.read_csv(file, keep_default_na=False)


def test_an_anchor_reaches_the_tables_and_verify(spec, out):
    log = cli("run", spec, "--anchor", "A", "--link-on", "estimate", "--out", out)
    assert "3 regions (A, C and D) and 170 patients, of whom 20 (11.8%) are from A" in log
    assert read(out / "partners.csv")["blocked_by"].tolist() == ["D", "", "", ""]
    assert read(out / "pool-summary.csv")["n_patients"].tolist() == [170, 30, 40]
    recorded = json.loads((out / "manifest.json").read_bytes())["spec"]["analysis"]
    assert (recorded["anchor"], recorded["link_on"]) == ("A", "estimate")
    assert "Verified" in cli("verify", out)
    partners = out / "partners.csv"
    partners.write_bytes(partners.read_bytes().replace(b",D\n", b",C\n"))
    assert "(B): blocked_by is C, but recomputing gives D" in cli("verify", out, status=1)


def test_pools_by_spec_and_by_flag_agree(spec, out, tmp_path):
    cli("run", spec, "--pool", "001=C, D", "--pool", "Far=A,NA", "--out", tmp_path / "flags")
    spec.write_text(SPEC + '[pools]\n"001" = ["C", "D"]\nFar = ["A", "NA"]')
    cli("run", spec, "--out", out)
    summary = (out / "pool-summary.csv").read_bytes()
    assert summary == (tmp_path / "flags" / "pool-summary.csv").read_bytes()
    assert read(out / "pool-summary.csv")["passes"].tolist() == ["True", "False", ""]
    assert "Verified" in cli("verify", out)


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (["--anchor", "A"], 0),
        (["--anchor", "NA"], 3),
        (["--pool", "P=C,D", "--pool", "Alone=B", "--anchor", "NA"], 0),
        (["--pool", "P=C,D", "--pool", "Q=A,NA", "--anchor", "A"], 3),
    ],
)
def test_fail_unless_poolable_asks_the_runs_own_question(spec, out, flags, status):
    strict = ("run", spec, *flags, "--out", out, "--fail-unless-poolable", "--if-changed")
    cli(*strict, status=status)
    assert "Skipped" in cli(*strict, status=status)


def test_previous_names_the_verdicts_that_changed(spec, out, tmp_path):
    cli("run", spec, "--out", tmp_path / "may")
    shifted(**REGIONS | {"D": (1.2, 50)}).to_csv(tmp_path / "adsl.csv", index=False)
    asked = ("--anchor", "A", "--pool", "P=A,C,D")
    cli("run", spec, *asked, "--formats", "html", "--out", out, "--previous", tmp_path / "may")
    verdicts = read(out / "verdict-changes.csv")
    changed = verdicts[verdicts["passes"] != verdicts["passes_previous"]]
    assert changed["name"].tolist() == ["P", "D"]
    text = prose_of(out / "appendix.html")
    assert "Pool: P 0.90 Yes 1.20 No" in text
    assert "anchor was not set and is now A" in text
    assert "the pool P was not set and is now A, C, D" in text


def test_a_redefined_pool_keeps_its_previous_verdict(spec, out):
    cli("run", spec, "--pool", "P=C,D", "--out", out)
    cli("run", spec, "--pool", "P=C,D,NA", "--formats", "html", "--out", out, "--previous", out)
    assert "Pool: P 0.10 Yes 2.20 No" in prose_of(out / "appendix.html")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--anchor", "na"], "Did you mean 'NA'"),
        (["--pool", "A,B"], "Give each pool its own name"),
        (["--pool", "P="], "'P' is empty"),
        (["--combine", "mean"], "analysis.combine"),
    ],
)
def test_bad_flags(spec, out, flags, message):
    assert message in cli("run", spec, *flags, "--out", out, status=2)


@pytest.mark.parametrize("stored_format", [2, 3])
def test_a_pools_verdict_is_the_same_in_both_files(spec, out, tmp_path, stored_format):
    """A and NA fail on X, and Y cannot be assessed. B was a pool of one."""
    patients = shifted(**REGIONS)
    patients["Y"] = patients["X"].mask(patients["R"] == "NA")
    patients.to_csv(tmp_path / "adsl.csv", index=False)
    spec.write_text(SPEC + "[modifiers.Y]\nlipschitz = 0.1")
    cli("run", spec, "--pool", "Far=A,NA", "--pool", "Near=B", "--out", out)
    if stored_format == 2:  # which kept no verdicts of pairs
        older = read(out / "worst-case.csv").drop(columns="passes").to_csv(index=False).encode()
        (out / "worst-case.csv").write_bytes(older)
        manifest = json.loads((out / "manifest.json").read_bytes())
        manifest["outputs"]["worst-case.csv"] = hashlib.sha256(older).hexdigest()
        (out / "manifest.json").write_text(json.dumps(manifest))
    now = tmp_path / "now"
    cli("run", spec, "--pool", "Far=A,NA", "--pool", "Near=C,D", "--out", now, "--previous", out)
    verdicts = pd.read_csv(now / "verdict-changes.csv", dtype=str, keep_default_na=False)
    assert verdicts["passes_previous"].tolist() == ["False", ""]
    assert verdicts["passes"].tolist() == ["False", "True"]
    assert read(now / "pool-summary.csv")["passes"].tolist()[:2] == ["False", "True"]


def test_the_strict_rule_by_flag_reaches_the_files_verify_and_previous(spec, out):
    strict = ("run", spec, "--anchor", "C", "--pool-on", "strict", "--margin", 3, "--out", out)
    cli(*strict)
    pairs = pd.read_csv(out / "worst-case.csv")
    assert pairs["score"].equals(pairs["strict_score"])
    moving = read(out / "pool-sensitivity.csv")
    assert set(moving["rule"]) == {"strict"}
    assert moving.query("pool == 1")["n_patients"].is_monotonic_decreasing
    assert "Verified" in cli("verify", out)
    cli(*strict, "--seed", 7, "--previous", out)
    assert read(out / "pool-changes.csv").empty
    verdicts = read(out / "verdict-changes.csv")
    assert verdicts["passes"].equals(verdicts["passes_previous"])
    file = out / "pool-sensitivity.csv"
    file.write_bytes(file.read_bytes().replace(b"0.5,strict,1,", b"0.5,strict,9,"))
    assert "pool-sensitivity.csv, row 2 (0.5, strict" in cli("verify", out, status=1)


@pytest.mark.parametrize(
    ("flags", "opening"),
    [
        (["--anchor", "A"], "the pool around A has lost D. A meets"),
        (["--pool", "P=A,D"], "the pool P, which passed, now does not pass. The declared"),
        ([], None),
    ],
)
def test_the_summary_leads_with_what_changed(spec, out, tmp_path, flags, opening):
    cli("run", spec, *flags, "--out", out)
    shifted(**REGIONS | {"D": (1.2, 50)}).to_csv(tmp_path / "adsl.csv", index=False)
    cli("run", spec, *flags, "--formats", "html", "--out", out, "--previous", out)
    summary = prose_of(out / "appendix.html").rpartition("1. Summary ")[2]
    assert summary.startswith(f"Since the previous run, {opening}" if opening else "The pooling")


def test_a_changed_setting_is_given_with_its_old_value(spec, out):
    cli("run", spec, "--out", out)
    assert (
        "Since the previous run, the pools have changed, for A, B, C and D. The settings have "
        "changed too: the L of X was 1 and is now 0.5."
    ) in cli("run", spec, "--lipschitz", "X=0.5", "--out", out, "--previous", out)
