"""Decrements, ranges and regimes. The figures are from the published decrement sections."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from apps.engine import (
    RULEBOOKS,
    DecrementStep,
    DecrementTable,
    Memory,
    PriceExhausted,
    RuleError,
    decrement_for,
    possible_ranges,
    range_for,
)
from apps.engine.pricing import lower_price, regime_for

from .scenario import ROLLBACK, UNCAPPED, Auction, bid

RSCP, FP, CIEP = (RULEBOOKS[f"bgs-{name}"] for name in ("rscp-2020", "fp-2010", "ciep-2010"))
DUQUESNE = RULEBOOKS[ROLLBACK]
A_HAIR = Fraction(1, 10**9)


def percent(rulebook, regime, target, ratio):
    return 100 * decrement_for(rulebook, regime, target, Fraction(ratio))


# Percent, limit, percent, limit, ..., percent, for the targets at both ends of each band.
@pytest.mark.parametrize(
    ("rulebook", "regime", "targets", "ladder"),
    [
        (RSCP, 1, (25, 99), "0.5 .15 1.5 .29 3 .41 4.25 .53 5"),
        (RSCP, 1, (10, 24), "0.5 .12 1.5 .24 3 .36 4.25 .47 5"),
        (RSCP, 1, (5, 9), "1.5 .15 3 .27 4.25 .40 5"),
        (RSCP, 1, (1, 4), "3 .10 5"),
        (RSCP, 2, (25, 99), "0.375 .15 1.125 .29 2.25 .41 3.1875 .53 3.75"),
        (RSCP, 2, (10, 24), "0.375 .12 1.125 .24 2.25 .36 3.1875 .47 3.75"),
        (RSCP, 2, (5, 9), "1.125 .15 2.25 .27 3.1875 .41 3.75"),
        (RSCP, 2, (1, 4), "2.25 .10 3.75"),
        (RSCP, 3, (25, 99), "0.25 .15 0.75 .31 1.5 .47 2.125 .62 2.5"),
        (RSCP, 3, (10, 24), "0.25 .12 0.75 .22 1.5 .36 2.125 .48 2.5"),
        (RSCP, 3, (5, 9), "0.75 .11 1.5 .21 2.125 .31 2.5"),
        (RSCP, 3, (1, 4), "1.5 .10 2.5"),
        (FP, 1, (1,), "1 .15 3 .30 5"),
        (FP, 1, (2, 4), "1 .08 3 .18 5"),
        (FP, 2, (1,), "0.25 .15 1.5 .30 2.5"),
        (FP, 2, (2, 4), "0.25 .132 1.5 .234 2.5"),
        (CIEP, 1, (1, 2), "1 .375 4 .8 5"),
        (CIEP, 2, (1, 2), "0.5 .275 2 .625 2.5"),
        (DUQUESNE, 1, (1, 99), "0.5 .2 1.5 .5 3 1 5"),
    ],
)
def test_a_step_includes_its_upper_limit(rulebook, regime, targets, ladder):
    figures = [Fraction(figure) for figure in ladder.split()]
    for target in targets:
        for limit, (below, above) in zip(figures[1::2], pairwise(figures[::2]), strict=True):
            assert percent(rulebook, regime, target, limit) == below
            assert percent(rulebook, regime, target, limit + A_HAIR) == above


@pytest.mark.parametrize(
    ("rulebook", "regime", "targets", "ratio", "printed", "floor_until", "ceiling_from"),
    [
        (FP, 1, (20, 99), "0.5", "2.70", "0.1666", "0.8485"),
        (FP, 1, (10, 19), "0.3", "2.78", "0.1323", "0.4633"),
        (FP, 1, (5, 9), "0.25", "3.40", "0.0688", "0.3500"),
        (FP, 2, (20, 99), "0.5", "1.45", "0.1363", "0.8182"),
        (FP, 2, (10, 19), "0.3", "1.39", "0.1323", "0.4633"),
        (FP, 2, (5, 9), "0.3", "2.10", "0.0688", "0.3500"),
        (CIEP, 1, (15, 99), "0.4705", "2.35", "0.1985", "0.8603"),
        (CIEP, 1, (7, 14), "0.2", "1.53", "0.1335", "0.4239"),
        (CIEP, 1, (3, 6), "0.2", "3.87", "0.0801", "0.2402"),
        (CIEP, 2, (15, 99), "0.8", "1.995", "0.2868", "0.9485"),
        (CIEP, 2, (7, 14), "0.4", "1.715", "0.2110", "0.5013"),
        (CIEP, 2, (3, 6), "0.2", "0.50", "0.1778", "0.3778"),
    ],
)
def test_linear_examples_and_corners_to_their_printed_places(
    rulebook, regime, targets, ratio, printed, floor_until, ceiling_from
):
    least, most = Fraction(1, 2 * regime), Fraction(5, regime)
    last_place = Fraction(1, 10_000)
    for target in targets:
        places = len(printed.partition(".")[2])
        assert round(percent(rulebook, regime, target, ratio), places) == Fraction(printed)
        assert percent(rulebook, regime, target, Fraction(floor_until) - last_place) == least
        assert percent(rulebook, regime, target, Fraction(floor_until) + last_place) > least
        assert percent(rulebook, regime, target, Fraction(ceiling_from) - last_place) < most
        assert percent(rulebook, regime, target, Fraction(ceiling_from) + last_place) == most


@pytest.mark.parametrize(
    ("price", "decrement", "lowered"),
    [("15.000", "0.0425", "14.363"), ("0.100", "0.0025", "0.099"), ("0.001", "0.005", None)],
)
def test_the_price_is_rounded_half_up_and_always_falls(price, decrement, lowered):
    assert lower_price(Decimal(price), Fraction(decrement), 3) == (lowered and Decimal(lowered))


def test_ranges():
    assert possible_ranges(RSCP, 53, 46) == [(0, 20), (21, 30), (31, 40), (41, 45), (46, 50)]
    assert possible_ranges(CIEP, 53, 40) == [(0, 15), (16, 25), (26, 35), (36, 40)]
    assert possible_ranges(DUQUESNE, 200) == [(0, 250), (251, 260), (261, 270), (271, 280)]
    assert range_for(DUQUESNE, 41, 60) == (0, 60)
    assert range_for(DUQUESNE, 40, 60) == (51, 60)
    assert range_for(RSCP, 53, 100) == (96, 100)


@pytest.mark.parametrize(
    ("rulebook", "current", "round_number", "top", "regime"),
    [
        (RSCP, 1, 3, 20, 1),
        (RSCP, 1, 4, 75, 1),
        (RSCP, 1, 4, 70, 2),
        (RSCP, 1, 4, 30, 3),
        (RSCP, 2, 9, 80, 2),
        (RSCP, 3, 9, 40, 3),
        (FP, 1, 4, 40, 1),
        (FP, 1, 4, 30, 2),
        (CIEP, 1, 4, 25, 1),
        (CIEP, 1, 4, 15, 2),
    ],
)
def test_regimes_after_a_first_range_that_topped_at_80(
    rulebook, current, round_number, top, regime
):
    assert regime_for(rulebook, Memory(current, 80), round_number, top) == regime


def decrements_in_regime_two(rulebook, target, rounds, override_in=None):
    """In percent, from round 4 on, with one tranche of excess supply and 15 bidders."""
    auction = Auction(rulebook, {"P": target}, "ABCDEFGHIJKLMNO")
    decrements = []
    for number in range(1, 4 + rounds):
        prices = {"P": "50.00"} if number == override_in else None
        summary = auction.close(prices=prices, A=bid(P=target), B=bid(P=1))
        decrements.append(100 * summary.products["P"].decrement)
    return decrements[3:]


@pytest.mark.parametrize(
    ("rulebook", "low", "bumped"), [(FP, "0.25", "0.875"), (CIEP, "0.5", "1.25")]
)
def test_three_lowest_decrements_are_followed_by_three_bumped_up(rulebook, low, bumped):
    low, bumped = [Fraction(low)], [Fraction(bumped)]
    assert decrements_in_regime_two(rulebook, 1, 10) == 3 * low + 3 * bumped + 3 * low + bumped
    assert decrements_in_regime_two(rulebook, 1, 7, override_in=6) == 6 * low + bumped


def test_linear_tables_and_rscp_are_never_bumped_up():
    assert set(decrements_in_regime_two(CIEP, 3, 6)) == {Fraction("0.25")}
    assert set(decrements_in_regime_two(RSCP, 1, 6)) == {Fraction("1.5")}


def test_a_round_without_a_decrement_breaks_the_run():
    auction = Auction(FP, {"P": 1, "Q": 1}, "ABCDEFGHIJKLMNO")
    bumped = []
    for moved in "PPPPPPQPPPP":
        bids = {"A": bid(P=1), "B": bid(**{moved: 1}), "C": bid(Q=1), "D": bid(Q=1)}
        bumped.append(auction.close(**bids).products["P"].bumped)
    assert bumped == [False] * 10 + [True]


@pytest.mark.parametrize(
    ("rulebook", "bidders", "denominator"),
    [
        (RSCP, "AB", 5),
        (RSCP, "ABCDEFGH", 30),
        (CIEP, "ABCDEFGH", 15),
        (UNCAPPED, "AB", 15),
        (ROLLBACK, "ABC", 5),
    ],
)
def test_the_oversupply_ratios_denominator(rulebook, bidders, denominator):
    result = Auction(rulebook, {"P": 5}, bidders).close(A=bid(P=5), B=bid(P=2)).products["P"]
    assert result.oversupply_ratio == Fraction(2, denominator)


@pytest.mark.parametrize(
    "prices", [{"P": "100.00"}, {"P": "0"}, {"P": "99.999"}, {"P": "NaN"}, {"Q": "99"}, {"Z": "99"}]
)
def test_bad_overrides(prices):
    with pytest.raises(RuleError) as refused:
        Auction(UNCAPPED, {"P": 1, "Q": 1}, "A").close(prices=prices, A=bid(P=2, Q=1))
    assert (refused.value.code, refused.value.product) == ("invalid_value", *prices)


def test_an_override_cures_a_price_that_would_reach_zero():
    table = DecrementTable(steps=[DecrementStep(decrement="0.9")])
    rulebook = DUQUESNE.model_copy(update={"decrements": (table,)})
    auction = Auction(rulebook, {"P": 1}, "AB", product={"starting_price": "0.03"})
    with pytest.raises(PriceExhausted) as refused:
        auction.close(A=bid(P=1), B=bid(P=1))
    assert (refused.value.code, refused.value.product) == ("invalid_value", "P")
    result = auction.close(prices={"P": "0.020"}, A=bid(P=1), B=bid(P=1)).products["P"]
    assert (result.formula_price, str(result.next_price), result.overridden) == (None, "0.02", True)
