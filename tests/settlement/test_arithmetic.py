"""The figures are those of the New Jersey BGS-FP 2010 packet and the BGS-RSCP 2020 rules."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest

from apps.settlement import billing, exposure, forwards, rates
from apps.settlement.defaults import NEW_JERSEY_SCHEDULE
from apps.settlement.exact import rounded

OCT, NOV, DEC = (date(2007, month, 1) for month in (10, 11, 12))
HOURS = {OCT: 336, NOV: 336, DEC: 368}
DAY = date(2007, 6, 1)


def test_table_a3():
    contracts = [
        (28, D("8.700"), D(1), D(1)),
        (29, D("10.372"), D("1.0329"), D("0.9800")),
        (28, D("11.150"), D("1.0616"), D("0.9624")),
    ]
    price = rates.weighted_price(contracts, 13_689, 21_071)
    assert (price.summer, price.winter, price.annual) == (D("10.420"), D("9.869"), D("10.086"))


@pytest.mark.parametrize(
    "arguments",
    [([], 1, 1), ([(1, 9, 1, 1)], 0, 0), ([(1, 9, 1, 1)], -1, 2), ([(0, 9, 1, 1)], 1, 1)],
)
def test_nothing_to_weight_is_refused(arguments):
    with pytest.raises(ValueError, match="weighted price needs"):
        rates.weighted_price(*arguments)


def test_table_a2_to_within_its_own_rounding():
    # The table gives no energy, only costs a MWh that are rounded to the cent.
    summer, winter = D(318_395), D(460_969)
    factors = rates.seasonal_factors(summer, summer / D("91.02"), winter, winter / D("83.88"))
    assert abs(factors.summer - D("1.0504")) <= D("0.0001")
    assert abs(factors.winter - D("0.9679")) <= D("0.0001")
    assert not factors.levelled


def test_a_cheaper_summer_sets_both_factors_to_one():
    assert rates.seasonal_factors(80, 1, 180, 2) == (1, 1, True)


@pytest.mark.parametrize(
    ("price", "factor", "paid"),
    [
        ("11.500", "1.0504", "12.080"),
        ("11.500", "0.9679", "11.131"),
        ("10.000", "1.0230", "10.230"),
        ("10.000", "0.9857", "9.857"),
    ],
)
def test_example_1_of_both_rule_documents(price, factor, paid):
    assert rates.seasonal_price(price, factor) == D(paid)


def test_the_adjustment_makes_revenue_meet_payments():
    classes = [rates.ClassLoad(D("1.2"), D(600)), rates.ClassLoad(D("0.7"), D(400))]
    season = rates.class_rates(D(10), D("10.5"), D(1000), classes)
    assert (season.unadjusted, season.adjustment) == ([12, 7], D("0.05"))
    assert season.rates == [D("12.6"), D("7.35")]
    assert rates.class_rates(D(10), D("10.5"), D(1000), classes, adjust=False).rates == [12, 7]


@pytest.mark.parametrize(
    ("agreements", "total"),
    [
        ([("1.125", 4)], 0),
        ([("1.125", 4), ("1.5", 0)], 0),
        ([(5, 4)], 1),
        ([(5, 4), ("-1.5", 0)], 0),
    ],
)
def test_the_exposure_examples_of_b6c(agreements, total):
    assert exposure.total_exposure([(D(value), D(owed)) for value, owed in agreements]) == total


def test_the_floor_does_not_offset_hourly_priced_contracts():
    assert exposure.total_exposure([(D(1), D(4))], [D(2)]) == 2


def test_mark_to_market_counts_both_peaks_and_never_reads_a_gap_as_zero():
    month = exposure.MonthValue(OCT, 31, 31, D(100), D(50), D("0.7"), D(50), D(60))
    assert month.amounts(2) == (2000, 700)
    assert exposure.mark_to_market(exposure.monthly_sum([month, month], 2)) == 5940
    gap = replace(month, forward=None)
    assert (exposure.monthly_sum([month, gap], 2), gap.missing) == (None, ["forward price"])


@pytest.mark.parametrize(
    ("day", "dollars"),
    [
        (date(2010, 2, 10), 2_400_000),
        (date(2010, 8, 31), 2_400_000),
        (date(2010, 9, 1), 2_000_000),
        (date(2011, 1, 15), 1_900_000),
        (date(2011, 6, 1), 1_650_000),
        (date(2012, 1, 15), 1_300_000),
        (date(2012, 11, 30), 850_000),
        (date(2013, 5, 31), 400_000),
        (date(2013, 6, 1), 0),
    ],
)
def test_the_requirement_declines_as_in_appendix_b(day, dollars):
    supply = date(2010, 6, 1), date(2013, 5, 31)
    assert exposure.requirement_per_tranche(NEW_JERSEY_SCHEDULE, *supply, day) == dollars


def quoted(first, last, mid, day=DAY, brokers="AB"):
    return [forwards.BrokerQuote(day, b, first, last, D(mid) - 1, D(mid) + 1) for b in brokers]


def prices(quotes, hours=HOURS):
    return {month: each.price for month, each in forwards.latest_prices(quotes, hours).items()}


def test_the_block_of_appendix_b():
    quotes = quoted(OCT, DEC, 50) + quoted(OCT, OCT, 40)
    assert prices(quotes) == {OCT: 40, NOV: D("54.77"), DEC: D("54.77")}
    assert prices(quotes, hours={}) == {OCT: 40}
    assert prices(quoted(NOV, DEC, 35), hours={}) == {NOV: 35, DEC: 35}


def test_a_price_needs_both_sides_from_two_brokers_or_the_last_one_stands():
    later = date(2007, 6, 4)
    thin = [
        *quoted(OCT, OCT, 70, later, "A"),
        forwards.BrokerQuote(later, "B", OCT, OCT, D(9), None),
    ]
    assert prices(thin) == {}
    kept = forwards.latest_prices(thin + quoted(OCT, OCT, 40), HOURS)[OCT]
    assert (kept.price, kept.quoted_on) == (40, DAY)


def test_contracts_in_sequence_are_not_added_together():
    held = [(2, date(2027, 1, 1), date(2027, 6, 30)), (3, date(2027, 7, 1), date(2027, 12, 31))]
    assert exposure.most_at_once(held, date(2027, 6, 1), date(2028, 5, 31)) == 3


TARIFF = billing.Tariff(
    D("11.500"), "¢/kWh", D("9.1"), D("1.0504"), D("0.9679"), date(2010, 6, 1), date(2013, 5, 31)
)


@pytest.mark.parametrize(
    ("changes", "month", "amounts"),
    [
        ({}, 9, ["10992436.00"]),
        ({}, 10, ["10129073.50"]),
        ({"starts": date(2010, 9, 16)}, 9, ["5496218.00"]),
        ({"unit": "$/MW-day", "price": D(200)}, 7, ["282100.00", "91.00"]),
        ({"unit": "$/MWh", "price": D(5), "hourly_priced": True}, 7, ["477932.00", "91.00"]),
    ],
)
def test_a_months_payment(changes, month, amounts):
    metered = billing.Metered(date(2010, month, 1), D(1_000_000), D(500), D(1000))
    lines = billing.month_lines(replace(TARIFF, **changes), metered)
    assert [str(line.amount) for line in lines] == amounts


def test_a_missing_spot_amount_is_not_zero():
    with pytest.raises(billing.MissingInput, match="spot"):
        billing.month_lines(
            replace(TARIFF, hourly_priced=True), billing.Metered(date(2010, 7, 1), D(1))
        )


def test_halves_round_away_from_zero():
    assert [str(rounded(value)) for value in ("0.125", "-0.125", "-0.001")] == [
        "0.13",
        "-0.13",
        "0.00",
    ]
