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

An upload form should offer `ENCODINGS`, `DECIMAL_MARKS` and `DATE_ORDERS`, because errors ask
for them. Reading one typed value, which raises `Unreadable` (a `ValueError`)::

    parse_money("$1,500,000")  # Decimal("1500000.00")
"""

from .columns import (
    Choice,
    Column,
    Date,
    Money,
    Month,
    Number,
    Percent,
    Text,
    Whole,
    YesNo,
    parse_date,
    parse_decimal,
    parse_money,
    parse_month,
    parse_percent,
    parse_whole,
    parse_yes_no,
)
from .options import DATE_ORDERS, DECIMAL_MARKS, ENCODINGS, Limits, ReadOptions
from .problems import ImportRefused, Problem, Unreadable
from .reader import read_table
from .table import Row, Table

__all__ = [
    "DATE_ORDERS",
    "DECIMAL_MARKS",
    "ENCODINGS",
    "Choice",
    "Column",
    "Date",
    "ImportRefused",
    "Limits",
    "Money",
    "Month",
    "Number",
    "Percent",
    "Problem",
    "ReadOptions",
    "Row",
    "Table",
    "Text",
    "Unreadable",
    "Whole",
    "YesNo",
    "parse_date",
    "parse_decimal",
    "parse_money",
    "parse_month",
    "parse_percent",
    "parse_whole",
    "parse_yes_no",
    "read_table",
]
