"""Units that the file states are printed, never mixed in silence, and converted only on request."""

import pandas as pd
import pytest
from runs import CASES, analysed, from_spec

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.estimator import analysis_of
from nabcd_report.intake.unit_names import are_known_to_differ, unit_meant

PATIENTS = pd.DataFrame({"REGION": list("AABB")})
NUMBERS = [1, 2, 3, 4]


@pytest.fixture
def run(tmp_path):
    def run(name, columns, modifier=None, **data):
        PATIENTS.assign(**{name: NUMBERS} | columns).to_csv(tmp_path / "a.csv", index=False)
        return analysed(tmp_path / "a.csv", {name: modifier or {}}, **data)

    return run


@pytest.mark.parametrize(
    ("name", "columns", "unit"),
    [
        ("AGE", {"AGEU": ["YEARS", "Years", "", "yr"]}, "YEARS"),
        ("BASE", {"AVALU": "mg/dL", "PARAM": "Glucose (fasting)"}, "mg/dL"),
        ("LBSTRESN", {"LBSTRESU": ["µmol/L", "umol/l"] * 2, "LBORRESU": list("abcd")}, "µmol/L"),
        ("AVAL", {"PARAM": "Platelets (10^9/L)", "LBSTRESU": list("abcd")}, "10^9/L"),
        ("weight", {"weight_unit": "kg"}, "kg"),
        ("eGFR (mL/min/1.73 m²)", {}, "mL/min/1.73 m²"),
        ("HbA1c [%]", {}, "%"),
        ("Pain (0-10)", {}, None),
        ("Age (derived)", {}, None),
        ("Sex (M/F)", {}, None),
        ("GL", {"GLU": NUMBERS}, None),
    ],
)
def test_where_a_unit_is_read(run, name, columns, unit):
    found = run(name, columns)
    model = NABCD("REGION", [name], n_resamples=2).fit(PATIENTS.assign(**{name: NUMBERS} | columns))
    for patients in (found.analysis.patients, analysis_of(model).patients):
        assert (patients.units.get(name), patients.doubts) == (unit, ())


def test_two_units_in_a_unit_column_are_refused_until_each_has_a_factor():
    with pytest.raises(InputError, match=r"AVALU holds 'mmol/L', 'mg/dL'.*convert"):
        from_spec("mixed-units/spec.toml")
    convert = {"convert": {"mmol/L": 1, "mg/dl": 1 / 18}}
    run = from_spec("mixed-units/spec.toml", modifiers={"GLUC": convert})
    assert run.analysis.results.loc[1, "nabcd"] == pytest.approx(0, abs=1e-12)
    assert run.analysis.patients.units == {"GLUC": "mmol/L"}
    assert "30 in mg/dL × 0.0555555555556" in run.source.conversions["GLUC"]


def test_only_the_units_of_the_values_used_count(run):
    ageu = {"AGEU": ["YEARS", "MONTHS", "YEARS", "YEARS"]}
    for found in (
        run("AGE", ageu, {"missing": 2}),
        run("AGE", ageu, where={"AGEU": "YEARS"}),
        run("AGE", ageu | {"REGION": ["A", "", "B", "B"]}),
    ):
        assert found.analysis.patients.units == {"AGE": "YEARS"}


def test_a_fit_warns_of_two_units():
    with pytest.warns(NABCDWarning, match="'YEARS', 'MONTHS'.*Convert them"):
        NABCD("REGION", n_resamples=2).fit(
            PATIENTS.assign(AGE=NUMBERS, AGEU=["YEARS", "MONTHS"] * 2)
        )


def test_labels_that_disagree_are_a_caution_and_neither_is_printed():
    run = from_spec("region-units/spec.toml")
    assert "stated to be in 'kg', 'lb'" in run.doubts[0]
    assert (run.analysis.patients.labels, run.analysis.patients.units) == ({"WEIGHT": "Weight"}, {})
    pounds = {"unit": "kg", "convert": {"lb": 0.45359237}}
    run = from_spec("region-units/spec.toml", modifiers={"WEIGHT": pounds})
    assert run.distance < 0.001  # the pounds are rounded to a tenth
    assert (run.analysis.patients.units, run.doubts) == ({"WEIGHT": "kg"}, [])


def test_a_unit_in_the_spec_does_not_relabel_the_files_in_silence(run):
    (doubt,) = run("AGE", {"AGEU": "MONTHS"}, {"unit": "years"}).doubts
    assert "in 'MONTHS', but its values are printed as 'years'" in doubt
    assert run("AGE", {"AGEU": "YEARS"}, {"unit": "years"}).doubts == []


def test_a_code_is_known_before_it_is_converted(tmp_path):
    pounds = pd.DataFrame({"REGION": list("AB") * 10, "W (lb)": [*range(120, 139), 999]})
    pounds.to_csv(tmp_path / "a.csv", index=False)
    weight = {"column": "W (lb)", "unit": "kg", "convert": {"lb": 0.5}}
    assert "is 999 in 1 patient" in analysed(tmp_path / "a.csv", {"W": weight}).doubts[0]
    found = analysed(tmp_path / "a.csv", {"W": weight | {"missing": 999}})
    assert found.patients["W"].max() == 69


@pytest.mark.parametrize(
    ("modifier", "unit", "message"),
    [
        ({"convert": {"MONTHS": 1 / 12}}, "MONTHS", "name the unit that `convert` leads to"),
        ({"convert": {"YEARS": 1}}, "MONTHS", "row 2 is in 'MONTHS'.*Add its factor"),
        ({"convert": {"YEARS": 1}}, "", "row 2 has no unit"),
        ({"convert": {"YEARS": 0}}, "YEARS", "greater than 0"),
        ({"convert": {"YEARS": 12}, "unit": "years"}, "YEARS", "must be 1"),
        ({"convert": {"YEARS": 1, "years": 2}}, "YEARS", "must be 1"),
        ({"convert": {"y": 1, "days": 1, "DAYS": 2}}, "y", "two factors"),
        ({"convert": {"YEARS": 1}, "kind": "categorical"}, "YEARS", "is for numbers"),
    ],
)
def test_a_conversion_that_cannot_be_made(run, modifier, unit, message):
    with pytest.raises(InputError, match=message):
        run("AGE", {"AGEU": unit}, modifier)


def test_two_spellings_of_one_unit_are_one_unit():
    run = from_spec("unit-spelling/spec.toml")
    assert run.distance == pytest.approx(0.14375)
    assert run.warnings == []


def test_unknown_spellings_are_offered_factors_of_1():
    other = {"path": str(CASES / "unit-spelling" / "advs-de.csv")}
    with pytest.raises(InputError, match=r'convert = { "bpm" = 1, "Schläge/min" = 1 }'):
        from_spec("unit-spelling/spec.toml", modifiers={"PULSE": other})
    other["convert"] = {"beats/min": 1, "Schläge/min": 1}
    run = from_spec("unit-spelling/spec.toml", modifiers={"PULSE": other})
    assert run.distance == pytest.approx(0.14375)


@pytest.mark.parametrize(
    "names",
    [
        ["bpm", "BEATS/MIN", "{beats}/min", "beats per minute", "/min"],
        ["U/L", "IU/L", "[IU]/L", "mU/mL"],
        ["mmHg", "mm[Hg]", "mm Hg"],
        ["YEARS", "歳", "a", "yr"],
        ["10^9/L", "10^3/uL", "x10E9/L", "10*3/mm3", "1000/uL", "x1000/mm3"],
        ["ng/mL", "µg/L", "mcg/L"],
        ["mmol/L", "mM"],
        ["mg/g", "µg/mg"],
        ["mg/mmol", "g/mol"],
        ["mL/min/1.73 m²", "mL/min/{1.73_m2}"],
    ],
)
def test_names_for_one_unit(names):
    assert len(set(map(unit_meant, names))) == 1


@pytest.mark.parametrize(
    "units",
    [
        "mg/dL mmol/L",
        "mg/dL mg/L",
        "g/L g/dL",
        "% mmol/mol",
        "kg LB",
        "mm mM",
        "mg/g mg/mmol",
        "mg/g ug/g",
        "YEARS MONTHS",
        "U/L mU/L",
        "/uL 1000/uL",
        "×100/μL 10000/μL",
    ],
)
def test_units_that_are_known_to_differ(units):
    assert are_known_to_differ(units.split())
    assert not are_known_to_differ([units.split()[0], "mEq/L"])
