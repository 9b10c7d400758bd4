from datetime import date
from decimal import Decimal

import pytest

from apps.files import (
    Choice,
    Column,
    Date,
    ImportRefused,
    Limits,
    Money,
    Number,
    Percent,
    ReadOptions,
    Text,
    Whole,
    read_table,
)

COLUMNS = [
    Column("name", label="Product", aliases=["EDC"], unique=True),
    Column("target", Whole(minimum=1), label="Tranche target"),
    Column("price", Number(3), label="Price (¢/kWh)"),
    Column("guarantee", Money(), required=False),
]
PLAIN = "Product,Tranche target,Price (¢/kWh)\nSociété,28,14.123\nPSE&G,3,9.500\n"
EXPECTED = [
    {"name": "Société", "target": 28, "price": Decimal("14.123"), "guarantee": None},
    {"name": "PSE&G", "target": 3, "price": Decimal("9.5"), "guarantee": None},
]


def read(data, columns=COLUMNS, limits=None, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(data, "upload.csv", columns, ReadOptions(**options), limits=limits)


def values(table, key):
    table.raise_for_errors()
    return [row[key] for row in table.rows]


SAVED_AS = {
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "macintosh": PLAIN.replace("\n", "\r").encode("mac_roman"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "sep line": "sep=~\r\n" + PLAIN.replace(",", "~"),
    "title": "Products, 2026\n\n" + PLAIN,
    "headers": PLAIN.replace("Product,Tranche target,Price (¢/kWh)", " edc ,TRANCHE_TARGET,price*"),
    "empty rows and columns": "".join(f",{line},,\n,,,,,\n" for line in PLAIN.splitlines()),
    "quotes and spaces": PLAIN.replace("Société,28", '"\xa0Socie\u0301te\u0301\u200b" , "28"'),
    "units and rules": PLAIN.replace(" (¢/kWh)\n", "\n,-,¢/kWh\n") + "---,---,---\n",
    "colour codes": PLAIN.replace("PSE&G", "\x1b[32mPSE&G\x1b[0m"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_every_way_of_saving_gives_the_same_rows(name):
    table = read(SAVED_AS[name])
    assert table.errors == []
    assert [dict(row) for row in table.rows] == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Dvořák", "cp1250"), ("Peña", "cp1252"), ("Газпром", "cp1251"), ("Ενέργεια", "cp1253"),
        ("Güneş", "cp1254"), ("IRMÃ", "cp1252"), ("Nº 1", "cp1252"), ("Köln", "mac_roman"),
    ],
)  # fmt: skip
def test_an_ambiguous_code_page_is_asked_for(name, encoding):
    data = f"name\r{name}\r".encode(encoding)
    (problem,) = read(data, [Column("name")]).errors
    assert (problem.row, problem.option) == (2, "encoding")
    assert name.split()[0] in problem.message
    assert values(read(data, [Column("name")], encoding=encoding), "name") == [name]


def test_a_code_page_with_one_believable_reading_is_read():
    assert values(read("name\nŁódź\n".encode("cp1250"), [Column("name")]), "name") == ["Łódź"]


def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page():
    (problem,) = read("name\nJosé\n".encode() + b"Ren\xe9\n", [Column("name")]).errors
    assert (problem.row, problem.option) == (3, "encoding")


NUMBERS = [Column("a", Number(3)), Column("b", Money())]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,b\n"14,123","2,5"', ["14.123"]),
        ("a;b\n14.123;2.5", ["14.123"]),
        ('a,b\n"1,234",1\n"2,000.5",1', ["1234", "2000.5"]),
        ("a;b\n1.234;1\n2.000,5;1", ["1234", "2000.5"]),
    ],
)
def test_other_values_settle_a_number(text, expected):
    assert values(read(text, NUMBERS), "a") == list(map(Decimal, expected))


@pytest.mark.parametrize(
    "text",
    [
        'a,b\n"1,234",1', "a;b\n14.123;1", "a;b\n14.123;1\n9,5;1", 'a,b\n"14,123",1\n9.5,1',
        "a;b\n1;1,234", "a\tb\n1\t1,234", "a,b\n1,5.000",
    ],
)  # fmt: skip
def test_a_number_with_two_readings_is_refused(text):
    (problem,) = read(text, NUMBERS).errors
    assert (problem.row, problem.option) == (2, "decimal_mark")


def test_an_option_or_a_maximum_settles_a_number():
    assert values(read("a;b\n14.123;1", NUMBERS, decimal_mark=","), "a") == [14123]
    bounded = [Column("a", Number(3, maximum=100)), Column("b")]
    assert values(read("a;b\n14.123;1", bounded), "a") == [Decimal("14.123")]
    assert "decimal mark chosen" in read("a;b\n9,5;1", NUMBERS, decimal_mark=".").errors[0].message


def test_date_order_comes_from_other_dates_or_the_option():
    columns = [Column("day", Date())]
    assert values(read("day\n01/02/2024\n13/02/2024", columns), "day")[0] == date(2024, 2, 1)
    assert values(read("day\n01/02/2024", columns, date_order="mdy"), "day") == [date(2024, 1, 2)]
    for text in ("day\n01/02/2024", "day\n01/02/2024\n13/02/2024\n02/13/2024"):
        assert [(p.row, p.option) for p in read(text, columns).errors] == [(2, "date_order")]


def test_a_bare_fraction_is_not_taken_for_a_percentage():
    columns = [Column("share", Percent())]
    assert "0.25% or 25%" in read("share\n0.25", columns).errors[0].message
    assert values(read("Share (%)\n0.25", columns), "share") == [Decimal("0.25")]


def test_choices_keep_ratings_apart():
    columns = [Column("rating", Choice({"BBB+": 8, "BBB": 9, "BBB-": 10}))]
    assert values(read("rating\nbbb +\nbbb\nBBB−", columns), "rating") == [8, 9, 10]
    assert "BBB+, BBB, BBB-" in read("rating\nBB", columns).errors[0].message


def test_errors_name_row_column_value_and_fix():
    table = read('Title\n\nProduct,Tranche target,Price\n"A\nB",0,x\nC,1,1\n\nc,,1\n')
    table.add_error(table.rows[0], "name", "It exists already.")
    with pytest.raises(ImportRefused) as refusal:
        table.raise_for_errors()
    assert list(map(str, refusal.value.errors)) == [
        "Row 4, Tranche target: “0” is too low. Enter 1 or more.",
        "Row 4, Price (¢/kWh): “x” is not a number. Write it like 1234.567.",
        "Row 5, Product: It exists already.",
        "Row 7, Product: “c” is already in row 5. Keep only one.",
        "Row 7, Tranche target: The cell is empty. Fill it in.",
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        ("x,y\n1,2", "No header row"),
        ("name,target,price\n", "no rows"),
        ("name,target\nA,1", "“Price (¢/kWh)” is missing"),
        ("name,target,Price ($/MW-day)\nA,1,1", "cannot be converted to ¢/kWh"),
        ("name,target,price,guarantees\nA,1,1,1", "spelling and unit"),
        ("name,EDC,target,price\nA,B,1,1", "2 columns stand for"),
        ("name,target,price\nA,1,500,9.5", "has 4 cells"),
        ("name,target,price,guarantee\nA,1,500,9.5,\nB,1,2,", "has 5 cells"),
        ('target,price,name\n1,1,"A\n2,2,B\n', "never closed"),
        ("name,target,price\nSoci\ufffdt\ufffd,1,1", "lost a letter"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), ".xls"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (PLAIN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_refusals_name_the_cause(data, cause):
    (problem,) = read(data).errors
    assert cause in problem.message


def test_a_supplier_may_be_called_total():
    columns = [Column("name", Text(company=True)), *COLUMNS[1:]]
    assert values(read("name,target,price\nA,1,1\nTotal,5,2", columns), "name") == ["A", "Total"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (Limits(file_bytes=10), "larger than"),
        (Limits(rows=1), "more than 1 rows"),
        (Limits(columns=2), "more than 2 columns"),
        (Limits(cell_characters=6), "longer than 6"),
    ],
)
def test_limits(limits, cause):
    assert cause in read(PLAIN, limits=limits).errors[0].message


def test_reading_stops_after_too_many_errors():
    table = read("name,target,price\n" + ",1,1\n" * 50, limits=Limits(errors=3))
    assert len(table.errors) == 4
    assert "Reading stopped" in table.errors[-1].message
