"""A sponsor's template, of each kind that could spoil the report, and pasting the result."""

import io
import re
from dataclasses import replace

import docx
import pytest
from commands import start
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt
from matplotlib.figure import Figure
from pages import word_faults
from PIL import Image
from word_templates import (
    add_part,
    add_properties,
    code,
    edited,
    field,
    find,
    instructions_in,
    list_mark,
    parts_of,
    restyle,
    run,
    saved,
    turn,
    with_header,
    without,
    words_in,
    xml,
    zipped,
)

from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.report.document import Chart, Column, Document, Draft, Group, Row, Table
from nabcd_report.report.document import number_sections as numbered
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.options import ReportOptions
from nabcd_report.report.render.formats import Rendering

PROSE = """{% extends "nabcd/base.html" %}
{% block first %}<p>See {{ ref("Table:sizes") }}.</p><h3>Part</h3><ul><li>Point</li></ul>
{% endblock %}
{% block second %}<p>An introduction.</p>{% endblock %}"""
SIZES = Table(
    "sizes",
    "Sizes",
    [Column("Region", "text"), Column("Mean"), Column("Passes", "word")],
    [Group([Row(["Japan", "1.25", "Yes"]), Row(["EU", "110.5", "No"])])],
    "A legend.",
)
MAIN_TYPE = CONTENT_TYPE.WML_DOCUMENT_MAIN.encode()
COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)


@pytest.fixture
def render(tmp_path):
    """A small document that is no appendix, as bytes."""
    (tmp_path / "note.html").write_text(PROSE)

    def render(template=None, items=(SIZES,), form="docx", **options):
        options = ReportOptions(
            **{"study": "ABC-301", "date": "2026-01-01", "templates": tmp_path} | options
        )
        if template is not None:
            options.word_template = tmp_path / "sponsor.docx"
            content = template if isinstance(template, bytes) else saved(template)
            options.word_template.write_bytes(content)
        drafts = [Draft("first", "First", items[:1]), Draft("second", "Second", items[1:])]
        sections = numbered(drafts, options.table_prefix, "All patients")
        document = Document("note.html", sections, "Source: a test", "", {"scope": ""})
        return Rendering(document, options, Fonts()).to(form)

    return render


@pytest.fixture
def write(render, tmp_path):
    """The same, checked against the standard and opened."""

    def write(*arguments, **options):
        (tmp_path / "out.docx").write_bytes(render(*arguments, **options))
        assert word_faults(tmp_path / "out.docx") == []
        return docx.Document(tmp_path / "out.docx")

    return write


def paragraph_of(document, text):
    return [each for each in document.paragraphs if each.text.startswith(text)][-1]


def body_of(content):
    return docx.Document(io.BytesIO(content)).element.body


def chart(height, legend="A legend."):
    return Chart("tall", "Tall", Figure(figsize=(3, height / 72)), legend)


def test_a_prefix_gives_counters_of_its_own(render):
    def counters(prefix):
        body = body_of(render(items=[SIZES, chart(20)], table_prefix=prefix))
        return [each.split()[1] for each in instructions_in(body) if each.startswith("SEQ")]

    assert counters("16.1.9") == ["Table_16_1_9", "Figure_16_1_9"]
    assert counters(None) == ["Table", "Figure"]


def test_two_documents_share_no_bookmark(render):
    prefixes = ["16.1.9", "16.1.10", "16-1-9", "付録", "別紙", "9" * 50 + "1", "9" * 50 + "2"]
    variants = [{"table_prefix": each} for each in prefixes] + [{"study": "A"}, {"study": "B"}]
    in_word, in_rtf = [], []
    for options in variants:
        body = body_of(render(**options))
        names = find(body, ".//w:bookmarkStart/@w:name")
        cited = re.findall(r"_Ref\w+", " ".join(instructions_in(body)))
        assert set(cited + find(body, ".//@w:anchor")) == set(names)
        in_word += names
        in_rtf += re.findall(r"bkmkstart (.*?)\}", render(form="rtf", **options).decode())
    for names in (in_word, in_rtf):
        assert len(set(names)) == len(names) >= 3 * len(variants)
        assert all(re.fullmatch(r"[A-Za-z_]\w{0,39}", name, re.ASCII) for name in names)


def test_a_link_to_any_place_finds_a_bookmark(render, tmp_path):
    links = '<p id="here"><a href="#figures">A</a><a href="#here">B</a><a href="#none">C</a></p>'
    (tmp_path / "note.html").write_text(PROSE.replace("<p>An introduction.</p>", links))
    body = body_of(render(items=[SIZES, chart(20)], table_prefix="9"))
    (paragraph,) = find(body, "w:p[w:r/w:t = 'C']")
    assert find(paragraph, ".//@w:anchor") == ["_Ref_figure_1_9", "_Ref_second_9"]


def test_our_contents_and_a_hosts_stay_apart(write, render):
    template = docx.Document()
    restyle(template, "Caption", '<w:pPr><w:outlineLvl w:val="1"/></w:pPr>')
    document = write(template, table_prefix="16.1.9")
    body = document.element.body
    (contents,) = [each for each in instructions_in(body) if each.startswith("TOC")]
    first, *_, last, _ = body
    assert find(first, "@w:id") == find(last, "self::w:bookmarkEnd/@w:id")
    assert contents == rf'TOC \o "1-1" \h \z \t "caption,2" \b {find(first, "@w:name")[0]}'
    caption = paragraph_of(document, "Table 16.1.9.1")
    assert find(caption._p, "w:pPr/w:outlineLvl/@w:val") == ["9"]  # which means none
    assert rb"\outlinelevel1" not in render(form="rtf")


def with_every_kind_of_page():
    template = docx.Document()
    template.settings.odd_and_even_pages_header_footer = True
    template.sections[0].different_first_page_header_footer = True
    return template


def pages_of(document):
    (section,) = document.sections
    return [
        (words_in(section.header), words_in(section.footer)),
        (words_in(section.first_page_header), words_in(section.first_page_footer)),
        (words_in(section.even_page_header), words_in(section.even_page_footer)),
    ]


def test_each_missing_or_empty_header_is_filled(write):
    template = with_every_kind_of_page()
    template.sections[0].header.paragraphs[0].text = " \u00a0"
    template.sections[0].even_page_footer.add_paragraph()
    assert pages_of(write(template)) == 3 * [("ABC-301Page 1 of 1", "Source: a test2026-01-01")]


def test_every_page_of_a_draft_is_marked_and_numbered_once(write):
    template = with_every_kind_of_page()
    section = template.sections[0]
    section.header.paragraphs[0].text = "Sponsor"
    section.even_page_header.paragraphs[0]._p.extend(xml(field(code("PAGE"), "2")))
    assert pages_of(write(template, draft=True)) == [
        ("SponsorDRAFT", "Source: a test2026-01-01Page 1 of 1"),
        ("ABC-301DRAFT  Page 1 of 1", "Source: a test2026-01-01"),
        ("2DRAFT", "Source: a test2026-01-01"),
    ]
    assert "DRAFT" not in str(pages_of(write(template)))


def picture(colour):
    content = io.BytesIO()
    Image.new("RGB", (20, 20), colour).save(content, "png")
    return content


def test_a_header_with_only_a_logo_is_the_sponsors(write):
    template = docx.Document()
    template.sections[0].header.paragraphs[0].add_run().add_picture(picture("navy"))
    header = write(template).sections[0].header
    assert words_in(header) == ""
    assert [part.blob for part in header.part.related_parts.values()] == [
        picture("navy").getvalue()
    ]


def test_nothing_of_the_old_document_stays(write, tmp_path):
    deleted = '<w:del w:id="1" w:author="OLD"><w:r><w:delText>OLD</w:delText></w:r></w:del>'
    inserted = f'<w:ins w:id="2" w:author="OLD">{run("Sponsor")}</w:ins>'
    template = docx.Document()
    template.sections[0].header.paragraphs[0].text = "OLD cover"
    template.add_paragraph("OLD body").add_run().add_picture(picture("red"))
    section = template.add_section()
    section.header.is_linked_to_previous = False
    section.header.paragraphs[0]._p.extend(xml(deleted + inserted))
    section.header.part.get_or_add_image(picture("green"))
    section.first_page_footer.paragraphs[0].text = "OLD, and on no page"
    template.core_properties.category = template.core_properties.identifier = "OLD"
    template.settings.element.extend(
        xml(
            '<w:documentProtection w:edit="forms" w:enforcement="1"/><w:writeProtection/>'
            '<w:docVars><w:docVar w:name="Study" w:val="OLD"/></w:docVars>'
        )
    )
    add_properties(template, Study="OLD")
    note = f'<w:footnote w:id="2"><w:p>{run("OLD")}</w:p></w:footnote>'
    footnotes = f"<w:footnotes {nsdecls('w')}>{note}</w:footnotes>"
    kind = RELATIONSHIP_TYPE.FOOTNOTES
    add_part(template, "/word/footnotes.xml", CONTENT_TYPE.WML_FOOTNOTES, kind, footnotes)

    assert words_in(write(template).sections[0].header) == "Sponsor"
    parts = parts_of((tmp_path / "out.docx").read_bytes())
    assert [name for name, part in parts.items() if re.search(b"OLD|Protection", part)] == []
    assert [name for name in parts if re.search("(?i)custom|media|notes|thumb", name)] == []


def test_a_property_that_a_header_shows_stays(write, tmp_path):
    template = with_header(field(code('DOCPROPERTY "Compound"'), "XY-1"))
    add_properties(template, Study="OLD", Compound="XY-1")
    header = write(template).sections[0].header
    assert instructions_in(header.part.element) == ['DOCPROPERTY "Compound"']
    properties = parts_of((tmp_path / "out.docx").read_bytes())["docProps/custom.xml"]
    assert b"XY-1" in properties
    assert b"OLD" not in properties


@pytest.mark.parametrize(
    "reference",
    [
        f'<w:fldSimple w:instr=" REF StudyNo ">{run("X-1")}</w:fldSimple>',
        field(code("REF") + code(r"StudyNo \h"), "X-1"),
        field(code("StudyNo"), "X-1"),
        field(code('STYLEREF "Protocol No"'), "X-1"),
        field(code(r'STYLEREF "Heading 1" \n'), "X-1"),
        field(code("DOCVARIABLE Study"), "X-1"),
        field(code("DOCPROPERTY Subject"), "X-1"),
        field(code("IF") + field(code("REF StudyNo"), "hidden") + code('= "" "-" "X-1"'), "X-1"),
    ],
    ids=["simple", "split", "bare", "style", "number", "variable", "property", "nested"],
)
def test_a_field_that_points_into_the_old_document_keeps_its_text(write, reference):
    with pytest.warns(NABCDWarning, match="took 'X-1' from"):
        document = write(with_header(reference + run(", page ") + field(code("PAGE"), "1")))
    header = document.sections[0].header
    assert words_in(header) == "X-1, page 1"
    assert instructions_in(header.part.element) == ["PAGE"]
    assert len(find(header.part.element, ".//w:fldChar")) == 3


def test_a_running_head_follows_our_headings(write):
    template = with_header(field(code('STYLEREF "Heading 1"'), "An old heading"))
    header = write(template, title="Ours").sections[0].header
    assert words_in(header) == "Ours"
    assert instructions_in(header.part.element) == ['STYLEREF "Heading 1"']


def test_a_content_control_keeps_its_text(write):
    binding = '<w:dataBinding w:xpath="/study" w:storeItemID="{0}"/>'
    control = f"<w:sdtPr>{binding}</w:sdtPr><w:sdtContent>{run('X-1')}</w:sdtContent>"
    header = write(with_header(f"<w:sdt>{control}</w:sdt>")).sections[0].header
    assert words_in(header) == "X-1"
    assert find(header.part.element, ".//w:dataBinding") == []


def test_a_figure_leaves_room_for_its_title_and_legend(write):
    def height(template, legend="A legend."):
        (shape,) = write(template, [SIZES, chart(490, legend)]).inline_shapes
        assert shape.width / shape.height == pytest.approx(216 / 490, rel=0.01)
        return shape.height.pt

    template = docx.Document()
    assert height(template) == pytest.approx(490, abs=1)
    turn(template.sections[0])
    room = 8.5 * 72 - 2 * 72
    on_its_side = height(template)
    assert room - 120 < on_its_side < room - 3 * 12
    assert height(template, "A long legend. " * 40) < on_its_side - 3 * 12
    header = template.sections[0].header
    header.paragraphs[0].add_run().add_picture(picture("navy"), height=Pt(100))
    assert height(template) == pytest.approx(on_its_side - (36 + 100 - 72), abs=1)


def test_a_portrait_section_is_preferred_with_its_own_header(write):
    template = with_header(run("Portrait"))
    template.add_section().left_margin = Inches(2)
    last = template.add_section()
    turn(last)
    last.header.is_linked_to_previous = False
    last.header.paragraphs[0].text = "Landscape"
    (section,) = write(template).sections
    assert (section.page_width, section.left_margin) == (Inches(8.5), Inches(2))
    assert words_in(section.header) == "Portrait"


def test_columns_and_a_first_page_number_are_not_taken(write):
    old = b'<w:cols w:space="720"/>'
    template = edited("word/document.xml", old, b'<w:pgNumType w:start="37"/><w:cols w:num="2"/>')
    assert find(write(template).element, ".//w:cols | .//w:pgNumType") == []


def test_no_automatic_number_reaches_our_text(write):
    template = docx.Document()
    for name in ("Heading 1", "Heading 3", "Title", "Caption", "Body Text"):
        restyle(template, name, "", based_on="List Number")
    restyle(template, "TOC Heading", "", based_on="Heading 1")
    assert list_mark(template, template.add_paragraph(style="Heading 3")) == "%1."
    document = write(template)
    assert [each.text for each in document.paragraphs if list_mark(document, each)] == ["Point"]


def test_our_headings_stay_unnumbered_in_a_host_that_numbers_its_own(write):
    document = write()
    document.styles["Heading 1"].base_style = document.styles["List Bullet"]
    assert list_mark(document, document.add_paragraph(style="Heading 1")) == "•"
    assert list_mark(document, paragraph_of(document, "1. First")) == ""


@pytest.mark.parametrize("number", [None, 0, 7, 99], ids=["none", "off", "decimal", "undefined"])
def test_a_list_has_bullets(write, number):
    template = docx.Document()
    numbering = f'<w:pPr><w:numPr><w:numId w:val="{number}"/></w:numPr></w:pPr>'
    restyle(template, "List Bullet", "" if number is None else numbering)
    document = write(template)
    assert list_mark(document, paragraph_of(document, "Point")) == "•"


def test_hidden_or_white_text_shows(write):
    template = docx.Document()
    restyle(template, "Guidance", '<w:rPr><w:vanish/><w:color w:val="FFFFFF"/></w:rPr>')
    restyle(template, "Title", "", based_on="Guidance")
    restyle(template, "Table Note", "<w:rPr><w:vanish/></w:rPr>")
    styles = write(template).styles
    assert styles["Title"].font.hidden is styles["Table Note"].font.hidden is False
    assert find(styles["Title"].element, "w:rPr/w:color/@w:val") == ["auto"]


def test_a_white_header_stays_white_and_our_mark_shows(write):
    template = with_header(run("On a banner"))
    restyle(template, "Header", '<w:rPr><w:color w:val="FFFFFF"/></w:rPr>')
    paragraphs = write(template, draft=True).sections[0].header.paragraphs
    colours = {each.text: find(each.style.element, ".//w:color/@w:val") for each in paragraphs}
    assert colours == {"On a banner": ["FFFFFF"], "DRAFT": ["auto"]}


def test_units_and_footnote_marks_keep_their_case(write):
    template = docx.Document()
    restyle(template, "Table Heading", "<w:rPr><w:caps/></w:rPr>")
    restyle(template, "Caption", "<w:rPr><w:smallCaps/></w:rPr>")
    styles = write(template).styles
    assert styles["Table Heading"].font.all_caps is styles["Caption"].font.small_caps is False


def test_inherited_stops_and_indents_do_not_move_the_numbers(write):
    def stop(at):
        return f'<w:tabs><w:tab w:val="left" w:pos="{at}"/></w:tabs>'

    template = docx.Document()
    restyle(template, "Normal", f"<w:pPr>{stop(100)}</w:pPr>")
    look = f'{stop(280)}<w:ind w:firstLine="400"/><w:jc w:val="center"/>'
    restyle(template, "Table Text", f"<w:pPr>{look}</w:pPr>")
    document = write(template)
    numbers = [row.cells[1].paragraphs[0]._p for row in document.tables[1].rows[1:]]
    for number in numbers:
        assert find(number, ".//w:tab[@w:val = 'clear']/@w:pos") == ["100", "280"]
        assert find(number, ".//w:ind/@w:firstLine | .//w:jc/@w:val") == ["0", "left"]
    assert len({find(each, ".//w:tab[@w:val = 'decimal']/@w:pos")[0] for each in numbers}) == 1
    assert paragraph_of(document, "Table 1.").paragraph_format.space_before == Pt(12)


def test_a_line_of_exact_height_does_not_crop_a_figure(write):
    template = docx.Document()
    restyle(template, "Figure", '<w:pPr><w:spacing w:line="240" w:lineRule="exact"/></w:pPr>')
    body = write(template, [SIZES, chart(100)]).element.body
    assert find(body, "w:p[.//w:drawing]/w:pPr/w:spacing/@w:lineRule") == ["auto"]


def wide(labels, rows):
    columns = [*labels, *(Column(f"Value {i}") for i in range(8))]
    rows = [Row([*cells, *["1,234.567 (1,234.567)"] * 8]) for cells in rows]
    return Table("sizes", "Wide", columns, [Group(rows)])


@pytest.mark.parametrize(
    ("labels", "rows"),
    [
        ([Column("Pool", "word"), Column("Regions", "text")], [["1", "日本、韓国"], ["2", "EU"]]),
        ([Column("Scenario", "text"), Column("n")], [["Shift", "50"], ["Shift", "200"]]),
    ],
    ids=["text", "repeated"],
)
def test_each_part_of_a_split_table_has_all_its_labels(write, labels, rows):
    document = write(docx.Document(), [wide(labels, rows)])
    _, *parts = document.tables
    assert len(parts) > 1
    for part in parts:
        assert [[cell.text for cell in row.cells[:2]] for row in part.rows[1:]] == rows
    values = [cell.text for part in parts for cell in part.rows[0].cells[2:]]
    assert values == [f"Value {i}" for i in range(8)]
    styles = [each.style.name for each in document.paragraphs if "(continued)" in each.text]
    assert styles == ["Caption Continued"] * (len(parts) - 1)


def test_labels_wrap_more_tightly_to_spare_a_split(write):
    columns = [Column("Pool", "text"), Column("Regions", "text"), *[Column("Score")] * 4]
    cells = ["The pool of the eastern regions", "Japan; Korea; Singapore; Taiwan"]
    table = Table("sizes", "Pools", columns, [Group([Row([*cells, *["1,234.567890"] * 4])])])
    template = docx.Document()
    template.styles["Normal"].font.name = "Times New Roman"
    _, whole = write(template, [table]).tables
    assert whole.columns[1].width < Pt(105)


# The width of "Passes" in bold, in ems, from each font's published metrics.
@pytest.mark.parametrize(
    ("font", "ems"), [("Times New Roman", 2.722), ("Arial", 3.447), ("Courier New", 3.6)]
)
def test_a_heading_is_not_broken_in_a_wider_font(write, font, ems):
    template = docx.Document()
    face = f'<w:rFonts w:ascii="{font}" w:hAnsi="{font}"/><w:b/><w:sz w:val="24"/>'
    restyle(template, "Table Heading", f"<w:rPr>{face}</w:rPr>")
    template.styles["Normal"].font.name = font
    columns = [Column("Regions", "text"), Column("Passes", "word")]
    crowded = replace(SIZES, columns=columns, groups=[Group([Row(["A region, " * 40, "No"])])])
    width = write(template, [crowded]).tables[1].columns[1].width.pt
    assert 1.02 < (width - 8) / (12 * ems) < 1.1


@pytest.mark.parametrize("margin", ["1440.0000000000002", "1in", "2.54cm", "-1440"])
def test_an_odd_margin_is_read(write, margin):
    template = edited("word/document.xml", b'w:left="1800"', f'w:left="{margin}"'.encode())
    assert write(template).sections[0].left_margin == Inches(1)


def unlinked(*kinds):
    template = docx.Document()
    for key, link in list(template.part.rels.items()):
        if link.reltype.endswith(kinds):
            del template.part.rels[key]
    return template


def as_type(name):
    return edited("[Content_Types].xml", MAIN_TYPE, f"application/vnd.{name}.main+xml".encode())


WORKING = {
    "dotx": lambda: as_type("openxmlformats-officedocument.wordprocessingml.template"),
    "docm": lambda: as_type("ms-word.document.macroEnabled"),
    "dotm": lambda: as_type("ms-word.template.macroEnabledTemplate"),
    "no styles": lambda: unlinked("/styles"),
    "no lists or settings": lambda: unlinked("settings", "numbering"),
    "no page": lambda: edited("word/document.xml", b"w:sectPr", b"w:p"),
    "fractions": lambda: edited("word/styles.xml", b'w:line="276"', b'w:line="275.99999999"'),
    "circle": lambda: edited("word/styles.xml", b'basedOn w:val="Normal', b'basedOn w:val="Title'),
}


@pytest.mark.parametrize("kind", WORKING)
def test_an_unusual_template_works(write, kind):
    document = write(WORKING[kind]())
    assert [cell.text for cell in document.tables[1].rows[1].cells] == ["Japan", "1.25", "Yes"]
    assert words_in(document.sections[0].header) == "ABC-301Page 1 of 1"


def with_margin(value):
    return edited("word/document.xml", b'w:left="1800"', b'w:left="%s"' % value)


REFUSED = {
    "cut short": lambda: saved(docx.Document())[:9000],
    "is encrypted": lambda: COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"),
    r"a \.doc file": lambda: COMPOUND_FILE,
    "of another kind": lambda: zipped({"mimetype": b"application/vnd.oasis.opendocument.text"}),
    "Strict Open XML": lambda: edited(
        "_rels/.rels", b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml"
    ),
    r"lacks one of its parts.*word/styles\.xml": lambda: without("word/styles.xml"),
    "damaged XML": lambda: edited("word/styles.xml", b"</w:styles>", b""),
    "not built as": lambda: edited("word/numbering.xml", b'w:numId="1"', b'w:numId="one"'),
    "has no body": lambda: edited("word/document.xml", b"w:body", b"w:bodies"),
    "left margin as 'wide'": lambda: with_margin(b"wide"),
    "left margin as '99999'": lambda: with_margin(b"99999"),
    r"leaves 0\.0 by 22\.9 cm": lambda: with_margin(b"12000"),
    r"leaves 15\.2 by 0\.0 cm": lambda: with_header("<w:r><w:t>A</w:t><w:br/></w:r>" * 60),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_template_that_cannot_be_used_says_why(render, cause):
    with pytest.raises(InputError, match=rf"is sponsor\.docx, which .*{cause}.*\. \w"):
        render(REFUSED[cause]())


def test_type_too_large_for_the_page_is_an_error(render):
    template = docx.Document()
    restyle(template, "Table Text", '<w:rPr><w:sz w:val="144"/></w:rPr>')
    with pytest.raises(InputError, match="too narrow for even one column of Table 1"):
        render(template, [wide([Column("Region", "text")], [["EU"]])])


def test_japanese_in_rtf_is_set_in_its_own_font(render):
    source = render(form="rtf", study="A日本").decode()
    assert r"{\f1\froman\fcharset128 MS Mincho;}" in source
    assert re.search(r"A\{[^ ]*\\dbch\\f1 \\u26085\?\\u26412\?\}", source)


def test_two_processes_write_the_same_bytes_and_log_no_fonts(tmp_path, trial):
    trial["REGION"] = trial["REGION"].astype(str).replace("Japan", "日本")
    trial.to_csv(tmp_path / "adsl.csv", index=False)
    template = with_every_kind_of_page()
    template.sections[0].header.paragraphs[0]._p.extend(xml(field(code("REF Study"), "X-1")))
    template.save(tmp_path / "sponsor.docx")
    (tmp_path / "spec.toml").write_text(
        '[data]\npath = "adsl.csv"\nregion = "REGION"\n[modifiers.BMI]\nlabel = "体格"\n'
        '[report]\nformats = ["docx", "rtf"]\ndate = 2026-01-01\n'
        'word_template = "sponsor.docx"\n',
        encoding="utf-8",
    )
    folders = [tmp_path / "a", tmp_path / "b"]
    for process in [start("run", tmp_path / "spec.toml", "--out", each) for each in folders]:
        printed, _ = process.communicate()
        assert process.returncode == 0, printed
        assert "findfont" not in printed
    first, second = (
        [file.read_bytes() for file in [each / "appendix.docx", *sorted(each.glob("rtf/*"))]]
        for each in folders
    )
    assert len(first) > 1
    assert first == second
