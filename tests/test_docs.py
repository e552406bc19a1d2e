"""The manual's code runs, and its reference names what the product has."""

import re
import runpy
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import cli, prose_of
from helpers import ROOT
from pages import words_of

from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.errors import NABCDWarning
from nabcd_report.job.spec import SECTIONS
from nabcd_report.report.content import rules
from nabcd_report.simulation.pool_planning import OF_A_PARTNER, OF_A_POOL

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, code in blocks("docs/tutorial.md"):
        if language == "python":
            exec(code, {})
        elif language == "sh":
            for command, *arguments in map(shlex.split, code.splitlines()):
                assert command == "nabcd-report"
                printed += cli(*arguments)
        else:
            Path({"csv": "subgroups.csv", "toml": "spec.toml"}[language]).write_text(code, "utf-8")

    # The figures that the tutorial's prose quotes.
    first_look, report = (prose_of(Path(out, "appendix.html")) for out in ("first-look", "report"))
    assert "lipschitz = 0.3\n" in printed
    assert "WARNING" not in printed.partition("lipschitz = ")[0]
    assert "effect_scale" not in printed
    for words in ("in 38% of trials", "Japan and US, on HBA1C", "needs 2.12 times"):
        assert words in printed
    for words in ("are those of the plan", "pool is 0.80", "1.26 times", "0.146 ("):
        assert words in report
    for words in ("is 0.242% HbA1c (", "30.3% of the overall effect", "60.5% of the margin"):
        assert words in report
    assert pd.read_csv("report/pool-summary.csv").loc[0, "passes"]
    assert Path("report/appendix.docx").exists()
    assert "Japan does not meet the pooling criterion with any other region" in first_look
    assert "Japan vs US 150 200 0.424 (" in first_look
    assert "Body mass index" in report
    estimates = prose_of(Path("estimates", "appendix.html"))
    for words in ("(Δmax) is 0.24 (", "if the slope L were 0.50,"):
        assert words in estimates


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(action="error", category=NABCDWarning):
        exec("\n".join(code for language, code in blocks(page) if language == "python"), {})
    assert "ABC-301" in words_of("appendix.pdf")


def test_the_readmes_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_diabetes_trial().to_csv("adsl.csv", index=False)
    make_diabetes_trial(random_state=1).to_csv("earlier.csv", index=False)
    lines = re.findall(r"^nabcd-report (?=slope|run|init)(.*)", text("README.md"), re.MULTILINE)
    slope, run, _ = (cli(*shlex.split(line)) for line in lines)
    assert "that lies farther from zero" in slope
    assert "effect_scale" not in run
    assert "Japan meets the pooling criterion with every other region" in run
    assert Path("spec.toml").exists()


def test_the_pipeline_example():
    with warnings.catch_warnings(action="error", category=NABCDWarning):
        names = runpy.run_path(str(ROOT / "examples" / "pipeline.py"))
    first, second = (report.tables["scores"] for report in names["reports"].values())
    assert not first.equals(second)
    assert names["pipeline"][0].pools_["pool"].tolist() == [1, 2, 2]


def test_every_key_column_and_block_is_documented(model):
    templates = text("templates/base.html") + text("templates/appendix.html")
    expected = {
        "docs/reference.md": [
            *(key for each in SECTIONS.values() for key in each.model_fields),
            *OF_A_POOL,
            *OF_A_PARTNER,
        ],
        "docs/api.md": [
            *model.results_,
            *model.pool_summary_,
            *model.baseline_.columns[2:],
            *model.partners("US").columns[1:],
        ],
        "docs/templates.md": re.findall(r"{% block (\w+)", templates),
    }
    for page, names in expected.items():
        assert [name for name in names if f"`{name}`" not in text(page)] == []


def test_the_appendix_quotes_the_worst_rates_of_the_validation_page():
    def rates(heading):
        """By row, column and rule, from the first table under the heading."""
        table = (
            text("docs/validation.md").partition(heading)[2].partition("|---")[2].split("\n\n")[0]
        )
        rows = [re.findall(r"(0\.\d{3}) / (0\.\d{3})", line) for line in table.splitlines()]
        return 100 * np.array([row for row in rows if row], dtype=float)

    pairs, pools = rates("## How often a pair at"), rates("## How often a pool is")
    worst = np.ceil(pairs[..., 0].max(axis=0).round(6))
    assert dict(zip((12, 25, 50, 200), worst, strict=True)).items() >= (
        rules.WORST_BY_SMALLER_REGION.items()
    )
    with_no_l = np.ceil(pairs[-6:, :, 0].max(axis=0).round(6))
    assert dict(zip((12, 25, 50, 200), with_no_l, strict=True)).items() >= (
        rules.WORST_AT_A_THRESHOLD.items()
    )
    assert np.ceil(pools[:, :3, 0].max().round(6)) == rules.WORST_FOUND_POOL
    assert max(pairs[..., 1].max(), pools[..., 1].max()) == pytest.approx(rules.WORST_STRICT)
    for percent in (rules.WORST_BY_SMALLER_REGION[12], rules.WORST_FOUND_POOL, rules.WORST_STRICT):
        assert f" {percent}%" in text("README.md")


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^):]+)\)", text(page))]
    assert links
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_only_the_edges_know_of_earlier_releases():
    package = ROOT / "nabcd_report"
    callers = {
        file.relative_to(package).as_posix()
        for file in package.rglob("*.py")
        if "nabcd_report.earlier" in text(file) and "earlier" not in file.relative_to(package).parts
    }
    assert callers == {"estimator.py", "report/catalogue.py", "job/changes.py", "job/verify.py"}


def test_the_layers_import_one_way():
    order = [
        "_common",
        "stats",
        "reading",
        "analysis",
        "intake",
        "simulation",
        "report",
        "job",
        "cli",
    ]
    for position, layer in enumerate(order):
        source = "".join(map(text, (ROOT / "nabcd_report" / layer).rglob("*.py")))
        imported = set(re.findall(r"(?:from|import) nabcd_report\.(\w+)", source))
        assert not imported & set(order[position + 1 :]), layer
