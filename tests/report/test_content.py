import base64
import logging
import re
import select
import socket

import cases
import matplotlib
import numpy as np
import pandas as pd
import pytest
from commands import prose_of
from helpers import DIABETES, ROOT, table
from pages import broken_rules, only, text_of

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError
from nabcd_report.report.formatting import as_given, fixed, percent

HOUSE = ROOT / "examples" / "house-style"


def prose(report, tmp_path):
    return prose_of(report.write(tmp_path / "a.html"))


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (0.405, 2, "0.41"),
        (2 * 0.5 * 1.5 * 0.27, 2, "0.41"),
        (0.40499999, 2, "0.40"),
        (1.005, 2, "1.01"),
        (-0.125, 2, "−0.13"),
        (-0.0, 2, "0.00"),
        (1e22, 0, "1" + "0" * 22),
        (np.inf, 2, "NE"),
        (None, 2, "NE"),
    ],
)
def test_rounding(value, decimals, text):
    assert fixed(value, decimals) == text


def test_small_values_never_print_as_zero():
    assert (as_given(0.0004), as_given(2.5e-7), percent(1e-5)) == ("0.0004", "0.00000025", "<0.1%")
    x = np.arange(20.0)
    model = NABCD("R", lipschitz={"X": 1}).fit(table(A=x, B=x + 1e-4, C=x + 3, D=x + 7))
    assert Report(model).tables["calibration"]["W1"].tolist()[:2] == ["0.00010", "3.00"]


def test_html_is_self_contained(model, tmp_path):
    page = Report(model).write(tmp_path / "a.html").read_text(encoding="utf-8")
    addresses = re.findall(r'(?:src|href)="([^"]*)"|url\("?([^)"]*)', page)
    assert addresses
    assert all((a + b).startswith(("#", "data:")) for a, b in addresses)
    assert page.count("<svg") == 6
    assert "<script" not in page


def test_markup_in_labels_is_escaped_in_html(tmp_path):
    report = cases.markup()
    page = report.write(tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<b>R&" not in page
    assert "<i>" not in page
    assert "{{ 7*7 }}" in page
    assert report._repr_html_().count("<") == 2  # the frame, and nothing outside it


def test_the_summary_is_built_from_the_results(model, tmp_path):
    text = prose(Report(model, outcome_unit="%"), tmp_path)
    worst = model.results_.loc[model.results_["delta_max_upper"].idxmax()]
    limit = worst.delta_max_upper
    assert (
        f"{limit / 0.4:.2f} (upper confidence limit {limit:.3f}%), for Japan and US on HB" in text
    )
    assert "lower confidence limits tend to be too high" in text
    assert not re.search("robust|not used here|--", text)  # advice is for the terminal
    assert "not an odds or hazard ratio" in text
    assert "poolable" not in text


def test_a_tiny_regions_extreme_is_named_but_does_not_lead(tmp_path):
    model = NABCD("R").fit(table(A=range(100), B=range(10, 110), C=[500, 501]))
    first, second = Report(model).tables["extremes"].to_numpy().tolist()
    assert (first[1], first[3][:2]) == ("A vs B", "0.")
    assert re.fullmatch(r"4\.\d+ \(NE\)", second[3])


@pytest.mark.parametrize(
    ("interval", "words"), [("bca", "(BCa)"), ("robust", "L times those of W1")]
)
def test_methods_describe_this_run(trial, tmp_path, interval, words):
    model = NABCD(**DIABETES, interval=interval, quantile_method="sas", confidence_level=0.9)
    text = prose(Report(model.fit(trial)), tmp_path)
    assert all(phrase in text for phrase in (words, "default in SAS", "90% CI"))


def test_a_part_that_does_not_apply_says_why(tmp_path):
    report = cases.bare()
    assert list(report.tables)[:5] == ["baseline", "distances", "benchmarks", "worst_case", "pools"]
    assert "because neither a slope L nor a margin was given" in prose(report, tmp_path)


def test_every_value_that_is_not_estimable_has_a_footnote():
    tables = cases.degenerate().tables
    checked = 0
    for frame in tables.values():
        for _, row in frame.iterrows():
            if row.str.contains(r"\bNE\b").any():
                assert row["Notes"]
                checked += 1
    assert checked > 40
    assert "0.0004" in tables["slopes"]["L"].tolist()


def test_the_reference_is_first_in_each_pair_and_ranked():
    report = cases.many_regions(reference="C05")
    rows = report.tables["distances"]
    assert rows["Regions"].str.startswith("C05 vs ").tolist() == [True] * 11
    assert rows["nABCD (95% CI)"].str[:5].astype(float).is_monotonic_increasing
    turned = rows.set_index("Regions").loc["C05 vs C01"]
    result = report.model.results_.query("region_1 == 'C01' and region_2 == 'C05'").iloc[0]
    assert (turned["n1"], turned["n2"], turned["SMD"]) == ("150", "40", fixed(-result.smd, 2))


def test_many_regions_show_the_most_discrepant_pairs_and_a_heat_map():
    report = cases.many_regions()
    largest = report.model.results_.query("n_1 >= 10").nlargest(10, "nabcd")
    shown = report.tables["distances"]
    assert (
        shown["Regions"].tolist() == (largest["region_1"] + " vs " + largest["region_2"]).tolist()
    )
    assert "results.csv has every pair" in shown.attrs["legend"]
    assert {"heat_map_X", "proportions_STAGE"} <= set(report.figures)


def test_sensitivity_marks_the_assumed_l_and_the_crossing(model):
    rows = Report(model, lipschitz_grids={"HBA1C": [0.1, 0.4, 0.5]}).tables["sensitivity"]
    own = rows[rows["Modifier and regions"].str.startswith("HBA1C, Japan vs US")]
    assert own[["L", "Remark"]].to_numpy().tolist() == [
        ["0.1", ""],
        ["0.3", "Assumed L"],
        ["0.4", "Upper limit reaches the margin"],
        ["0.5", "Δmax reaches the margin"],
    ]


def test_figures_are_drawn_from_the_results_and_leave_matplotlib_alone(model):
    with matplotlib.rc_context({"font.size": 30}):
        figures = Report(model).figures
        assert matplotlib.rcParams["font.size"] == 30
    assert {"forest", "distribution_functions", "distributions", "sensitivity"} < set(figures)
    (axes,) = figures["forest"].axes
    squares = next(line for line in axes.lines if line.get_marker() == "s")
    np.testing.assert_array_equal(squares.get_xdata(), model.results_["nabcd"])
    assert axes.xaxis.label.get_size() == 9

    x, y = figures["distribution_functions"].axes[1].collections[0].get_paths()[0].vertices.T
    shaded = abs(np.dot(x, np.roll(y, 1)) - np.dot(y, np.roll(x, 1))) / 2  # the shoelace formula
    assert shaded == pytest.approx(32.1 - 24.8, abs=0.01)  # BMI: the functions do not cross


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "japan"}, "Did you mean 'Japan'"),
        ({"labels": {"AEG": "Age"}}, "'AEG', which is not a modifier"),
        ({"lipschitz_grids": {"AGE": [-1]}}, "cannot be negative"),
        ({"paper": "legal"}, "'letter', 'a4'"),
        ({"decimals": 0}, "decimals"),
        ({"date": "01/02/2026"}, "2026-12-01"),
        ({"font": "No Such Font"}, "neither a file nor an installed family"),
        ({"templates": "nowhere"}, "has no appendix.html"),
        ({"stylesheet": "nowhere.css"}, "Cannot read the stylesheet"),
    ],
)
def test_bad_options(model, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        Report(model, **options).write(tmp_path / "a.html")


def test_an_unfitted_model_and_an_unknown_format(model):
    with pytest.raises(InputError, match="fitted"):
        Report(NABCD())
    with pytest.raises(InputError, match=r"\.pdf, \.html, \.docx or \.rtf"):
        Report(model).write("a.odt")


def test_the_example_house_style(model, tmp_path):
    report = Report(model, templates=HOUSE, stylesheet=HOUSE / "house.css", draft=True)
    text = text_of(report.write(tmp_path / "a.pdf"))
    assert broken_rules(tmp_path / "a.pdf") == []
    assert text.count("Confidential. Source:") == text.count("DRAFT") == text.count("Page ")
    assert "9 comparisons checked by" in text
    logo = base64.b64encode((HOUSE / "logo.svg").read_bytes()).decode()
    assert logo in report.write(tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<img src="{elsewhere}">', "fetches nothing"),
        ('<img src="logo.svg">', "fetches nothing"),
        ('<img src="http://127.0.0.1:{port}/a.png">', "fetches nothing"),
        ("{{{{ asset('../elsewhere.svg') }}}}", "is not a file in"),
        ("{{{{ no_such_name }}}}", "'no_such_name' is undefined"),
        ("{{% if %}}", "line 1"),
        ('<p style="opacity: 0.5">Faint</p>', "allows no transparency"),
    ],
)
def test_a_house_style_that_cannot_be_honoured_is_an_error(tmp_path, body, message):
    (tmp_path / "house").mkdir()
    (tmp_path / "elsewhere.svg").write_bytes((HOUSE / "logo.svg").read_bytes())
    with socket.create_server(("127.0.0.1", 0)) as server:
        block = body.format(
            elsewhere=(tmp_path / "elsewhere.svg").as_uri(), port=server.getsockname()[1]
        )
        template = (
            '{% extends "nabcd/appendix.html" %}{% block closing %}' + block + "{% endblock %}"
        )
        (tmp_path / "house" / "appendix.html").write_text(template)
        report = cases.bare()
        report.templates, report.pdf_a = tmp_path / "house", True
        report.stylesheet = only("none", tmp_path)
        with pytest.raises(InputError, match=message):
            report.write(tmp_path / "a.pdf")
        assert not select.select([server], [], [], 0)[0]  # nothing connected


@pytest.mark.parametrize(
    ("css", "message"),
    [
        ("h1 { background: url(logo.png) }", "image .* cannot be read"),
        ("h1::after { content: '\\10fffd' }", "U.10FFFD"),
    ],
)
def test_a_gap_is_an_error_even_when_logging_is_off(tmp_path, monkeypatch, css, message):
    monkeypatch.setattr(
        logging.getLogger("weasyprint"), "disabled", True
    )  # as dictConfig leaves it
    (tmp_path / "logo.png").write_bytes(b"not an image")
    report = cases.bare()
    report.stylesheet = only("none", tmp_path, css)
    with pytest.raises(InputError, match=message):
        report.write(tmp_path / "a.pdf")


def test_categories_take_their_labels_and_order_from_levels():
    patients = table(A=list("FDU") * 9, B=list("FFD") * 9)
    model = NABCD("R", categorical=["X"], n_resamples=20).fit(patients)
    report = Report(model, levels={"X": {"F": "Fully alert", "D": "Drowsy", "Z": "Unseen"}})
    found = report.tables["baseline_X"]
    assert [name.partition(",")[0] for name in found.columns[3:6]] == ["Fully alert", "Drowsy", "U"]
    assert found.iloc[1, 3:6].tolist() == ["18 (66.7%)", "9 (33.3%)", "0 (0.0%)"]
    assert report.figures["proportions_X"].axes[0].get_xlabel() == "Fully alert (%)"
    for levels, message in (({"f": "Alert"}, "Did you mean 'F'"), ({"F": "D"}, "have one label")):
        with pytest.raises(InputError, match=message):
            Report(model, levels={"X": levels})


def test_units_and_counts_read_as_english(trial):
    model = NABCD(**DIABETES | {"margin": 1}, n_resamples=20).fit(pd.concat([trial] * 7))
    tables = Report(model, outcome_unit="points", units={"AGE": "years", "HBA1C": "%"}).tables
    assert tables["slopes"]["Unit"].tolist()[::2] == [
        "points per year",
        "points per percentage point",
    ]
    assert (
        "The estimate, against the clinical margin, 1 point."
        in tables["bounds"].attrs["footnotes"].values()
    )
    assert tables["baseline"]["n"][0] == "1,050"
    bounds = tables["bounds"].filter(like="Δmax").iloc[:, 0]
    assert len({len(decimals) for cell in bounds for decimals in re.findall(r"\.(\d+)", cell)}) == 1


def test_only_tables_of_patients_have_a_population(model, tmp_path):
    text = prose(Report(model), tmp_path)
    assert "Baseline Values by Region (continued) Population:" in text
    for title in ("Benchmarks for nABCD", "Provenance", "Their Sources"):
        assert f"{title} (continued) " in text
        assert f"{title} (continued) Population" not in text


def test_the_prose_does_not_claim_more_than_was_searched(tmp_path):
    x = np.arange(50.0)
    data = table(A=x, B=x + 1, C=x + 30).assign(Y=[*x, *x, *[np.nan] * 50])
    report = Report(NABCD("R", lipschitz={"X": 1, "Y": 1}, interval="bca").fit(data))
    assert report.tables["worst_case"]["Sum of Δmax [b]"].tolist()[1:] == ["NE", "NE"]
    text = prose(report, tmp_path)
    assert "BCa upper limit is too low" in text
    legend = cases.many_regions(reference="C05").tables["sensitivity"].attrs["legend"]
    assert "among those that include C05" in legend
