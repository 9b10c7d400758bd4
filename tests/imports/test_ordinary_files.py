"""Files as their users make them, each of which was once misread or refused."""

import io
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import Workbook

from tests.imports.support import CONTRACTS, sample

CLASSES = sample("classes-total-row.csv").decode()
THREE_CLASSES = CLASSES[: CLASSES.index("ACE,Total")]
VOLUMES = "Product,Month,On-peak (MWh),Off-peak (MWh)\n"


def workbook(**sheets):
    book, output = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    "total",
    [
        "ACE,Total,1,1,3498000,5496000",
        "ACE,Total,1,1,3400000,5400000",
        "ACE,Sub-total,,,3498000,5496000",
        "ACE,All customers,1,1,3498000,5496000",
        "ACE,Gesamt,1,1,3498000,5496000",
        "ACE Total,,,,3498000,5496000",
        "TOTAL,,,,,",
        ",,,,3498000,5496000",
    ],
)
def test_a_row_of_totals_is_left_out_and_named(clerk, total):
    page = clerk.preview("classes", THREE_CLASSES + total)
    assert "Row 5: It is a row of totals" in page.words
    page.confirm()
    assert len(clerk.stored("classes", "name")) == 3


def test_subtotals_notes_and_a_second_header_are_left_out(clerk):
    text = CLASSES + CLASSES.replace("ACE", "PSE&G") + ",,,,6996000,10992000\nSource: billing\n"
    page = clerk.preview("classes", text)
    assert [each.place for each in page.context["left_out"]] == [
        "Row 5", "Row 6", "Row 10", "Row 11", "Row 12",
    ]  # fmt: skip
    page.confirm()
    assert len(clerk.stored("classes", "name")) == 6


def test_a_row_that_only_looks_like_a_total_is_data(clerk):
    clerk.load("volumes", VOLUMES + "ACE,Jan-27,100,100\nACE,Feb-27,200,200\nACE,Mar-27,300,300")
    assert len(clerk.stored("volumes", "month")) == 3
    rows = "".join(f"2025,{name},ACE,1,5,10,2025-06-01,2028-05-31\n" for name in ("A", "Total"))
    clerk.load("contracts", CONTRACTS + rows)
    assert sorted(clerk.stored("contracts", "supplier")) == [("A",), ("Total",)]
    page = clerk.preview("classes", THREE_CLASSES + "ACE,All electric,1,1,5,6\nACE,Total,1,1,7,8")
    page.choose({"keep:Row 6": "on"}).confirm()
    assert len(clerk.stored("classes", "name")) == 5


PRICED = sample("contracts-price-per-mwh.csv").decode()


@pytest.mark.parametrize(
    "text",
    [
        PRICED,
        PRICED.replace("Price ($/MWh)", "Price in USD per MWh"),
        PRICED.replace("Price ($/MWh)", "price_usd_mwh"),
        PRICED.replace("103.72", "$103.72"),
        PRICED.replace(" ($/MWh)", "").replace("103.72", "103.72 $/MWh"),
        PRICED.replace(" ($/MWh)", ",Unit").replace("103.72", "103.72,$/MWh"),
        PRICED.replace(" ($/MWh)", "").replace("\n", "\n,,,,,$/MWh,,\n", 1),
        "Prices in $/MWh\n" + PRICED.replace(" ($/MWh)", ""),
    ],
)
def test_a_unit_is_honoured_wherever_it_is_written(clerk, text):
    page = clerk.preview("contracts", text)
    assert "is 10.372 ¢/kWh" in page.words
    page.confirm()
    assert clerk.stored("contracts", "price") == [("10.372",)]


@pytest.mark.parametrize("unit", ["$/MW-day", "€/MWh", "$", "per therm"])
def test_a_unit_that_cannot_be_converted_is_refused(clerk, unit):
    assert unit in clerk.preview("contracts", PRICED.replace("$/MWh", unit)).problems[0]


def test_a_sheet_named_for_its_product_may_have_a_row_of_units(clerk):
    book, content = Workbook(), io.BytesIO()
    book.active.title = "ACE"
    for row in ["Month", "On-peak", "Off-peak"], [None, "GWh", "MWh"], ["Jan-27", 16.5, 17500]:
        book.active.append(row)
    book.save(content)
    clerk.load("volumes", content.getvalue())
    assert clerk.stored("volumes", "on_peak_mwh", "off_peak_mwh") == [("16500", "17500")]


def test_quantities_are_converted_too(clerk):
    clerk.load("volumes", "Product,Month,On-peak kWh,Off-peak (GWh)\nACE,Jan-27,16500000,17.5")
    assert clerk.stored("volumes", "on_peak_mwh", "off_peak_mwh") == [("16500", "17500")]
    wrong = clerk.preview("volumes", VOLUMES.replace("(MWh)", "(MW)", 1) + "ACE,Jan-27,1,1")
    assert "cannot be converted to MWh" in wrong.problems[0]


@pytest.mark.parametrize(
    ("content", "first", "last"),
    [
        (sample("quotes-end-month.csv"), "2027-01-01", "2027-12-01"),
        (sample("quotes-block-end.csv"), "2027-01-01", "2027-03-01"),
        *(
            (f"Date,Broker,Period,Bid,Offer\n2026-12-18,East,{block},61,62", first, last)
            for block, first, last in [
                ("Q1 27", "2027-01-01", "2027-03-01"),
                ("4Q'27", "2027-10-01", "2027-12-01"),
                ("Cal 28", "2028-01-01", "2028-12-01"),
                ("Jan-Feb 27", "2027-01-01", "2027-02-01"),
                ("Nov 27 - Mar 28", "2027-11-01", "2028-03-01"),
                ("Jul27", "2027-07-01", "2027-07-01"),
            ]
        ),
    ],
)
def test_a_block_keeps_its_months(clerk, content, first, last):
    clerk.load("quotes", content)
    assert clerk.stored("quotes", "first_month", "last_month") == [(first, last)]


def test_an_unknown_column_is_named_and_can_be_mapped(clerk):
    page = clerk.preview("quotes", sample("quotes-end-month.csv").replace(b"End month", b"Bis"))
    assert "The column “Bis”" in page.words
    page.choose({"column:Bis": "last_month"}).confirm()
    assert clerk.stored("quotes", "last_month") == [("2027-12-01",)]


def test_a_file_with_no_known_heading_can_be_mapped(clerk):
    page = clerk.preview("hours", "Monat;Stunden;Faktor\n2027-01;320;0,7\n")
    assert "No header row" in page.problems[0]
    mapping = {"Monat": "month", "Stunden": "on_peak_hours", "Faktor": "off_peak_ratio"}
    page.choose({f"column:{name}": key for name, key in mapping.items()}).confirm()
    assert clerk.stored("hours", "off_peak_ratio") == [("0.7",)]


@pytest.mark.parametrize("rows", [3, 2])
def test_an_unquoted_comma_is_refused(clerk, rows):
    lines = sample("metering-unquoted-comma.csv").splitlines()[:rows]
    (problem,) = clerk.preview("metering", b"\n".join(lines)).problems
    assert problem.startswith("Row 2: The row is longer than the header")


def test_every_sheet_is_read_or_named(clerk):
    clerk.load("volumes", sample("volumes-second-sheet-dropped.xlsx"))
    assert sorted(clerk.stored("volumes", "product")) == [("ACE",), ("PSE&G",)]
    february = [["Month", "On-peak", "Off-peak"], [date(2027, 2, 1), 16000, 17000]]
    odd = [["Month", "Day", "Off-peak"], february[1]]
    page = clerk.preview("volumes", workbook(ACE=february, PSEG=odd, Notes=[["Draft"]]))
    assert "Sheet “PSEG”: It has no column “On-peak (MWh)”." in page.words
    assert "Sheet “Notes”: It does not hold this table." in page.words
    page.choose({"column:Day": "on_peak_mwh"}).confirm()
    assert len(clerk.stored("volumes", "product")) == 4


def test_two_versions_of_one_table_are_not_merged(clerk):
    rows = [VOLUMES.strip().split(","), ["ACE", "2027-01", 1, 2]]
    page = clerk.preview("volumes", workbook(old=rows, new=rows))
    assert "It repeats sheet “old”, row 2" in page.problems[0]
    page.choose({"sheet": "new"}).confirm()


def test_thousands_in_a_comma_separated_file(clerk):
    clerk.load("volumes", sample("volumes-thousands.csv"))
    assert clerk.stored("volumes", "on_peak_mwh") == [("16500",), ("15250",)]
    assert "too high" in clerk.preview("volumes", VOLUMES + 'ACE,Jan-27,"950,500",1').problems[0]


def test_a_calculated_quantity_is_rounded_and_a_price_is_not(clerk):
    page = clerk.preview("volumes", sample("volumes-sum.xlsx"))
    assert "5833.33333333333 is rounded to 5,833.333 MWh" in page.words
    page.confirm()
    assert clerk.stored("volumes", "off_peak_mwh") == [("5833.333",)]
    page = clerk.preview("products", "Product,Tranches,Starting price\nACE,4,14.7501")
    assert "more than 3 decimal places" in page.problems[0]


@pytest.mark.parametrize(
    "content",
    [
        sample("hours-pct.xlsx"),
        "Month,On-peak hours,Off-peak ratio\nJan-27,320,71.74%",
        "Month,On-peak hours,Off-peak ratio (%)\nJan-27,320,71.74",
    ],
)
def test_a_ratio_may_be_a_percentage(clerk, content):
    clerk.load("hours", content)
    assert clerk.stored("hours", "off_peak_ratio") == [("0.7174",)]


def test_cents_are_read_and_dollars_are_questioned(clerk):
    products = clerk.auction.segments.get().products
    clerk.load("products", sample("products-cent-sign.csv"))
    assert products.get(code="PSE&G").starting_price == Decimal("14.750")
    page = clerk.preview("products", sample("products-dollar-sign.csv"))
    assert ["$/MWh or $/kWh" in problem for problem in page.problems] == [True, True]
    page = clerk.preview("products", "Product,Tranches,Starting price\nACE,4,$0.147")
    page.choose({"unit:Starting price": "$/kWh"}).confirm()
    assert products.get(code="ACE").starting_price == Decimal("14.700")
