import io
import re
import zipfile
from decimal import ROUND_HALF_UP, Decimal

import cases
import docx
import pytest
from commands import prose_of
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Cm, Pt
from helpers import ROOT
from pages import word_faults
from PIL import Image
from striprtf.striprtf import rtf_to_text

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError, NABCDWarning

AS_TYPED = ["x}y", "a\\b", "<w:b>", "R&D", "BMI_BL", "µ", "日本", "𠮷"]
PRINTED = {
    "nABCD Between Regions": "n_1 n_2 nabcd nabcd_lower nabcd_upper noise_floor smd ks",
    "Clinical Calibration": "iqr w1 w1_lower w1_upper delta_max delta_max_lower delta_max_upper "
    "effect margin critical_lipschitz",
}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    report, folder = cases.demo(table_prefix="16.1.9"), tmp_path_factory.mktemp("demo")
    return {form: report.write(folder / f"a.{form}") for form in ("docx", "rtf", "html")}


def lines_of(path):
    """Each paragraph, and each row of a table with bars between its cells."""
    if path.suffix == ".rtf":
        text = rtf_to_text(path.read_text(encoding="ascii"))
        return text.encode("utf-16", "surrogatepass").decode("utf-16").splitlines()
    lines = []
    for block in docx.Document(path).iter_inner_content():
        rows = getattr(block, "rows", None)
        lines += (
            ["|".join(cell.text for cell in row.cells) for row in rows] if rows else [block.text]
        )
    return lines


def xml_of(path, part="document"):
    return zipfile.ZipFile(path).read(f"word/{part}.xml").decode()


@pytest.mark.parametrize("form", ["docx", "rtf"])
def test_the_numbers_read_back_as_the_results(demo, model, form):
    lines = lines_of(demo[form])
    shares = {name: 100 * model.results_[f"share_of_{name}"] for name in ("effect", "margin")}
    results = model.results_.assign(**shares)
    for title, columns in PRINTED.items():
        start = max(i for i, line in enumerate(lines) if re.match(rf"Table [\d.]+ {title}", line))
        rows = [line for line in lines[start:] if re.match(r"\w+ vs \w+\|", line)][:9]
        for row, values in zip(rows, results[columns.split()].to_numpy(), strict=True):
            printed = [Decimal(n.replace("−", "-")) for n in re.findall(r"−?\d+(?:\.\d+)?", row)]
            exact = [Decimal(repr(round(float(value), 11))) for value in values]
            assert printed == [
                v.quantize(p, ROUND_HALF_UP) for v, p in zip(exact, printed, strict=True)
            ]


@pytest.mark.parametrize("form", ["docx", "rtf"])
def test_the_numbering_prose_and_footnotes_are_the_pages(demo, form):
    page = prose_of(demo["html"]).replace(" (continued)", "")
    lines = [" ".join(line.strip("•\t|").split()) for line in lines_of(demo[form])]
    paragraphs = [line for line in lines if line and "|" not in line and " of 1" not in line]
    assert [line for line in paragraphs if line not in page and "\t" not in line][1:] == []
    captions = set(re.findall(r"(?:Table|Figure) 16\.1\.9\.\d+\.", page))
    assert all(sum(line.startswith(each) for line in lines) == 2 for each in captions)
    n_footnoted = demo["html"].read_text(encoding="utf-8").count('class="footnote">[a] ')
    assert sum(line.startswith("[a] ") for line in lines) == n_footnoted


def test_word_is_valid_and_editable(demo):
    assert word_faults(demo["docx"]) == []
    body, document = xml_of(demo["docx"]), docx.Document(demo["docx"])
    n_tables, n_figures = len(document.tables) - 1, len(document.inline_shapes)  # less the cover
    assert (body.count("SEQ Table"), body.count("SEQ Figure")) == (n_tables, n_figures)
    assert body.count("<w:tblHeader/>") == n_tables
    for feature in (" TOC ", 'w:val="decimal"', "<w:keepNext/>", " REF _Ref_table"):
        assert feature in body
    targets = set(re.findall(r'w:anchor="(\w+)"', body) + re.findall(r" REF (\w+)", body))
    assert targets <= set(re.findall(r'w:name="(\w+)"', body))
    assert re.search("PAGE .*NUMPAGES", document.sections[0].header.part.blob.decode())
    assert "updateFields" not in xml_of(demo["docx"], "settings")
    assert "w:eastAsia=" in xml_of(demo["docx"], "styles")
    assert document.core_properties.author == ""
    for shape in document.inline_shapes:
        image = document.part.related_parts[
            shape._inline.graphic.graphicData.pic.blipFill.blip.embed
        ]
        assert Image.open(io.BytesIO(image.blob)).width / shape.width.inches > 299.5


def test_rtf_repeats_its_headers_and_balances_its_braces(demo):
    source = demo["rtf"].read_text(encoding="ascii")
    assert source.count("\\trhdr") == 2 * len(re.findall("bkmkstart table", source))
    bare = re.sub(r"\\[\\{}]", "", source)
    assert bare.count("{") == bare.count("}")
    assert "NUMPAGES" in source


@pytest.mark.parametrize("form", ["docx", "rtf"])
def test_users_text_prints_as_typed(tmp_path, form):
    text = " ".join(AS_TYPED)
    model = NABCD("R", lipschitz={"X": 1}, n_resamples=20).fit(cases.trial_of(AS_TYPED, ["X"], 12))
    path = Report(model, study=text, labels={"X": text}).write(tmp_path / f"a.{form}")
    lines = lines_of(path)
    assert all(any(line.startswith(f"{name}|12|0|") for line in lines) for name in AS_TYPED)
    assert any(
        re.match(r"Table \d+\. ", line) and line.rstrip("|").endswith(text) for line in lines
    )
    if form == "docx":
        assert docx.Document(path).sections[0].header.paragraphs[0].text.startswith(text)
        assert word_faults(path) == []
    else:
        header = re.search(
            r"(?s)\{\\header (.*)\\tab", path.read_text()[:4000].partition("{\\footer")[0]
        )[1]
        assert r"x\}y a\\b <w:b> R&D BMI_BL \u181? " in header
        assert r"\u-10174?\u-8265?" in header


@pytest.mark.parametrize("form", ["docx", "rtf"])
def test_a_control_character_is_a_clear_error(tmp_path, form):
    report = cases.bare()
    report.study = "A\x07"
    with pytest.raises(InputError, match=r"U\+0007"):
        report.write(tmp_path / f"a.{form}")


def test_a_house_styles_prose_reaches_word(model, tmp_path):
    report = Report(model, templates=ROOT / "examples" / "house-style")
    with pytest.warns(NABCDWarning, match="SVG image"):
        path = report.write(tmp_path / "a.docx")
    assert lines_of(path)[-1].startswith("9 comparisons checked by")
    assert (
        docx.Document(path)
        .sections[0]
        .footer.paragraphs[0]
        .text.startswith("Confidential. Source:")
    )
    report.templates = ROOT / "tests" / "releases" / "1" / "every-block"
    text = "\n".join(lines_of(report.write(tmp_path / "a.docx")))
    assert all(words in text for words in ("House summary", "After table-2", "House closing"))


def test_a_logo_reaches_word(tmp_path):
    Image.new("RGB", (200, 100), "navy").save(tmp_path / "logo.jpg")
    (tmp_path / "appendix.html").write_text(
        '{% extends "nabcd/appendix.html" %}'
        '{% block cover %}<p><img src="{{ asset("logo.jpg") }}"></p>{% endblock %}'
    )
    report = cases.bare()
    report.templates = tmp_path
    logo = docx.Document(report.write(tmp_path / "a.docx")).inline_shapes[0]
    assert logo.width == 2 * logo.height


def test_a_sponsors_template(tmp_path):
    template = docx.Document()
    template.add_paragraph("The template's own body")
    template.sections[0].header.paragraphs[0].text = "Sponsor's header"
    template.add_section().left_margin = Cm(4)  # which inherits that header
    for element in template.styles.element.iter():  # as a German Word names it
        element.attrib.update({k: "berschrift1" for k, v in element.items() if v == "Heading1"})
    template.styles["Caption"].delete()
    template.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH).font.size = Pt(8)
    template.save(tmp_path / "sponsor.docx")
    report = cases.bare()
    report.word_template = tmp_path / "sponsor.docx"
    path = report.write(tmp_path / "a.docx")

    document = docx.Document(path)
    (section,) = document.sections
    assert section.header.paragraphs[0].text == "Sponsor's header"
    assert section.footer.paragraphs[0].text.startswith("Source:")
    assert "own body" not in xml_of(path)
    assert 'w:val="berschrift1"' in xml_of(path)
    assert (document.styles["Table Text"].font.size, document.styles["Caption"].font.size) == (
        Pt(8),
        Pt(10),
    )
    width = section.page_width - section.left_margin - section.right_margin
    assert sum(column.width for column in document.tables[1].columns) == pytest.approx(
        width, rel=1e-3
    )
    assert word_faults(path) == []


@pytest.mark.parametrize("content", [b"", b"{\\rtf1 }", b"PK\x03\x04 cut"])
def test_a_template_that_is_no_word_file(tmp_path, content):
    (tmp_path / "sponsor.docx").write_bytes(content)
    report = cases.bare()
    report.word_template = tmp_path / "sponsor.docx"
    with pytest.raises(InputError, match=r"sponsor\.docx, which is not a Word document"):
        report.write(tmp_path / "a.docx")
