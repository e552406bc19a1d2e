import numpy as np
import pytest
from runs import analysed

from nabcd_report.errors import InputError

ADSL = """usubjid,Country,age,ITTFL
1,JPN,61,Y
2,DEU,999,Y
3,FRA,ND,Y
4,NA,64,Y
5,,65,Y
6,JPN,<5,N
"""


@pytest.fixture
def selected(tmp_path):
    def selected(text=ADSL, modifiers=None, categorical=(), groups=None, **data):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        sections = {
            name: {"missing": codes, "kind": "categorical" if name in categorical else "continuous"}
            for name, codes in (modifiers or {"AGE": [999, "ND"]}).items()
        }
        data = {"where": {"ITTFL": ["Y"]}} | data
        return analysed(tmp_path / "a.csv", sections, "COUNTRY", groups, **data)

    return selected


def test_filters_groups_and_missing_codes(selected):
    found = selected(groups={"Japan": ["JPN"], "Europe": ["DEU", "FRA"]})
    assert found.patients["COUNTRY"].tolist() == ["Japan", "Europe", "Europe", "NA"]
    assert found.patients["COUNTRY"].cat.categories.tolist() == ["Japan", "Europe", "NA"]
    np.testing.assert_array_equal(found.patients["AGE"], [61, np.nan, np.nan, 64])
    assert found.source.excluded == {"ITTFL is not Y": 1, "COUNTRY is missing": 1}


def test_numeric_codes_print_and_sort_as_numbers(selected):
    text = "COUNTRY,AGE,V\n701.0,1,1.0\n701,2,01\n99,3,1\n99,4,2\n"
    found = selected(text, where={"V": [1]}).patients["COUNTRY"]
    assert (found.tolist(), found.cat.categories.tolist()) == (["701", "701", "99"], ["99", "701"])


def test_spellings_can_be_grouped(selected):
    text = "COUNTRY,AGE\nJapan,1\nJAPAN,2\nJapan ,3\nUS,4\n"
    found = selected(text, where={}, groups={"Japan": ["Japan", "JAPAN"]})
    assert found.patients["COUNTRY"].tolist() == ["Japan"] * 3 + ["US"]


def test_a_member_that_no_row_holds_is_a_warning(selected):
    assert "'Europe' lists 'POL'" in selected(groups={"Europe": ["DEU", "POL"]}).doubts[0]


def test_a_filter_that_drops_another_spelling_says_so(selected):
    assert "keeps 'Y' but drops 'Y.'" in selected(ADSL.replace("61,Y", "61,Y.")).doubts[0]
    assert "keeps 'Y' but drops 'Yes'" in selected(ADSL.replace("61,Y", "61,Yes")).doubts[0]


def test_a_filter_can_reduce_visits_to_one_row_a_subject(selected):
    visits = "USUBJID,COUNTRY,AGE,VISIT\n1,A,50,0\n1,A,51,1\n2,B,60,0\n"
    assert len(selected(visits, where={"VISIT": [0]}).patients) == 2
    with pytest.raises(InputError, match=r"Subject '1'.*rows 2 and 3"):
        selected(visits, where={})


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (ADSL, {"where": {}}, "'age'.*row 7 holds '<5'"),
        (ADSL, {"where": {"ITTFL": ["Yes"]}}, "matches no row"),
        (ADSL, {"where": {"ITFL": ["Y"]}}, "Did you mean 'ITTFL'"),
        (ADSL.replace("61,Y", "61,y"), {}, "would drop 'y'"),
        (ADSL, {"groups": {"China": ["CHN"]}}, "'China' matches no row"),
        (ADSL, {"groups": {"A": ["JPN"], "B": ["JPN"]}}, "Keep it in one"),
        (ADSL.replace("DEU", "jpn"), {"groups": {"Japan": ["JPN"]}}, "another spelling"),
        (ADSL + "Total,JPN,900,Y", {}, "Row 8 names no subject"),
        (ADSL + ",JPN,900,Y", {}, "Row 8 names no subject"),
        ("COUNTRY,AGE\nA,1\nTotal,1", {"where": {}}, "Row 3 looks like a total"),
        ("COUNTRY,AGE\nA,1\nSource: ADSL,", {"where": {}}, "Row 3 looks like a total or a note"),
        ("COUNTRY,AGE\n,Week 24\nA,1", {"where": {}}, "row 2 holds 'Week 24'"),
        (ADSL.replace("DEU", "#N/A"), {}, "row 3 holds '#N/A'"),
        (ADSL.replace("61,Y", "61,#REF!"), {}, "row 2 holds '#REF!'"),
        ("COUNTRY;AGE;V\nA;987;2.1\nB;1.234;2.1", {"where": {}}, "decimals or thousands"),
        (ADSL, {"groups": {" ": ["JPN"]}}, "blank name"),
        (ADSL.replace("DEU", "JPN"), {"subject": "ITTFL"}, "Subject 'Y'"),
        (ADSL.replace("usubjid", "Age"), {}, "any of the columns 'Age', 'age'"),
        (ADSL.replace("61", '"6,1"').replace("64", "6.4"), {}, "one decimal mark"),
    ],
)
def test_what_would_mislead_is_refused(selected, text, changes, message):
    with pytest.raises(InputError, match=message):
        selected(text, **changes)


def test_codes_match_however_the_number_is_written(selected):
    text = "COUNTRY;AGE;STAGE;DEAD\nA;99,90;09;\nA;50,5;1;\nB;60;.U;\nB;61;2;Y\n"
    modifiers = {"AGE": ["99,9"], "STAGE": [9]}
    found = selected(text, modifiers=modifiers, categorical=["STAGE"], where={"DEAD": [""]})
    assert found.patients.notna().sum().to_dict() == {"COUNTRY": 3, "AGE": 2, "STAGE": 1}
    assert found.source.excluded == {"DEAD is not blank": 1}


def test_a_blanked_subject_column_is_reported_as_unchecked(selected):
    assert selected().source.repeats == {"": "No value of usubjid repeats"}
    assert selected("USUBJID,COUNTRY,AGE\n,A,1\n,B,2", where={}).source.repeats == {"": None}
