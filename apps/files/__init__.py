"""Files in and out, free of Django.

Reading a CSV file or workbook, all or nothing::

    COLUMNS = [
        Column("name", Text(max_length=80), label="Product", aliases=["EDC"], unique=True),
        Column("target", Whole(minimum=1), label="Tranche target"),
        Column("price", Number(places=3, maximum=100), label="Starting price (¢/kWh)"),
        Column("guarantee", Money(), required=False),
    ]
    table = read_table(upload.read(), upload.name, COLUMNS, ReadOptions(decimal_mark=None))
    for row in table.rows:
        if row["name"] in taken:
            table.add_error(row, "name", "This product exists already. Rename it.")
    table.raise_for_errors()  # or test table.ok, and show table.errors

Show `table.sources`, `left_out` and `notes` before storing anything, and offer the choices of
`ReadOptions`, because errors ask for them. `apps.auctions.imports` does both.

Reading one typed value, which raises `Unreadable` (a `ValueError`)::

    parse_money("$1,500,000")  # Decimal("1500000.00")

Writing a report::

    prices = DataTable(
        [Field("Product"), Field("Tranches"), Field("Price", "¢/kWh")],
        [["PSE&G", 28, Decimal("14.123")]],
        total=["Total", 28, None],
    )
    path = Chart(
        "Going prices", [Series("PSE&G", [(1, Decimal("15.000")), (2, Decimal("14.123"))])],
        x_label="Round", y_label="Price", y_unit="¢/kWh", step=True,
    )
    document = Document(
        "Closing report", "BGS-RSCP 2026", facts=[("Rounds", 2)],
        sections=[Section("Results", [Paragraph("All tranches were filled."), prices, path])],
        stamp=Stamp("Ada Byron", now), banner="MOCK AUCTION",
    )
    to_pdf(document), to_xlsx(document), to_csv(document)  # bytes

Never put a figure or a date into a cell as text. One that shows its unit is an `Amount`, such as
`Amount(Decimal("1200.00"), "$")` or `Amount(1, "tranches")`, and a month is a `MonthOf`.

On a page, switch on each block's `kind`, and use `format_cell`, `DataTable.formatted`,
`DataTable.alignments` and `chart_svg(path)`, whose markup is already escaped.

A template to fill in, which `read_table` reads back with the same columns::

    sheet = Sheet("Bid sheet", COLUMNS, [{"name": "PSE&G"}], facts=[("Round", 7)], entry=["target"])
    read_table(filled_in(to_xlsx(sheet)), "bid.xlsx", COLUMNS).fact("Round")  # "7"
"""

from .columns import (
    Choice,
    Column,
    Date,
    Money,
    Month,
    Number,
    Percent,
    Ratio,
    Text,
    Whole,
    YesNo,
    parse_date,
    parse_decimal,
    parse_figure,
    parse_money,
    parse_month,
    parse_percent,
    parse_whole,
    parse_yes_no,
    unit_of,
)
from .csv_writer import to_csv
from .document import (
    Amount,
    Block,
    Cell,
    Chart,
    DataTable,
    Document,
    Fact,
    Facts,
    Field,
    Joined,
    MonthOf,
    Paragraph,
    Section,
    Series,
    Stamp,
    format_cell,
)
from .options import DATE_ORDERS, DECIMAL_MARKS, ENCODINGS, Limits, ReadOptions
from .pdf import to_pdf
from .problems import ImportRefused, Problem, Unreadable
from .reader import read_table
from .sheet import Sheet
from .svg import chart_svg
from .table import LeftOut, Question, Row, Source, Table
from .units import FRACTION
from .xlsx_writer import XLSX_TYPE, to_xlsx

__all__ = [
    "DATE_ORDERS",
    "DECIMAL_MARKS",
    "ENCODINGS",
    "FRACTION",
    "XLSX_TYPE",
    "Amount",
    "Block",
    "Cell",
    "Chart",
    "Choice",
    "Column",
    "DataTable",
    "Date",
    "Document",
    "Fact",
    "Facts",
    "Field",
    "ImportRefused",
    "Joined",
    "LeftOut",
    "Limits",
    "Money",
    "Month",
    "MonthOf",
    "Number",
    "Paragraph",
    "Percent",
    "Problem",
    "Question",
    "Ratio",
    "ReadOptions",
    "Row",
    "Section",
    "Series",
    "Sheet",
    "Source",
    "Stamp",
    "Table",
    "Text",
    "Unreadable",
    "Whole",
    "YesNo",
    "chart_svg",
    "format_cell",
    "parse_date",
    "parse_decimal",
    "parse_figure",
    "parse_money",
    "parse_month",
    "parse_percent",
    "parse_whole",
    "parse_yes_no",
    "read_table",
    "to_csv",
    "to_pdf",
    "to_xlsx",
    "unit_of",
]
