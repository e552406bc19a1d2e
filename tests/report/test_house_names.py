"""A house template's own names never hide ours."""

import jinja2
import pytest
from commands import prose_of
from helpers import DIABETES

from nabcd_report import NABCD, Report
from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.errors import InputError

DOCUMENTED = {"options", "model", "findings", "cautions", "date", "population", "scope"}
DOCUMENTED |= {"header_text", "footer_text", "sections", "asset"}
# Release 4 let a house template read these, so they stay. A later name must not join them, since
# a template may ask whether one of its own is defined.
OF_RELEASE_4 = {"view", "changed", "plan", "rule", "linkage_order", "references", "strict_level"}
OF_RELEASE_4 |= {"score_by_margin", "score_by_threshold", "region_in_words", "advised_size"}
OF_RELEASE_4 |= {"heavy_ties", "borderline_errors", "numbered_sections", "linked", "ref", "indents"}
OF_RELEASE_4 |= {"exhibits_here", "header_lines", "footer_lines", "font_slot", "house_style"}
pytestmark = pytest.mark.usefixtures("without_figures")


def written(model, folder, lines):
    (folder / "appendix.html").write_text(f'{{% extends "nabcd/appendix.html" %}}\n{lines}')
    return prose_of(Report(model, templates=folder).write(folder / "a.html"))


@pytest.mark.parametrize(
    "settings",
    [
        {"anchor": "US", "pool_on": "strict"},
        {"pools": {"West": ["US", "EU"]}, "interval": "robust"},
        {
            "effect_scale": "ratio",
            "margin": 1.5,
            "treatment_effect": 0.8,
            "lipschitz": {"AGE": 0.1},
        },
    ],
)
def test_it_may_set_any_name_that_is_not_documented(tmp_path, settings):
    model = NABCD(**DIABETES | settings, n_resamples=20).fit(make_diabetes_trial())
    names = OF_RELEASE_4 | {"terms", "settings", "bootstrap", "ratio_name", "section"}
    lines = "".join(f'{{% set {name} = ["SAP v2.0", "Protocol"] %}}\n' for name in sorted(names))
    lines += "{% block closing %}See {{ references|joined }}.{% endblock %}"
    assert (
        written(model, tmp_path, lines)
        == f"{written(model, tmp_path, '')} See SAP v2.0 and Protocol."
    )


def test_it_is_given_no_new_name(model, tmp_path, monkeypatch):
    given, render = set(), jinja2.Template.render

    def noting(template, context):
        given.update(context)
        return render(template, context)

    monkeypatch.setattr(jinja2.Template, "render", noting)
    written(model, tmp_path, "")
    assert given - DOCUMENTED == OF_RELEASE_4 | {"_nabcd"}


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize("name", ["appendix.html", "footer.html"])
def test_a_template_in_another_encoding_is_named(model, tmp_path, encoding, name):
    texts = {
        "appendix.html": '{% extends "nabcd/appendix.html" %}{# Société #}'
        '{% block footer %}{% include "footer.html" %}{% endblock %}',
        "footer.html": "Société",
    }
    for file, text in texts.items():
        (tmp_path / file).write_text(text, encoding if file == name else "utf-8")
    with pytest.raises(InputError, match=f"{name} is not UTF-8 text. Save it as UTF-8"):
        Report(model, templates=tmp_path).write(tmp_path / "a.html")


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ('{{ options.sponsor + " Ltd" }}', "TypeError"),
        ("{{ 1 / 0 }}", "ZeroDivisionError"),
        ("{{ nothing }}", "UndefinedError"),
        ("{{ 1 + }}", "TemplateSyntaxError"),
    ],
)
def test_any_error_in_a_template_names_its_file_and_line(model, tmp_path, expression, cause):
    with pytest.raises(InputError, match=f"appendix.html, line 2, cannot be used: {cause}"):
        written(model, tmp_path, f"{{% block footer %}}{expression}{{% endblock %}}")
