from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.qualification.associations import find
from apps.qualification.offers import split_cap
from apps.qualification.ownership import Fact, Ownership


def facts(text):
    """ "P 20 A, P controls B": a number is a holding in percent."""
    rows = [entry.split() for entry in text.split(",")]
    return [
        Fact(one, "holds", other, Decimal(tie)) if tie[0].isdigit() else Fact(one, tie, other)
        for one, tie, other in rows
    ]


@pytest.mark.parametrize(
    ("disclosed", "criteria"),
    [
        ("A controls X, X 51 B", "2a 5"),
        ("A 50 B", ""),
        ("A 10 B, A assists B", "2b"),
        ("A 9.99 B, A assists B", ""),
        ("A knows B", ""),
        ("A controls X, X 10 B, X knows B", "2c"),
        ("P controls A, P controls X, X controls B", "2d 3"),
        ("P controls A, P 10 B, P assists B", "2e 3"),
        ("P controls A, P 19 B", ""),
        ("P 10 A, P assists A, P 10 B, P assists B", "3"),
        ("P controls X, X 10 A, P assists A, P controls B", "3"),
        ("A controls P, P knows A, P 10 B, P assists B", "2c 3"),
        ("X controls A, X controls P, P knows A, P 10 B, P assists B", "3"),
        ("X controls A, X controls P, P assists A, Y controls B, Y controls P, P knows B", ""),
        ("X 10 A, X assists A, X controls P, P knows A, B controls P, P knows B", "3"),
        ("P 20 A, P 50 X, X 40 B", "4"),
        ("P 20 A, P 50 X, X 39.99 B", ""),
        ("P 20 A, P 10 B, P 25 X, X 40 B", "4"),
        ("P 20 A, P 10 B, P assists B", "5"),
        ("P 20 A, B controls P", "5"),
        ("P 20 A, P controls X, X controls B", "5"),
        ("P 20 A, P controls X, X 10 B, X assists B", "5"),
        ("P 20 A, X controls P, X controls B", "5"),
        ("P 20 A, X controls P, X 10 B, X assists B", "5"),
        ("P 20 A, X controls P, X controls Y, Y 10 B, Y assists B", "5"),
        ("P 19 A, X controls P, X controls B", ""),
        ("A controls B, B controls A", "2a"),
    ],
)
@pytest.mark.parametrize("order", ["AB", "BA"])
def test_the_criteria(disclosed, criteria, order):
    found = find(list(order), facts(disclosed))
    assert [g.criterion for pair in found for g in pair.grounds] == criteria.split()


@pytest.mark.parametrize(
    ("disclosed", "share"),
    [
        ("P 50 X, X 30 B, X 50 Y, Y 50 X", "0.2"),  # 15% ÷ (1 − 25%)
        ("P 19 B, B 50 X, X 50 B", "0.19"),
        ("P 19 B, P 30 X, X 30 P", "0.19"),
        ("P 100 X, X 100 P, X 25 B", "0.25"),
        ("P 10 X, X 100 Y, Y 100 X, X 25 B", "1"),  # impossible holdings are capped
    ],
)
def test_cycles(disclosed, share):
    assert Ownership(facts(disclosed)).participations("b")["p"] == Decimal(share)


@given(st.dictionaries(st.permutations("PXYZB").map(lambda p: tuple(p[:2])), st.integers(1, 20)))
def test_participation_is_the_sum_over_every_chain(holdings):
    total, reached = Decimal(0), {"P": Decimal(1)}
    for _ in range(60):
        step = {}
        for (holder, subject), percent in holdings.items():
            if holder in reached and subject != "P":
                step[subject] = step.get(subject, 0) + reached[holder] * percent / 100
        total += step.pop("B", 0)
        reached = step
    owners = Ownership(Fact(h, "holds", s, Decimal(n)) for (h, s), n in holdings.items())
    assert abs(owners.participations("b").get("p", 0) - total) < Decimal("1e-12")


def test_the_chain_is_spelled_out_whatever_the_punctuation():
    disclosed = [*facts("P 20 A, P 60 X"), Fact("x.", "holds", "b co", Decimal(40))]
    (pair,) = find(["A", "B, Co."], disclosed)
    assert pair.grounds[0].chain == (
        "P holds 20% of A",
        "P holds 60% of X",
        "X holds 40% of b co",
        "so P has a 24% participation in b co",
    )


@given(st.integers(0, 50), st.dictionaries(st.sampled_from("abcd"), st.integers(1, 20), min_size=1))
def test_a_split_cap_adds_up(cap, shares):
    assert sum(split_cap(cap, shares).values()) == cap
