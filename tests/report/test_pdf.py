import os
import re
import shutil
import subprocess
import sys
from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise
from pathlib import Path

import cases
import numpy as np
import pdfplumber
import pikepdf
import pytest
from commands import visible_files
from helpers import DIABETES, ROOT, table
from pages import bookmarks, broken_rules, only, page_texts, text_of
from PIL import Image

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError
from nabcd_report.report.content.tables.scores import scores_tables
from nabcd_report.report.render.layout import lay_out
from nabcd_report.report.render.pango import import_weasyprint

JARS = "preflight pdfbox2 fontbox2 xmpbox commons-logging javax.activation jaxb-api"


def rounded(value, like):
    """To as many decimals as the text `like` has."""
    exact = Decimal(repr(round(float(value), 11)))
    return str(exact.quantize(Decimal(like.replace("−", "-")), ROUND_HALF_UP)).replace("-", "−")


def rows_of(text, title):
    """The numbers of each row of one table, without its footnote marks."""
    body = re.split(rf"Table [\d.]+ {title}\n", text)[1]
    lines = re.split(rf"Table [\d.]+ (?!{title})", body)[0].splitlines()
    return [
        re.findall(r"−?\d+(?:\.\d+)?", line)
        for line in lines
        if re.match(r"(Japan|US) vs (US|EU) ", line)
    ]


@pytest.fixture(scope="module")
def demo_pdf(tmp_path_factory):
    return cases.demo(table_prefix="16.1.9").write(tmp_path_factory.mktemp("demo") / "demo.pdf")


@pytest.fixture(scope="module")
def asian_pdf(tmp_path_factory):
    return cases.asian(pdf_a=True).write(tmp_path_factory.mktemp("asian") / "a.pdf")


@pytest.fixture(scope="module")
def many_pdf(tmp_path_factory):
    return cases.many_regions(pdf_a=True).write(tmp_path_factory.mktemp("many") / "a.pdf")


def test_file_rules_with_many_regions(many_pdf):
    assert broken_rules(many_pdf) == []


@pytest.mark.parametrize(
    "make",
    [
        cases.a4_draft,
        cases.bare,
        cases.degenerate,
        cases.categories_only,
        pytest.param(lambda: cases.long_labels(5, 3), id="long_labels"),
    ],
)
def test_file_rules(make, tmp_path):
    assert broken_rules(make().write(tmp_path / "a.pdf")) == []


def test_the_rules_notice_a_bad_page(tmp_path):
    (tmp_path / "bad.css").write_text("h2 { font-size: 14pt; margin-left: -50pt }")
    report = cases.bare()
    report.stylesheet = tmp_path / "bad.css"
    assert {"type size on page 1", "margins on page 1"} <= set(
        broken_rules(report.write(tmp_path / "a.pdf"))
    )


def test_printed_numbers_are_the_results(demo_pdf, model):
    text = text_of(demo_pdf)
    results = model.results_.assign(
        effect=100 * model.results_["share_of_effect"],
        margin=100 * model.results_["share_of_margin"],
    )
    printed_columns = {
        "nABCD Between Regions": "n_1 n_2 nabcd nabcd_lower nabcd_upper noise_floor smd ks",
        "Clinical Calibration": "iqr w1 w1_lower w1_upper delta_max delta_max_lower "
        "delta_max_upper effect margin critical_lipschitz",
    }
    for title, columns in printed_columns.items():
        printed = rows_of(text, title)
        assert len(printed) == 9
        for cells, values in zip(printed, results[columns.split()].to_numpy(), strict=True):
            assert cells == [rounded(v, cell) for v, cell in zip(values, cells, strict=True)]


def test_ties_round_away_from_zero_on_the_page(tmp_path):
    x = np.linspace(0, 3, 101)
    model = NABCD("R", lipschitz={"X": 0.3}, margin=0.4, treatment_effect=-0.8)
    report = Report(model.fit(table(A=x, B=x + 0.81)), lipschitz_grids={"X": [0.5, 0.255 / 0.81]})
    report.stylesheet = only("sensitivity", tmp_path)
    text = text_of(report.write(tmp_path / "a.pdf"))
    assert re.search(r"(?s)A vs B\n.* 0\.26 \(.* 0\.41 \(", text)  # 0.255 and 0.405
    shares = report.tables["sensitivity"].iloc[1, 3:5].tolist()
    assert shares == ["31.9%", "63.8%"]  # 0.31875 and 0.6375


def test_contents_and_bookmarks_lead_to_each_part(demo_pdf):
    assert broken_rules(demo_pdf) == []
    pages = page_texts(demo_pdf)
    marks = bookmarks(demo_pdf)[2:]  # after the title and "Contents"
    listed = re.findall(r"^(.+?) ?\.{3,} ?(\d+)$", pages[0], re.MULTILINE)
    assert listed == [(title, str(page + 1)) for _, title, page, _ in marks]
    assert all(title in pages[page] for _, title, page, _ in marks)
    assert sum(title.startswith("Figure 16.1.9.") for _, title, *_ in marks) == 6
    assert all("ABC-301 Page" in page and "Source:" in page for page in pages)


@pytest.fixture(scope="module")
def listing_pdf(tmp_path_factory):
    """Laid out a sheet at a time, as a long one is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nabcd_report.report.render.sheets.LONGEST_SHEET", 50_000)
        patch.setattr("nabcd_report.report.render.layout.LONGEST_PART", 100)
        report = cases.many_regions(reference="C05", listing=True, pdf_a=True)
        return report.write(tmp_path_factory.mktemp("listing") / "a.pdf")


def test_a_listing_in_sheets_is_one_document(listing_pdf):
    assert broken_rules(listing_pdf) == []
    pages, marks = page_texts(listing_pdf), bookmarks(listing_pdf)[2:]
    listed = re.findall(r"^(.+?) ?\.{3,} ?(\d+)$", "\n".join(pages[:2]), re.MULTILINE)
    assert listed == [(title, str(page + 1)) for _, title, page, _ in marks]
    assert all(title in pages[page] for _, title, page, _ in marks)
    assert min(len(page.splitlines()) for page in pages) > 5
    with pikepdf.open(listing_pdf) as pdf:
        first = next(page for _, title, page, _ in marks if "Listing" in title)
        assert "/Sheet0" in pdf.pages[first].Resources.XObject
        assert {str(link.Dest) for link in pdf.pages[first].Annots} == {"methods"}
    assert listing_pdf.stat().st_size < 900_000  # the fonts are there once


def test_a_reference_to_another_page_is_a_link(demo_pdf):
    with pikepdf.open(demo_pdf) as pdf:
        links = [len(page.get("/Annots", ())) for page in pdf.pages]
    cited = [
        len(re.findall(r"Section\s\d|Table\s16[\d.]+\d\s[a-z]", text))
        for text in page_texts(demo_pdf)
    ]
    assert sum(cited) > 5
    assert all(n_links >= n_cited for n_links, n_cited in zip(links, cited, strict=True))


def test_a_long_table_repeats_its_title_and_header(listing_pdf):
    pages = page_texts(listing_pdf)
    title = re.compile(r"^Table \d+\. nABCD Between Regions, Every Pair: X( \(continued\))?$", re.M)
    own = [(page, found) for page in pages if (found := title.search(page))]
    assert [bool(found[1]) for _, found in own] == [False] + [True] * (len(own) - 1)
    rows = [
        re.findall(r"^C\d\d vs C\d\d .*[a-z]{4}", page[found.end() :], re.M) for page, found in own
    ]
    assert len(own) > 1
    assert all("Noise floor" in page for page, _ in own)
    assert min(map(len, rows)) > 1
    assert sum(map(len, rows)) == 66


def test_notes_follow_the_last_row_where_a_table_breaks(tmp_path):
    held = "tbody tr:not(:nth-child(30n + 1)) { break-before: avoid }"
    report = cases.many_regions(listing=True, stylesheet=only("listing", tmp_path, held))
    with pdfplumber.open(report.write(tmp_path / "a.pdf")) as pdf:
        pages = [page.extract_text_lines() for page in pdf.pages[-6:]]
    gaps = [
        b["top"] - a["bottom"]
        for lines in pages
        for a, b in pairwise(lines)
        if b["text"].startswith("n1, n2:")
    ]
    assert len(gaps) > 2
    assert max(gaps) < 12


def test_a_wide_table_continues_with_its_row_labels(tmp_path):
    model = NABCD("R", categorical=["X"]).fit(table(A=list("abcdefghijkl") * 9, B=list("abc") * 9))
    pages = page_texts(
        Report(model, stylesheet=only("baseline", tmp_path)).write(tmp_path / "a.pdf")
    )
    first, second = (page for page in pages if "n (%)" in page)
    assert "(continued)" in second
    assert "l, n (%)" in second
    assert all(re.search(r"^A .*9 \(8\.3%\)", page, re.M) for page in (first, second))


def test_numbers_align_on_the_decimal_point(demo_pdf):
    with pdfplumber.open(demo_pdf) as pdf:
        page = pdf.pages[next(i for i, text in enumerate(page_texts(demo_pdf)) if "IQR W1" in text)]
        lines = [
            line
            for line in page.extract_text_lines()
            if re.match(r"\w+ vs \w+ \d+\..*%", line["text"])
        ]
    points = [[c["x0"] for c in line["chars"] if c["text"] == "."] for line in lines]
    leading = np.array(points)[:, [0, 1, 4, 7, 8, 9]]  # not the limits within the brackets
    assert len(leading) >= 6
    assert np.ptp(leading, axis=0).max() < 0.3


def test_a_limit_aligns_with_its_estimate_whether_marked_or_not(tmp_path, trial, without_figures):
    model = NABCD(**DIABETES, pool_on="strict", n_resamples=20).fit(trial)
    with pdfplumber.open(Report(model).write(tmp_path / "a.pdf")) as pdf:
        lines = [line for page in pdf.pages for line in page.extract_text_lines()]
    limits = r"(\(\d\.\d+\)( \[\w\])? ?){5,}"
    rows = [pair for pair in pairwise(lines) if re.fullmatch(limits, pair[1]["text"])]
    assert any("[" in beneath["text"] for _, beneath in rows)
    for row in rows:
        above, beneath = ([c["x0"] for c in line["chars"] if c["text"] == "."] for line in row)
        assert beneath == pytest.approx(above, abs=0.3)


def test_user_text_prints_as_typed(tmp_path):
    path = cases.markup().write(tmp_path / "a.pdf")
    pages = page_texts(path)
    assert all(f"{cases.STUDY} Page" in page for page in pages)
    baseline = next(page for page in pages if "Mean (SD)" in page)
    figure = next(page for page in pages if "Quartiles and median" in page)
    for name in cases.MARKUP:
        assert f"{name} 30 0" in baseline
        assert f"{name} (N = 30)" in figure
    assert any(title.endswith("<i>$x^2$</i> & {% y %}") for _, title, *_ in bookmarks(path))


def test_japanese_and_chinese_can_be_searched(asian_pdf):
    path = asian_pdf
    assert broken_rules(path) == []
    text = text_of(path)
    for label in ("第Ⅲ相試験", "年齢（ねんれい）", "中国东部", "日本", "Côte"):
        assert label in text
    assert "日本" in next(page for page in page_texts(path) if "Quartiles and median" in page)
    assert path.stat().st_size < 1_000_000


@pytest.mark.parametrize("character", ["\U0010fffd", "\x07"])
def test_a_character_with_no_font_is_an_error(model, tmp_path, character):
    with pytest.raises(InputError, match=rf"U\+{ord(character):04X}.*`font` option"):
        Report(model, study=f"A{character}").write(tmp_path / "a.pdf")
    assert not list(tmp_path.iterdir())


def test_a_named_font_comes_first(tmp_path):
    report = cases.bare()
    report.study, report.font = "Ⅲ ☃", "DejaVu Sans"
    report.stylesheet = only("summary", tmp_path)
    with pikepdf.open(report.write(tmp_path / "a.pdf")) as pdf:
        names = {
            str(font.BaseFont).split("+")[-1] for _, font in pdf.pages[0].Resources.Font.items()
        }
    assert names == {"/STIXGeneral-Regular", "/STIXGeneral-Bold", "DejaVuSans"}


def test_two_processes_write_the_same_bytes(tmp_path):
    import_weasyprint()  # here, since another process could not skip this test
    script = (
        "import sys, cases; report = cases.asian(date='2026-12-01'); "
        "[report.write(f'{sys.argv[1]}/a.{form}') for form in ('pdf', 'html', 'docx', 'rtf')]"
    )
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", script, tmp_path / seed],
            env=os.environ
            | {"PYTHONHASHSEED": seed, "TZ": zone, "PYTHONPATH": str(ROOT / "tests")},
        )
        for seed, zone in (("1", "UTC"), ("2", "JST-9"))
    ]
    assert [process.wait() for process in processes] == [0, 0]
    first, second = (visible_files(tmp_path / seed) for seed in "12")
    assert len(first) == 4
    assert [name for name in first if first[name] != second[name]] == []


@pytest.mark.parametrize(
    ("fixture", "pdf_a"),
    [("asian_pdf", True), ("many_pdf", True), ("listing_pdf", True), ("demo_pdf", False)],
)
def test_preflight_accepts_pdf_a_and_only_that(request, fixture, pdf_a):
    jars = [Path(f"/usr/share/java/{name}.jar") for name in JARS.split()]
    if not os.environ.get("CI") and not (shutil.which("java") and all(map(Path.exists, jars))):
        pytest.skip("needs Java and PDFBox Preflight, which .ci/run installs")
    path = request.getfixturevalue(fixture)
    validator = "org.apache.pdfbox.preflight.Validator_A1b"
    command = ["java", "-cp", os.pathsep.join(map(str, jars)), validator, path]
    verdict = subprocess.run(command, capture_output=True, text=True).stdout
    assert ("is a valid PDF/A-1b" if pdf_a else "is not a valid PDF/A-1b") in verdict
    assert broken_rules(path) == []


def with_a_logo(model, folder, name, mode):
    Image.new(mode, (40, 20)).save(folder / name)
    (folder / "appendix.html").write_text(
        '{% extends "nabcd/appendix.html" %}'
        f'{{% block cover %}}<img src="{{{{ asset("{name}") }}}}">{{% endblock %}}'
    )
    report = Report(model, templates=folder, stylesheet=only("summary", folder), pdf_a=True)
    return report.write(folder / "a.pdf")


@pytest.mark.parametrize("name", ["logo.png", "logo.jpg"])
def test_in_pdf_a_a_logo_is_not_interpolated(model, tmp_path, without_figures, name):
    with pikepdf.open(with_a_logo(model, tmp_path, name, "RGB")) as pdf:
        streams = [each for each in pdf.objects if isinstance(each, pikepdf.Stream)]
        (image,) = (each for each in streams if each.get("/Subtype") == "/Image")
        assert not image.get("/Interpolate")


def test_pdf_a_refuses_cmyk(model, tmp_path, without_figures):
    with pytest.raises(InputError, match=r"in CMYK.*Save the image as RGB"):
        with_a_logo(model, tmp_path, "logo.jpg", "CMYK")
    style = only("summary", tmp_path, "h2 { color: device-cmyk(0 1 1 0) }")
    with pytest.raises(InputError, match="replace device-cmyk"):
        Report(model, stylesheet=style, pdf_a=True).write(tmp_path / "a.pdf")


@pytest.mark.parametrize(("length", "keyed"), [(2, False), (12, True)])
def test_heat_maps_name_their_regions_or_give_a_key(tmp_path, length, keyed):
    regions = [f"{'Northern ' * length}{i}" for i in range(9)]
    model = NABCD("R", n_resamples=20).fit(cases.trial_of(regions, ["X"], 20))
    path = Report(model).write(tmp_path / "a.pdf")
    assert ("Regions in the Heat Map" in text_of(path)) == keyed
    assert broken_rules(path) == []


def test_each_part_of_a_wide_table_of_scores_has_the_verdict():
    view = cases.long_labels(3, 12)._view()
    (scores,) = scores_tables(view)
    parts = lay_out(scores.lettered()[0], view.options.text_width)
    assert len(parts) > 1
    for part in parts:
        assert part.fits
        assert {"Regions", "Passes"} <= {column.heading for column in part.columns}
