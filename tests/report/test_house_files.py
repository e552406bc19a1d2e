"""A house's fonts, colours and templates are judged by what they make."""

import zipfile

import pikepdf
import pytest
from fontTools.ttLib import TTFont
from helpers import table, warned
from pages import only

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError
from nabcd_report.report.fonts import BUNDLED

CMYK = "device-cmyk(0 1 1 0)"


@pytest.fixture(scope="module")
def small():
    return NABCD("R", n_resamples=20).fit(table(A=range(20), B=range(20)))


def extending(folder, block):
    (folder / "appendix.html").write_text(f'{{% extends "nabcd/appendix.html" %}}\n{block}')
    return folder


def test_figures_take_the_very_file_that_has_the_letters(tmp_path):
    """An installed font of the same family's name may lack them."""
    with TTFont(BUNDLED / "DejaVuSans.ttf") as font:
        for record in font["name"].names:
            if record.nameID in (1, 16):
                record.string = "DejaVu Serif"  # which comes with Matplotlib, and has no Hebrew
        font.save(tmp_path / "house.ttf")
    patients = table(North=range(20), South=range(3, 23)).replace("North", "צפון")
    model = NABCD("R", n_resamples=20).fit(patients)
    report = Report(model, font=tmp_path / "house.ttf")
    assert not warned(lambda: report.write(tmp_path / "a.docx"))
    with zipfile.ZipFile(tmp_path / "a.docx") as written:
        assert "word/media/image1.png" in written.namelist()


def as_pdf_a(model, folder, css="", shapes=""):
    logo = f'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20">{shapes}</svg>'
    (folder / "logo.svg").write_text(logo)
    extending(folder, '{% block cover %}<img src="{{ asset("logo.svg") }}">{% endblock %}')
    report = Report(model, templates=folder, stylesheet=only("summary", folder, css), pdf_a=True)
    return report.write(folder / "a.pdf")


@pytest.mark.parametrize(
    "style",
    [
        {"shapes": f'<rect width="40" height="20" fill="{CMYK}"/>'},
        {"shapes": f'<path d="M0 9H40" stroke="{CMYK}"/>'},
        {
            "shapes": '<pattern id="p" width="4" height="4" patternUnits="userSpaceOnUse">'
            f'<rect width="2" height="2" fill="{CMYK}"/></pattern>'
            '<rect width="40" height="20" fill="url(#p)"/>'
        },
        {
            "shapes": f'<rect width="40" height="20" fill="{CMYK}"/>',
            "css": "h2 { background: url(logo.svg) no-repeat } img { display: none }",
        },
    ],
    ids=["fill", "stroke", "pattern", "background"],
)
def test_pdf_a_refuses_cmyk_in_a_logo(small, tmp_path, without_figures, style):
    with pytest.raises(InputError, match="replace device-cmyk"):
        as_pdf_a(small, tmp_path, **style)


def test_pdf_a_accepts_cmyk_that_is_never_painted(small, tmp_path, without_figures):
    css = f"/* in print: {CMYK} */ .unused {{ color: {CMYK} }}"
    with pikepdf.open(as_pdf_a(small, tmp_path, css)) as pdf:
        assert pdf.open_metadata().pdfa_status == "1B"


def test_an_error_inside_a_library_names_the_template(
    small, tmp_path, monkeypatch, without_figures
):
    """Compiled code has relative file names, which seem to lie in the working folder."""
    monkeypatch.chdir(tmp_path)
    extending(tmp_path, '{% block footer %}{{ model.results_.w1.map("".join) }}{% endblock %}')
    with pytest.raises(InputError, match=r"template appendix\.html, line 2, cannot be used"):
        Report(small, templates=".").write("a.html")
