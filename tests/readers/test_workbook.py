import datetime
import io
import zipfile

import openpyxl
import pytest

from tests.readers.samples import DATA, ROWS, assert_settings, load, refusal
from tests.support import names

TABLE = [("setting", "outcome", "count"), *((s, int(o), n) for s, o, n in ROWS)]
NOTES = [("Setting", "Description"), ("Pump power", 12.5), ("Counts", 22500)]


def workbook(edit=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets or {"data": TABLE}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book["data"])
    book.save(file := io.BytesIO())
    return file.getvalue()


def rewritten(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def test_the_sheet_with_counts_is_found(tmp_path):
    assert_settings(load(tmp_path, workbook(notes=NOTES, empty=[], data=TABLE)))


def test_two_sheets_with_counts_need_the_key(tmp_path):
    content = workbook(first=TABLE[:5], data=TABLE)
    message = refusal(tmp_path, content)
    assert "'first', 'data'" in message and "--sheet first" in message
    assert_settings(load(tmp_path, content, sheet="Data"))
    assert load(tmp_path, content, sheet="first").total == 2500
    assert "'first', 'data'" in refusal(tmp_path, content, sheet="third")


@pytest.mark.parametrize("name", ["skew.csv", "skew.npz"])
def test_only_a_workbook_has_sheets(tmp_path, name):
    assert "`sheet`" in refusal(tmp_path, (DATA / name).read_bytes(), sheet="data")


def test_merged_settings_hold_for_all_their_rows(tmp_path):
    def merge(sheet):
        for top in range(2, 38, 4):
            sheet.merge_cells(f"A{top}:A{top + 3}")

    assert_settings(load(tmp_path, workbook(merge)))


def test_a_wrong_extent_loses_no_rows(tmp_path):
    assert_settings(load(tmp_path, rewritten(workbook(), b'ref="A1:C37"', b'ref="A1:C9"')))


def test_sums_beside_the_table_are_ignored(tmp_path):
    assert_settings(load(tmp_path, workbook(lambda sheet: sheet.cell(5, 6, 2500))))


def test_a_formula_gives_its_saved_value(tmp_path):
    assert_settings(load(tmp_path, rewritten(workbook(), b"<v>975</v>", b"<f>900+75</f><v>975</v>")))


def test_a_formula_saved_as_zero_is_distrusted_only_where_the_workbook_says_so(tmp_path):
    content = rewritten(workbook(), b"<v>975</v>", b"<f>900+75</f><v>0</v>")
    message = refusal(tmp_path, content)
    assert message.startswith("sheet 'data', row 2") and "formula" in message
    for flag in (b"", b'fullCalcOnLoad="0"'):
        assert load(tmp_path, rewritten(content, b'fullCalcOnLoad="1"', flag)).total == 22500 - 975


def test_formulas_saved_as_zero_outside_the_data_do_no_harm(tmp_path):
    rows = [(*TABLE[0], "share"), *((*row, 0.125) for row in TABLE[1:]), ("Total", None, 0.125)]
    counts = load(tmp_path, rewritten(workbook(data=rows), b"<v>0.125</v>", b"<f>1/8</f><v>0</v>"))
    assert_settings(counts)
    assert not counts.caveats


def test_durations_saved_as_zero_do_not_pass_for_equal(tmp_path):
    rows = [("projector", "minutes", "count"), *((word, 0.125, 9) for word in ("HH", "HV", "VH", "VV"))]
    content = rewritten(workbook(data=rows), b"<v>0.125</v>", b"<f>1/8</f><v>0</v>")
    message = refusal(tmp_path, content)
    assert names(message, ("formula", "'minutes'", "as 0")) and "time=minutes" not in message


def test_hidden_cells_are_read_and_stated(tmp_path):
    def hide(sheet):
        for row in (1, 5, 6, 50):
            sheet.row_dimensions[row].hidden = True
        sheet.column_dimensions.group("C", "E", hidden=True)

    counts = load(tmp_path, workbook(hide))
    assert_settings(counts)
    rows, column = counts.statements
    assert names(rows, ("2 hidden rows", "read", "sheet 'data', row 5"))
    assert names(column, ("hidden column", "'count'", "read"))
    assert not load(tmp_path, workbook()).statements


def test_a_row_of_unsaved_formulas_is_not_an_empty_row(tmp_path):
    message = refusal(tmp_path, workbook(data=[*TABLE, ("=A2", "=B2", "=C2")]))
    assert "row 38" in message and "formula" in message


@pytest.mark.parametrize(
    ("value", "phrase"),
    [
        (1.076, ("1.076", "whole")),
        (datetime.date(2024, 3, 1), "2024-03-01"),
        (True, ("'True'", "number")),
        ("#DIV/0!", "#DIV/0!"),
        ("=1+2", ("formula", "'count'", "no saved")),
    ],
)
def test_cells_that_are_no_counts(tmp_path, value, phrase):
    message = refusal(tmp_path, workbook(lambda sheet: sheet.cell(7, 3, value)))
    assert message.startswith("sheet 'data', row 7") and names(message, phrase)


def test_damage(tmp_path):
    assert "damaged" in refusal(tmp_path, (DATA / "skew.xlsx").read_bytes()[:3000])
    assert "damaged" in refusal(tmp_path, rewritten(workbook(), b"</sheetData>", b""))
