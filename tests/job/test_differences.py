"""The one comparison of two specs, which serves --plan and --previous."""

import pytest

from nabcd_report.job.differences import HARMLESS, differences
from nabcd_report.job.spec import SECTIONS, AnalysisSection, RegionFile, Spec
from nabcd_report.job.spec_file import overridden

BASE = {
    "data": {"files": {"Japan": {"path": "jpn.csv"}}},
    "modifiers": {"AGE": {}},
}
RATIO = {"effect_scale": "ratio"}
READING = {
    "path": "other.csv",
    "where": {"ITTFL": "Y"},
    "sheet": 2,
    "encoding": "cp932",
    "separator": ";",
    "decimal": ",",
    "header_row": 3,
    "skip_rows": 1,
}
# Another value for each key that is not harmless. A pair is the value before and after.
OTHER = {
    "data": READING
    | {
        "region": "COUNTRY",
        "region_missing": [99],
        "subject": False,
        "repeats": "collapse",
        "files": {"Korea": {"path": "kor.csv"}},
    },
    "files": READING | {"subject": "PATIENT", "columns": {"AGE": "YEARS"}},
    "outcome": {
        "label": ("HbA1c", "Weight"),
        "unit": ("%", "kg"),
        "treatment_effect": 0.5,
        "margin": 2.0,
        "effect_scale": "ratio",
    },
    "modifiers": READING
    | {
        "column": "AVAL",
        "kind": "categorical",
        "unit": ("years", "months"),
        "lipschitz": 0.0,
        "missing": [999],
        "prefer": {"DTYPE": "AVERAGE"},
        "convert": {"months": 0.083},
        "limit_as_value": True,
    },
    "analysis": {
        "interval": "bca",
        "n_resamples": 50,
        "confidence_level": 0.9,
        "quantile_method": "sas",
        "threshold": 0.2,
        "pool_on": "strict",
        "min_region_size": 5,
        "random_state": 1,
        "anchor": "Japan",
        "combine": "sum",
        "link_on": "estimate",
    },
    "report": {
        "outcome_label": ("HbA1c", "Weight"),
        "outcome_unit": ("%", "kg"),
        "units": ({"AGE": "years"}, {"AGE": "months"}),
    },
}
KEYS = [
    (section, key)
    for section, model in (SECTIONS | {"files": RegionFile}).items()
    for key in model.model_fields
]


def spec_with(section, table):
    place = {
        "modifiers": {"modifiers": {"AGE": table}},
        "files": {"data": {"files": {"Japan": table}}},
    }
    return Spec.model_validate(overridden(BASE, place.get(section, {section: table})))


def found(section, before, now):
    return list(map(str, differences(spec_with(section, before), spec_with(section, now))))


@pytest.mark.parametrize(("section", "key"), KEYS)
def test_every_key_is_compared_or_named_as_harmless(section, key):
    if key in HARMLESS.get("data" if section == "files" else section, ()):
        assert key not in OTHER[section].keys() - READING.keys()
        return
    other = OTHER[section][key]
    before, now = ({key: each} for each in other) if type(other) is tuple else ({}, {key: other})
    assert len(found(section, before, now)) == len(found(section, now, before)) == 1


def test_no_section_escapes():
    assert Spec.model_fields.keys() - SECTIONS.keys() == {"regions", "pools", "planned"}
    assert found("pools", {}, {"P": ["A", "B"]}) == ["the pool P was not set and is now A, B"]
    assert found("regions", {"E": ["DE"]}, {"E": ["DE", "FR"]}) == [
        "the region E was DE and is now DE, FR"
    ]


def test_a_key_that_is_added_later_is_compared():
    class Later(AnalysisSection):
        trim: float = 0

    class LaterSpec(Spec):
        analysis: Later

    before, now = (LaterSpec(**BASE, analysis={"trim": trim}) for trim in (0.0, 0.1))
    assert list(map(str, differences(before, now))) == ["the setting trim was 0 and is now 0.1"]


@pytest.mark.parametrize("section", ["data", "files", "modifiers"])
def test_paths_and_how_a_file_is_saved_are_harmless(section):
    saved = {key: READING[key] for key in READING.keys() - {"where", "sheet", "skip_rows"}}
    assert found(section, {"path": "earlier.csv"}, saved) == []


@pytest.mark.parametrize(
    ("section", "before", "now", "differs"),
    [
        ("pools", {"P": ["A", "B"]}, {"P": ["B", "A"]}, False),
        ("pools", {"P": ["A, B", "C"]}, {"P": ["A", "B, C"]}, True),
        ("regions", {}, {"A": ["A"]}, False),
        ("data", {"where": {"ARM": 1}}, {"where": {"ARM": ["1"]}}, False),
        ("data", {"where": {"A": "1; B = 2"}}, {"where": {"A": 1, "B": 2}}, True),
        ("data", {}, {"skip_rows": 0}, False),
        ("data", {"sheet": 1}, {"sheet": "1"}, True),
        ("outcome", {"margin": 1.25}, {"margin": 0.8}, True),
        ("outcome", RATIO | {"margin": 1.25}, RATIO | {"margin": 0.8}, False),
        ("outcome", RATIO | {"margin": 1.2}, RATIO | {"margin": 0.8}, True),
        ("modifiers", {}, {"path": "adlb.csv"}, True),
        ("modifiers", {}, {"column": "AGE"}, False),
        ("modifiers", {}, {"missing": [""]}, True),
        ("modifiers", {}, {"unit": "years"}, False),
        ("modifiers", {"prefer": {"D": ["A", "B"]}}, {"prefer": {"D": ["B", "A"]}}, True),
    ],
)
def test_only_the_meaning_counts(section, before, now, differs):
    assert bool(found(section, before, now)) is differs
