"""Values that a file does not store as they stand: R's short forms, merged cells and formulas."""

import io
import zipfile

import openpyxl
import pytest
from pandas.testing import assert_frame_equal
from runs import CASES, analysed

from nabcd_report import read_table
from nabcd_report.errors import InputError, NABCDWarning


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("r-deferred.rds", "r-deferred-v2.rds"),
        ("short-forms.rds", "short-forms-v2.rds"),
        ("short-forms-ascii.rds", "short-forms-v2.rds"),
    ],
)
def test_rs_short_forms_read_as_the_same_data_in_full(short, full):
    """R wrote both files; `short-forms.R` shows how."""
    found, expected = read_table(CASES / short), read_table(CASES / full)
    assert_frame_equal(found, expected, rtol=1e-15, atol=0)
    assert found.attrs["labels"] == expected.attrs["labels"]


def test_columns_of_unequal_length_are_never_padded():
    with pytest.raises(InputError, match="'A' has 3, 'B' has 2"):
        read_table(CASES / "ragged.rds")


def test_a_merged_cell_of_an_ods_file_is_an_error():
    with pytest.raises(InputError, match=r"row 3 holds '#MERGED'"):
        analysed("merged.ods")


def test_merged_cells_are_found_past_repeated_rows_and_other_sheets(tmp_path):
    with zipfile.ZipFile(CASES / "merged.ods") as original:
        parts = {name: original.read(name) for name in original.namelist()}
    sheet = b'<table:table table:name="D">'
    blank = b'<table:table-row table:number-rows-repeated="4"><table:table-cell/></table:table-row>'
    other = b'<table:table table:name="Notes">' + blank + b"</table:table>"
    parts["content.xml"] = parts["content.xml"].replace(sheet, other + sheet + blank)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as copy:
        for name, content in parts.items():
            copy.writestr(name, content)
    (tmp_path / "moved.ods").write_bytes(saved.getvalue())
    with pytest.raises(InputError, match=r"row 7 holds '#MERGED'"):
        analysed(tmp_path / "moved.ods")


def test_merged_headings_above_the_header_of_an_ods_file():
    table = read_table(CASES / "band.ods")
    assert list(table) == ["REG", "A", "B", "C", "D"]
    assert table.iloc[0].tolist() == ["JP", 1, 1, 87, 13]


@pytest.mark.parametrize(
    ("above", "merged", "below"),
    [
        ([[None, "Vitals", None, "Labs"]], ["B1:C1", "D1:E1"], []),
        ([["Study 301", None, None, "Draft"]], ["A1:C1", "D1:E1"], []),
        ([["Study 301", None, None, "Draft"], []], ["A1:C2", "D1:E2"], []),
        ([["Study", None, "Draft"], [None, "V", None, "L"]], ["A1:B1", "C1:E1", "B2:C2"], []),
        ([], [f"{column}1:{column}2" for column in "ABCDE"], [[]]),
    ],
)
def test_merged_titles_are_no_header_and_no_patient(tmp_path, above, merged, below):
    header, rows = list("RABCD"), [["JP", 1, 2, 3, 4], ["US", 5, 6, 7, 8]]
    book = openpyxl.Workbook()
    for row in [*above, header, *below, *rows]:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert (list(table), table.to_numpy().tolist()) == (header, rows)


def test_formulas_that_were_never_calculated_are_doubted_if_they_are_used():
    with pytest.warns(NABCDWarning, match="Every formula in the column"):
        *_, age, formulas = read_table(CASES / "uncalculated.xlsx")
    assert analysed("uncalculated.xlsx", age).doubts == []
    (doubt,) = analysed("uncalculated.xlsx", formulas).doubts
    assert doubt.startswith(f"Every formula in the column {formulas!r} gives 0")
