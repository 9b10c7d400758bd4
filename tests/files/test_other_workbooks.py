"""One table as .xls, .ods and .xlsb. LibreOffice saved the first two; it cannot save the third."""

import io
import struct
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from apps.files import Column, Date, Limits, Number, Percent, YesNo, read_table
from tests.files.test_workbook_reading import zipped

COLUMNS = [
    Column("name"),
    Column("price", Number(3), label="Price (¢/kWh)", required=False),
    Column("share", Percent(), label="Share (%)"),
    Column("day", Date()),
    Column("firm", YesNo()),
]
GENERAL, PERCENT, DAY, DOLLARS = range(4)
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def record(kind, *body):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return seven_bits(kind) + seven_bits(len(b"".join(body))) + b"".join(body)


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def binary_sheet(rows):
    records = [record(129), record(148, struct.pack("<4I", 0, 6, 0, 4)), record(145)]
    for number, cells in rows.items():
        records.append(record(0, struct.pack("<IIH3xI", number, 0, 300, 0)))
        for column, cell in enumerate(cells):
            value, style = cell if isinstance(cell, tuple) else (cell, GENERAL)
            kind, body = {
                str: lambda v: (6, wide(v)),
                float: lambda v: (5, struct.pack("<d", v)),
                bool: lambda v: (4, bytes([v])),
                bytes: lambda v: (3, v),
            }[type(value)](value)
            records.append(record(kind, struct.pack("<II", column, style), body))
    return b"".join([*records, record(146), record(130)])


def links(*targets):
    each = "".join(
        f'<Relationship Id="rId{n}" Type="{LINKS}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(targets, 1)
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{each}</Relationships>'


def xlsb(far_row=6):
    day = 46419.0, DAY
    products = {
        0: ["Supply for 2027"],
        2: ["Name", "Price", "Share (%)", "Day", "Firm"],
        3: ["Société  Générale", 14.123, (0.0118, PERCENT), day, True],
        4: ["Twice", 14.0, (0.0118, PERCENT), day, True],
        5: ["Dollars", (147.5, DOLLARS), (0.5, PERCENT), day, False],
        far_row: ["Broken", b"\x07", (0.5, PERCENT), day, False],
    }
    sheets = [
        record(156, struct.pack("<II", hidden, hidden + 1), wide(f"rId{hidden + 1}"), wide(name))
        for hidden, name in enumerate(["Products", "Old"])
    ]
    styles = [
        record(278),
        *(record(615, struct.pack("<I", 1)), record(44, b"\xa4\0", wide('"$"0.00')), record(616)),
        record(617, struct.pack("<I", 4)),
        *(record(47, struct.pack("<HH12x", 0, shown_as)) for shown_as in (0, 10, 14, 164)),
        *(record(618), record(279)),
    ]
    return zipped(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/'
            'content-types"><Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.'
            'binary.macroEnabled.main"/></Types>',
            "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": links(
                *(("worksheet", f"worksheets/sheet{n}.bin") for n in (1, 2)),
                ("styles", "styles.bin"),
            ),
            "xl/workbook.bin": b"".join(
                [
                    record(131),
                    record(143),
                    *sheets,
                    record(144),
                    record(157, bytes(26)),
                    record(132),
                ]
            ),
            "xl/styles.bin": b"".join(styles),
            "xl/worksheets/sheet1.bin": binary_sheet(products),
            "xl/worksheets/sheet2.bin": binary_sheet({0: ["Name", "Price"]}),
        }
    )


def saved(kind):
    path = Path(__file__).parent / "workbooks" / f"products.{kind}"
    return xlsb() if kind == "xlsb" else path.read_bytes()


def read(data, **limits):
    return read_table(data, "upload", COLUMNS, limits=Limits(**limits))


every_kind = pytest.mark.parametrize("kind", ["xls", "ods", "xlsb"])


@every_kind
def test_values_formats_and_errors_are_all_read(kind):
    table = read(saved(kind))
    assert [list(row.values()) for row in table.rows] == [
        [name, Decimal(price), Decimal("1.18"), date(2027, 2, 1), True]
        for name, price in [("Société Générale", "14.123"), ("Twice", 14)]
    ]
    dollars, broken = table.errors
    assert (dollars.row, dollars.option, broken.row) == (6, "units", 7)
    assert "#DIV/0!" in broken.message
    assert [(each.place, each.why) for each in table.left_out] == [("Sheet “Old”", "It is hidden.")]


@every_kind
@pytest.mark.parametrize("limit", ["rows", "columns", "sheets"])
def test_the_same_limits_hold(kind, limit):
    assert f"more than 1 {limit}" in read(saved(kind), **{limit: 1}).errors[0].message


@every_kind
def test_a_file_that_is_cut_short_is_refused(kind):
    data = saved(kind)
    assert "Open it in Excel" in read(data[: len(data) // 2]).errors[0].message


def test_a_small_file_cannot_stand_for_a_vast_table():
    with zipfile.ZipFile(io.BytesIO(saved("ods"))) as package:
        content = package.read("content.xml")
    for tag, what in ((b"<table:table-row ", b"rows"), (b"<table:table-cell office:", b"columns")):
        start, _, end = content.rpartition(b">Broken<")
        start, _, middle = start.rpartition(tag)
        name, _, rest = tag.partition(b" ")
        repeated = b'%s table:number-%s-repeated="999999999" %s' % (name, what, rest)
        vast = zipped({"content.xml": start + repeated + middle + b">Broken<" + end})
        assert "more than" in read(vast, rows=100).errors[0].message
    assert "more than 50,000 rows" in read(xlsb(far_row=1_000_000)).errors[0].message
