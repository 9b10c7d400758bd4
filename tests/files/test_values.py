import contextlib
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.files import (
    Unreadable,
    parse_date,
    parse_decimal,
    parse_money,
    parse_month,
    parse_percent,
    parse_whole,
    parse_yes_no,
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$1,500,000", "1500000.00"), ("1,500", "1500.00"), ("1.500.000,25", "1500000.25"),
        ("1\xa0500\u202f000,5", "1500000.50"), ("1'500.25", "1500.25"), ("($1,200.50)", "-1200.50"),
        ("$ (7.25)", "-7.25"), ("−$3", "-3.00"), ("USD 12", "12.00"), (".5", "0.50"),
        ("1.5E+06", "1500000.00"), ("-0", "0.00"), ("1,250.75-", "-1250.75"), ("７２．５", "72.50"),
        ("72.5000", "72.50"),
    ],
)  # fmt: skip
def test_money_is_exact(text, expected):
    assert str(parse_money(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "",
        "NaN",
        "inf",
        "1,50,0",
        "12 34",
        "€5",
        "--5",
        "(-5)",
        "1_000",
        "1e99",
        "5%",
        "72.505",
        ".",
    ],
)
def test_money_refuses(text):
    with pytest.raises(Unreadable):
        parse_money(text)


def test_a_typed_price_with_two_readings_needs_the_decimal_mark():
    with pytest.raises(Unreadable, match=r"could mean 14123 or 14\.123"):
        parse_decimal("14,123", 3)
    assert parse_decimal("14,123", 3, decimal_mark=",") == Decimal("14.123")
    assert parse_decimal("14,123", 3, decimal_mark=".") == 14123
    assert parse_decimal("14.123", 3) == Decimal("14.123")
    assert parse_decimal("0,123", 3) == Decimal("0.123")
    assert parse_decimal("１４．１２３", 3) == Decimal("14.123")


def test_nothing_is_rounded():
    with pytest.raises(Unreadable, match="more than 3 decimal places"):
        parse_decimal("14.1234", 3)
    with pytest.raises(Unreadable, match="not a whole number"):
        parse_whole("2.5")
    assert parse_whole("12.0") == 12


def test_percent_and_yes_no():
    assert parse_percent("12,5 %") == parse_percent("12.5") == Decimal("12.5")
    assert (parse_yes_no(" YES"), parse_yes_no("n")) == (True, False)
    with pytest.raises(Unreadable, match="neither yes nor no"):
        parse_yes_no("maybe")


@pytest.mark.parametrize(
    "text",
    [
        "2024-06-30", "2024/6/30", "6/30/2024", "30.06.2024", "30-Jun-24", "June 30th, 2024",
        "20240630", "2024-06-30T00:00:00", "Sunday, June 30, 2024", "6/30/24 12:00 AM",
    ],
)  # fmt: skip
def test_dates(text):
    assert parse_date(text) == date(2024, 6, 30)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2024", "January 2, 2024 or February 1, 2024"),
        ("2023-02-29", "not a date"),
        ("2024-06-30 23:00", "not a date"),
        ("45473", "serial number"),
    ],
)
def test_dates_refused(text, cause):
    with pytest.raises(Unreadable, match=cause):
        parse_date(text)


@pytest.mark.parametrize("text", ["2027-06", "Jun-27", "June 2027", "6/2027", "6/1/2027", "202706"])
def test_months(text):
    assert parse_month(text) == date(2027, 6, 1)


def test_a_day_within_a_month_is_not_a_month():
    with pytest.raises(Unreadable, match="not a month"):
        parse_month("2026-01-27")


@settings(max_examples=150, deadline=None)
@given(st.text("0123456789.,-+$()eE%/ 'jan", max_size=12))
def test_parsers_raise_nothing_but_their_own_error(text):
    for parse in (parse_money, parse_percent, parse_whole, parse_date, parse_month):
        with contextlib.suppress(Unreadable):
            parse(text)
