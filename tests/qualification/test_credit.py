from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.qualification.credit import (
    CreditTerms,
    assess,
    credit_limit,
    largest_obligation,
    parse_rating,
    shortfalls,
)
from apps.qualification.ratings import SCALES


def millions(*figures):
    return [Decimal(str(figure)) * 1_000_000 for figure in figures]


def amounts(found):
    return [
        found.threshold,
        found.letter_of_credit,
        found.letter_of_intent,
        found.letter_of_reference,
    ]


PACKET_EXAMPLES = {
    1: ({"sp": "A", "fitch": "A", "moodys": "A1"}, 800, 20, 3.8, False, (128, 10, 0, 0)),
    2: ({"fitch": "A", "moodys": "Baa1", "sp": "BBB+"}, 150, 10, 0, False, (15, 5, 0, 4)),
    3: ({"fitch": "C", "sp": "C"}, 500, 10, 0, False, (0, 5, 0, 19)),
    4: ({"fitch": "A", "sp": "AA"}, 800, 20, 9.5, True, (128, 10, 38, 0)),
    5: ({"fitch": "BBB+", "sp": "BBB+", "moodys": "Baa2"}, 350, 20, 1.9, True, (35, 10, 33.1, 4.9)),
}


def example(number, **options):
    ratings, worth, tranches, previous, guarantor, _ = PACKET_EXAMPLES[number]
    worth, previous = millions(worth, previous)
    return assess(
        ratings=ratings,
        tangible_net_worth=worth,
        tranches=tranches,
        previous_requirement=previous,
        guarantor=guarantor,
        **options,
    )


@pytest.mark.parametrize("number", PACKET_EXAMPLES)
def test_the_packets_credit_examples(number):
    found = example(number)
    assert amounts(found) == millions(*PACKET_EXAMPLES[number][-1])
    assert found.category == number
    assert all(isinstance(amount, Decimal) for amount in amounts(found))


def test_example_5_may_instead_post_a_reference_for_39_9_million():
    assert not shortfalls(example(5), *millions(10, 0, 39.9))
    assert shortfalls(example(5), *millions(10, 0, 39.8)) == {"letter of intent": 33_100_000}


def test_table_b2_takes_the_largest_total_with_one_utility():
    held = zip(("PSE&G", "JCP&L", "RECO", "PSE&G"), millions(1.9, 1.9, 1.9, 1.3), strict=True)
    assert largest_obligation(held) == 3_200_000


def test_posting_in_full_replaces_both_letters():
    assert amounts(example(5, post_in_full=True)) == millions(35, 48, 0, 0)
    assert not shortfalls(example(5), *millions(48, 0, 0))
    assert shortfalls(example(5), *millions(47.99, 0, 0))


@pytest.mark.parametrize(
    ("senior", "issuer", "percent"),
    [
        ({}, {}, 0),
        ({"sp": "AAA"}, {}, 0),
        ({"sp": "AAA", "moodys": "NR"}, {}, 0),
        ({"sp": "A-", "moodys": "baa3"}, {}, 6),
        ({"sp": "A-", "moodys": "Ba1"}, {}, 0),
        ({"sp": " bbb+ ", "fitch": "BBB−", "moodys": "Baa2", "ambest": "bb"}, {}, 8),
        ({"sp": "AAA", "ambest": "aaa"}, {}, 16),
        ({"sp": "AAA", "ambest": "AA"}, {}, 10),
        ({"sp": "AAA", "ambest": "aa-"}, {}, 8),
        ({"sp": "AAA", "ambest": "bbb"}, {}, 6),
        ({"sp": "AAA", "ambest": "bbb-"}, {}, 0),
        ({"sp": "A"}, {"moodys": "A3"}, 10),
        ({"sp": "A"}, {"fitch": "BBB-"}, 0),
        ({"sp": "A", "moodys": "A3"}, {"moodys": "Caa1"}, 16),
        ({"sp": "A"}, {"sp": "A"}, 0),
    ],
)
def test_the_rating_used(senior, issuer, percent):
    assert assess(senior, Decimal(100), 1, issuer_ratings=issuer).threshold == percent


def test_a_rating_from_another_scale_is_refused():
    with pytest.raises(ValueError, match="Write it like Baa1"):
        parse_rating("moodys", "BBB+")


def test_earlier_contracts_never_raise_the_reference_above_the_offers_requirement():
    worth, previous = millions(100, 50)
    assert assess({"sp": "A", "fitch": "A"}, worth, 10, previous).letter_of_reference == 19_000_000


def test_an_auction_can_change_the_terms():
    terms = CreditTerms(Decimal(100), Decimal(1000), (Decimal(50),) * 4)
    found = assess({"sp": "A", "fitch": "A"}, Decimal(3000), 2, terms=terms)
    assert amounts(found) == [1500, 200, 0, 300]


@pytest.mark.parametrize(
    ("rating", "worth", "limit"),
    [("A", 800, 60), ("BBB+", 150, 15), ("BBB-", 900, 15), ("BB", 9, 0)],
)
def test_the_credit_limit_is_a_share_of_net_worth_up_to_a_cap(rating, worth, limit):
    assert [credit_limit({"sp": rating, "fitch": rating}, *millions(worth))] == millions(limit)


@given(
    st.fixed_dictionaries({}, optional={k: st.sampled_from(v[:12]) for k, v in SCALES.items()}),
    st.integers(-(10**9), 10**10).map(Decimal),
    st.integers(0, 30),
    st.integers(0, 10**8).map(Decimal),
    st.booleans(),
)
def test_posting_exactly_what_is_assessed_is_enough(ratings, worth, tranches, previous, guarantor):
    found = assess(ratings, worth, tranches, previous, guarantor)
    assert min(amounts(found)) >= 0
    assert sum(amounts(found)[1:]) <= 2_400_000 * tranches
    assert not shortfalls(found, *amounts(found)[1:])
