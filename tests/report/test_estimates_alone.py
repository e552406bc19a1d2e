"""The appendix of estimates alone: what it holds, and that no word of a verdict is on its pages."""

import html
import pickle
import re
import zipfile

import pandas as pd
import pytest
from awkward import KINDS, fitted
from commands import cli, prose_of, visible_files
from helpers import DIABETES, ROOT
from pages import broken_rules, word_faults, words_of

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::nabcd_report.errors.NABCDWarning")
SPEC = ROOT / "examples" / "diabetes" / "spec.toml"
QUICK = ("--n-resamples", 50, "--formats", "html")
VERDICT = re.compile(
    r"\b(pool(s|ing|able)?|scores?|pass(es|ing)?|fail\w*|rules?|criteri\w+|strict\w*|threshold"
    r"|equivalen\w+|type I|error rates?|linkage|verdict|borderline|partners?)\b",
    re.IGNORECASE,
)


def headings(text):
    return re.findall(r"<h2 id[^>]*>(.*?)</h2>", text)


def assert_has_no_verdict(text):
    assert VERDICT.findall(text) == []
    # "Pooled" is left to the IQR, and to what the guideline allows.
    assert set(re.findall(r"pooled \w+", text)) <= {
        "pooled IQR",
        "pooled interquartile",
        "pooled when",
    }


def test_the_search_for_a_verdict_finds_the_full_appendixs(model, tmp_path, without_figures):
    assert len(set(VERDICT.findall(prose_of(Report(model).write(tmp_path / "a.html"))))) > 10


@pytest.mark.parametrize("kind", KINDS)
def test_no_word_of_a_verdict_and_no_dead_reference(kind, tmp_path, without_figures):
    model, _ = fitted(kind, "strict", "anchor")
    page = Report(model, pooling=False, listing=True).write(tmp_path / "a.html")
    markup, text = page.read_text(encoding="utf-8"), prose_of(page)
    assert_has_no_verdict(text)

    has_slopes, has_nabcd = bool(model.lipschitz), model.modifiers != model.categorical
    expected = {
        "Summary": True,
        "Calibration": has_slopes or model.margin,
        "Sensitivity Analysis": has_slopes,
        "Distances": True,
        "Benchmarks": has_nabcd,
        "Baseline": True,
        "Methods": True,
        "Listing of Every Pair": len(model.pools_) > 8,
        "Provenance": True,
    }
    titles = [title for title, is_there in expected.items() if is_there]
    assert headings(markup) == [f"{n}. {title}" for n, title in enumerate(titles, start=1)]
    for key, number in re.findall(r'<a href="#(\w+)">Section (\d+)</a>', markup):
        assert titles[int(number) - 1].lower().startswith(key)
    for number in re.findall(
        r"(?:interquartile range|is the better guide|Δmax) \(Section (\d+)", text
    ):
        assert titles[int(number) - 1] == "Calibration"
    assert "()" not in text
    assert ("(Δmax) is left out" in text) != has_slopes


def test_the_rule_changes_nothing_on_its_pages(trial, tmp_path, without_figures):
    pages = set()
    for rule in ("upper", "strict", "estimate"):
        model = NABCD(**DIABETES, pool_on=rule, n_resamples=50).fit(trial)
        pages.add(prose_of(Report(model, pooling=False).write(tmp_path / "a.html")))
    assert len(pages) == 1


def test_with_many_regions_it_has_heat_maps_and_figures_with_no_verdict():
    report = Report(fitted("many regions", "strict", "anchor")[0], pooling=False)
    figures = report.figures
    assert {"heat_map_AGE", "heat_map_CRP", "forest_farthest"} <= set(figures)
    texts = [
        each
        for figure in figures.values()
        for each in figure.findobj(lambda o: hasattr(o, "get_text"))
    ]
    assert_has_no_verdict(" ".join(each.get_text() for each in texts))
    assert not {"scores", "pools", "pool_summary"} & set(report.tables)


def test_every_format_and_the_terminal_give_it_and_the_csv_files_stay(out, tmp_path, model):
    flags = ("--n-resamples", 50, "--formats")
    terminal = cli("run", SPEC, *flags, "pdf,html,docx,rtf", "--no-pooling", "--out", out)
    cli("run", SPEC, *flags, "", "--out", tmp_path / "full")
    for name, content in visible_files(tmp_path / "full").items():
        assert name == "manifest.json" or (out / name).read_bytes() == content
    assert "Verified" in cli("verify", out)
    assert broken_rules(out / "appendix.pdf") == word_faults(out / "appendix.docx") == []

    word = zipfile.ZipFile(out / "appendix.docx").read("word/document.xml").decode()
    rtf = Report(model, pooling=False).write(tmp_path / "a.rtf").read_text("ascii")
    texts = [
        terminal.partition("Wrote ")[0],
        prose_of(out / "appendix.html"),
        words_of(out / "appendix.pdf"),
        html.unescape(re.sub("<[^>]*>", "", word)),
        re.sub(r"\\[a-z]+-?\d*[ ?]?|[{}\n]", "", rtf),
    ]
    largest = pd.read_csv(out / "results.csv").nlargest(1, "delta_max")
    for text in texts:
        assert_has_no_verdict(text)
        assert f"is {largest['delta_max'].item():.3f}" in text
        assert f"were {0.4 / largest['w1'].item():.2f}, in place of the assumed 0.3" in text


def test_a_scheduled_job_notices_the_option_and_reports_changes(
    trial, out, tmp_path, without_figures
):
    run = ("run", SPEC, *QUICK, "--out", out, "--if-changed")
    cli(*run)
    assert "Skipped" not in cli(*run, "--no-pooling")
    assert "Skipped" in cli(*run, "--no-pooling")
    assert "Skipped" not in cli(*run, "--pooling")

    later = trial[:-20].assign(HBA1C=lambda rows: rows["HBA1C"] * 11)
    later.to_csv(tmp_path / "later.csv", index=False)
    flags = ("--data", tmp_path / "later.csv", "--previous", out, "--no-pooling")
    terminal = cli("run", SPEC, *QUICK, *flags, "--out", tmp_path / "next")
    text = prose_of(tmp_path / "next" / "appendix.html")
    assert len(pd.read_csv(tmp_path / "next" / "pool-changes.csv"))  # which the pages leave out
    for each in (text, terminal.partition("Wrote ")[0]):
        assert_has_no_verdict(each)
        assert "fallen from 530 to 510 in all" in each
        assert "Baseline HbA1c has shifted in" in each
    assert "Changes Since the Previous Data Cut" in text
    assert "settings" not in text.partition("Methods")[0]


@pytest.mark.parametrize(
    "flags", [("--pool", "West=US,EU"), ("--plan", "plan"), ("--fail-unless-poolable",)]
)
def test_a_request_for_a_verdict_is_an_error(flags, data, out, tmp_path):
    spec = tmp_path / "spec.toml"
    spec.write_text('[data]\nregion = "REGION"\n[modifiers.BMI]\n[report]\npooling = false\n')
    for asked in ((SPEC, "--no-pooling"), (spec, "--data", data)):
        error = cli("run", *asked, *flags, "--out", out, status=2)
        assert "asks for a verdict" in error
        assert flags[0] in error
        assert not out.exists()


def test_a_report_of_declared_pools_needs_its_verdict():
    with pytest.raises(InputError, match="A declared pool asks for a verdict"):
        Report(fitted("ties", "upper", "pools")[0], pooling=False)


def test_a_house_style_and_a_stored_model_serve(tmp_path, without_figures):
    stored = ROOT / "tests" / "releases"
    assert pickle.loads((stored / "6" / "report.pickle").read_bytes()).pooling
    model = pickle.loads((stored / "1" / "model.pickle").read_bytes())
    (tmp_path / "appendix.html").write_text(
        '{% extends "nabcd/appendix.html" %}{% block pools %}Ours{% endblock %}'
        "{% block summary %}Signed. {{ super() }}{% endblock %}"
    )
    report = pickle.loads(pickle.dumps(Report(model, pooling=False, templates=tmp_path)))
    text = prose_of(report.write(tmp_path / "out.html"))
    assert "Signed. Among all" in text
    assert "Ours" not in text
    assert_has_no_verdict(text.replace("SCORE", ""))  # a modifier of that model


def test_the_demo_can_leave_its_verdict_off(out):
    terminal = cli("demo", "--no-pooling", "--formats", "", "--out", out)
    assert terminal.count("This appendix gives estimates alone.") == 1
    assert "criterion" not in terminal
