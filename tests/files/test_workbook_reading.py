import io
import re
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
import xlsxwriter
from openpyxl import Workbook

from apps.files import Column, Date, Limits, Number, Percent, ReadOptions, read_table

COLUMNS = [Column("name"), Column("price", Number(3))]
TABLE = [["Name", "Price"], ["A", 14.123]]
SHEET = "xl/worksheets/sheet1.xml"


def saved(book):
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book)


def zipped(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in parts.items():
            package.writestr(name, content)
    return output.getvalue()


def edited(data, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    parts[SHEET], count = re.subn(pattern, replacement, parts[SHEET], count=1)
    assert count == 1
    return zipped(parts)


def read(data, **keywords):
    return read_table(data, "upload.xlsx", COLUMNS, **keywords)


def test_typed_cells_are_read_exactly():
    book = Workbook()
    book.active.append(["name", "price", "day", "share"])
    book.active.append([1001, 14.123, datetime.fromisoformat("2024-02-01"), 0.07])
    book.active["D2"].number_format = "0.0%"
    data = edited(saved(book), rb"14\.123", b"14.122999999999999")
    columns = [*COLUMNS, Column("day", Date()), Column("share", Percent())]
    (row,) = read_table(data, "renamed.csv", columns).rows
    assert list(row.values()) == ["1001", Decimal("14.123"), date(2024, 2, 1), 7]


def test_a_formula_gives_its_saved_result_or_an_error():
    data = workbook(a=[["Name", "Price"], ["A", "=1+1.5"]])
    assert "no saved result" in read(data).errors[0].message
    assert read(edited(data, rb"</f><v ?(/>|></v>)", b"</f><v>2.5</v>")).rows[0]["price"] == 2.5


def test_the_placeholder_zero_of_an_uncalculated_formula_is_not_a_price():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Name", "Price"])
        sheet.write_row(1, 0, ["A", "=7*2"])
    assert "no saved result" in read(output.getvalue()).errors[0].message


@pytest.mark.parametrize(
    ("value", "cause"), [("#DIV/0!", "#DIV/0!"), (date(2024, 5, 14), "holds the date")]
)
def test_cells_that_are_not_numbers(value, cause):
    (problem,) = read(workbook(a=[[], ["Name", "Price"], [], ["A", value]])).errors
    assert (problem.row, problem.column) == (4, "Price")
    assert cause in problem.message


def test_the_sheet_is_found_by_its_header_and_never_guessed():
    assert read(workbook(notes=[["Name"], ["x"]], hidden=TABLE, bids=TABLE)).sheet == "bids"
    twice = workbook(old=TABLE, new=[["Name", "Price"], ["B", 2]])
    assert [problem.option for problem in read(twice).errors] == ["sheet"]
    assert read(twice, options=ReadOptions(sheet="NEW")).rows[0]["name"] == "B"
    assert "no sheet" in read(twice, options=ReadOptions(sheet="other")).errors[0].message


@pytest.mark.parametrize("size", [b"A1:A1", b"A1:XFD1048576"])
def test_declared_dimensions_are_not_believed(size):
    table = read(edited(workbook(a=TABLE), rb"A1:B2", size))
    assert [dict(row) for row in table.rows] == [{"name": "A", "price": Decimal("14.123")}]


def test_bad_packages_are_refused_with_the_cause():
    good = workbook(a=TABLE)
    entity = b'<!DOCTYPE x [<!ENTITY a "aaaa">]><worksheet'
    for data, cause in [
        (good[: len(good) // 2], "damaged"),
        (edited(good, rb"</sheetData>", b""), "damaged"),
        (edited(good, rb'<row r="2"', b'<row r="999999999"'), "damaged"),
        (edited(good, rb"<worksheet", entity), "XML entities"),
        (edited(good, rb"<sheetData>", b"<sheetData>" + b" " * 200_000), "unpacks to more"),
        (zipped({"word/document.xml": ""}), "Word document"),
    ]:
        (problem,) = read(data, limits=Limits(unzipped_bytes=100_000)).errors
        assert cause in problem.message
