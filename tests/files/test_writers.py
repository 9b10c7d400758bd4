import csv
import io
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
import time_machine
from openpyxl import load_workbook
from pypdf import PdfReader

from apps.files import (
    Amount,
    Choice,
    Column,
    DataTable,
    Date,
    Document,
    Field,
    Month,
    MonthOf,
    Number,
    Paragraph,
    Percent,
    Section,
    Sheet,
    Stamp,
    Whole,
    YesNo,
    format_cell,
    read_table,
    to_csv,
    to_pdf,
    to_xlsx,
)

NOW = datetime(2026, 2, 9, 14, 5, tzinfo=ZoneInfo("America/New_York"))
STAMP = "Confidential. Downloaded by Ada Byron on 9 Feb 2026, 14:05:00 EST"
FORMULAS = ["=1+1", "+1", "-x", "@SUM(A1)", "'=1", "{=1}", "<r><t>x</t></r>"]
WINNERS = DataTable(
    [Field("Winner"), Field("Tranches"), Field("Price", "¢/kWh"), Field("Time")],
    [["Société", 1200, Decimal("-14.120"), NOW]],
    total=["Total", 1200, None, None],
    title="Winners",
)


def document(*blocks):
    sections = [Section("Results", blocks)]
    return Document("Report", "2026", [("Rounds", 24)], sections, Stamp("Ada Byron", NOW), "MOCK")


def names(texts, **keywords):
    return DataTable([Field("Name")], [[text] for text in texts], **keywords)


def pdf_pages(source):
    return [page.extract_text() for page in PdfReader(io.BytesIO(to_pdf(source))).pages]


def test_cells_that_would_mislead_are_refused():
    with pytest.raises(TypeError):
        format_cell(14.123)
    with pytest.raises(ValueError, match="no zone"):
        format_cell(NOW.replace(tzinfo=None))
    with pytest.raises(ValueError, match="2 cells for 1"):
        DataTable([Field("A")], [[1, 2]])


def test_csv():
    assert to_csv(document(WINNERS)).decode().splitlines() == [
        "\ufeffMOCK", "Report", "2026",
        "Confidential. Downloaded by Ada Byron on 2026-02-09 14:05:00 EST",
        "Rounds,24", "", "Results", "Winners",
        "Winner,Tranches,Price (¢/kWh),Time",
        "Société,1200,-14.120,2026-02-09 14:05:00-05:00",
        "Total,1200,,",
    ]  # fmt: skip


def test_excel_holds_real_numbers_and_marks_every_sheet():
    book = load_workbook(io.BytesIO(to_xlsx(document(Paragraph("All filled."), WINNERS))))
    for sheet in book:
        assert sheet["A1"].value == "MOCK"
        assert any(STAMP in str(cell.value) for cell in sheet["A"])
    assert "All filled." in [cell.value for cell in book["Summary"]["A"]]
    assert book["Winners"].freeze_panes == "A6"
    assert [(cell.value, cell.number_format) for cell in book["Winners"][6]] == [
        ("Société", "General"),
        (1200, "#,##0"),
        (-14.12, "#,##0.000"),
        (NOW.replace(tzinfo=None), 'd mmm yyyy", "hh:mm:ss "EST"'),
    ]


def test_excel_keeps_every_digit_of_a_long_number():
    book = load_workbook(io.BytesIO(to_xlsx(document(names([12345678901234567])))))
    assert book["Results"]["A6"].value == "12345678901234567"


def test_sheet_names_are_valid_and_unique():
    titles = ["summary", "'a/b:c?'", "x" * 40, "X" * 40, "History", "[]"]
    book = load_workbook(io.BytesIO(to_xlsx(document(*(names([], title=t) for t in titles)))))
    assert book.sheetnames == [
        "Summary", "summary (2)", "a b c", "x" * 31, "X" * 27 + " (2)", "History (2)", "Table",
    ]  # fmt: skip


def test_formulas_stay_text():
    source = document(names(FORMULAS))
    fields = [row[0] for row in csv.reader(io.StringIO(to_csv(source).decode())) if row]
    assert fields[-7:-2] == ["'=1+1", "'+1", "'-x", "'@SUM(A1)", "''=1"]
    cells = load_workbook(io.BytesIO(to_xlsx(source)))["Results"]["A"][-7:]
    assert [(cell.value.strip(), cell.data_type) for cell in cells] == [(f, "s") for f in FORMULAS]
    assert [
        row["name"] for row in read_table(to_csv(source), "", [Column("name")]).rows
    ] == FORMULAS


def test_control_characters_become_spaces():
    source = document(names(["a\x00b\x1bc\ud800d"]))
    assert "a b c d" in pdf_pages(source)[0]
    for write in (to_csv, to_xlsx):
        assert read_table(write(source), "", [Column("name")]).rows[0]["name"] == "a b c d"


@pytest.mark.parametrize("write", [to_xlsx, to_pdf])
def test_bytes_do_not_depend_on_the_clock(write):
    first = write(document(WINNERS))
    with time_machine.travel("2031-05-05 10:00 +0000"):
        assert write(document(WINNERS)) == first


def test_every_pdf_page_has_banner_stamp_number_and_header():
    pages = pdf_pages(document(names([f"bidder-{n}" for n in range(100)])))
    assert len(pages) == 3
    for number, text in enumerate(pages, 1):
        for expected in ("MOCK", STAMP, f"Page {number} of 3", "Name"):
            assert expected in text
    printed = [word for text in pages for word in text.split() if word.startswith("bidder-")]
    assert printed == [f"bidder-{n}" for n in range(100)]


def test_pdf_prints_european_scripts_and_markup_as_typed():
    texts = [
        "Łódź Țară",
        "Ενέργεια",
        "Їжак",
        "Հայաստան",
        "საქართველო",
        "<b>A</b> &amp; <img src=x>",
    ]
    (page,) = pdf_pages(document(names([*texts, "電"])))
    for text in [*texts, "[U+96FB]"]:
        assert text in page


def test_a_wide_table_is_split_sideways_with_its_key_column():
    figures = range(1_000_000, 1_000_030)
    table = DataTable([Field("Bidder"), *(Field("MWh") for _ in figures)], [["Acme", *figures]])
    (page,) = PdfReader(io.BytesIO(to_pdf(document(table)))).pages
    text = page.extract_text()
    assert page.mediabox.width > page.mediabox.height
    assert text.count("Acme") == 3
    assert all(f"{figure:,}" in text for figure in figures)


def test_a_cell_taller_than_a_page_loses_nothing():
    pages = pdf_pages(document(names(["tranche " * 2000])))
    assert len(pages) > 1
    assert sum(text.count("tranche") for text in pages) == 2000


@pytest.mark.parametrize("write", [to_csv, to_xlsx])
def test_a_template_reads_back(write):
    columns = [
        Column("name"), Column("bid", Whole(), blank=True), Column("price", Number(3)),
        Column("share", Percent()), Column("day", Date()), Column("month", Month()),
        Column("firm", YesNo()), Column("period", Choice({"On-peak": "on", "Off-peak": "off"})),
    ]  # fmt: skip
    row = {
        "name": "=007", "bid": None, "price": Decimal("14.123"), "share": Decimal("0.5"),
        "day": date(2026, 2, 1), "month": date(2026, 6, 1), "firm": False, "period": "off",
    }  # fmt: skip
    sheet = Sheet("Bid sheet", columns, [row], facts=[("Round", 7), ("Bidder", "Müller, Inc.")])
    table = read_table(write(replace(sheet, entry=["bid"], banner="MOCK")), "bid", columns)
    assert table.errors == []
    assert [dict(each) for each in table.rows] == [row]
    assert (table.fact("round"), table.fact("Bidder")) == ("7", "Müller, Inc.")


@pytest.mark.parametrize(
    ("cell", "shown", "stored", "number_format"),
    [
        (Amount(Decimal("4762442.43"), "$"), "$4,762,442.43", 4762442.43, '"$"#,##0.00'),
        (Amount(-5, "$"), "−$5", -5, '"$"#,##0'),
        (Amount(Decimal("1.18"), "%"), "1.18%", 0.0118, "#,##0.00%"),
        (Amount(Decimal("10.370"), "¢/kWh"), "10.370 ¢/kWh", 10.37, '#,##0.000" ¢/kWh"'),
        (Amount(1, "tranches"), "1 tranche", 1, '[=1]#,##0" tranche";#,##0" tranches"'),
        (MonthOf(date(2027, 1, 9)), "Jan 2027", datetime.fromisoformat("2027-01-01"), "mmm yyyy"),
        (date(2027, 1, 9), "9 Jan 2027", datetime.fromisoformat("2027-01-09"), "d mmm yyyy"),
    ],
)
def test_a_figure_shows_its_unit_and_stays_a_figure(cell, shown, stored, number_format):
    source = document(names([cell]))
    written = load_workbook(io.BytesIO(to_xlsx(source)))["Results"]["A6"]
    assert (written.value, written.number_format) == (stored, number_format)
    assert format_cell(cell) == shown
    assert shown in pdf_pages(source)[0]


def test_sheets_are_named_for_what_they_are_about():
    table = names([], title="Rates by customer class")
    sections = [Section("ACE", [table]), Section("Rockland Electric", [table], about="RECO")]
    book = load_workbook(io.BytesIO(to_xlsx(Document("Rates", sections=sections))))
    assert book.sheetnames[1:] == ["ACE Rates by customer class", "RECO Rates by customer class"]


def test_a_row_is_as_tall_as_its_wrapped_text():
    sheet = load_workbook(io.BytesIO(to_xlsx(document(names(["word " * 50, "short"])))))["Results"]
    assert sheet.row_dimensions[6].height >= 5 * 15
    assert sheet.row_dimensions[7].height is None
