"""Whatever a file holds, the answer is a result or a RuleError."""

import json
from contextlib import suppress
from decimal import Decimal

import pytest

from apps.engine import RuleError, bid_from_json, read_json, replay, replaying

from .test_cases import load


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b" \n", "empty"),
        (b'{"a": 1,\n}', "line 2, column 1"),
        (b'{"a": 1, "a": 1}', "'a' appears twice"),
        (b"[NaN]", "NaN is not a number"),
        (b"[" * 100_000, "more than 20 deep"),
        (b"9" * 5_000, "longer than 60"),
        (b"1e" + b"9" * 40, "out of range"),
        (b'"' + b'\\"' * 100_000, "Unterminated string"),
        ('{\n"Soci\u00e9t\u00e9": 1}'.encode("cp1252"), "Line 2 is not UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_json_is_refused_with_its_cause(data, says):
    with pytest.raises(RuleError, match=says):
        read_json(data)


def test_the_size_limit():
    assert read_json(b"[1]", most_bytes=3) == [1]
    with pytest.raises(RuleError, match="limit of 3 bytes"):
        read_json(b"[12]", most_bytes=3)


def test_brackets_in_text_are_not_nesting():
    assert read_json(json.dumps(['"' + "[" * 50]).encode()) == ['"' + "[" * 50]


def test_numbers_never_pass_through_a_float():
    text = b"""{"tranches": {"P": 2.0},
        "withdrawals": {"P": {"tranches": 1, "exit_price": 14.70000000000000000001}}}"""
    bid = bid_from_json(read_json(text))
    assert type(bid.tranches["P"]) is int
    assert bid.withdrawals["P"].exit_price == Decimal("14.70000000000000000001")


def test_a_misspelt_key_is_refused_where_it_stands():
    document = load("duquesne-appendix-a")
    document["segments"][0]["rounds"][1]["bids"]["B"]["priorty"] = []
    with pytest.raises(RuleError, match="'priorty' is not one of") as refused:
        replay(document)
    assert (refused.value.segment, refused.value.round, refused.value.bidder) == ("main", 2, "B")


def test_segments_close_separately_and_need_different_codes():
    document = load("duquesne-appendix-a")
    other = load("rscp-example-09-switch")["segments"][0]
    document["segments"].append(other)
    with pytest.raises(RuleError, match="main is listed more than once"):
        replay(document)
    other["code"] = "other"
    segments = replay(document).as_json()["segments"]
    assert segments["main"]["awards"]["Product-1"]["price"] == "72.50"
    assert segments["other"]["awards"] is None


def test_a_result_too_large_to_hold_is_refused(monkeypatch):
    monkeypatch.setattr(replaying, "MOST_RECORDS", 10)
    with pytest.raises(RuleError, match="more than 10 holdings"):
        replay(load("duquesne-appendix-a"))


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def test_no_wrong_value_anywhere_in_a_file_causes_a_crash():
    document = load("duquesne-appendix-a")
    segment = document["segments"][0]
    segment["rulebook"] = "bgs-ciep-2010"
    segment["rounds"][1:] = [
        {
            "bids": {
                "A": {
                    "tranches": {"Product-1": 40, "Product-2": 85},
                    "withdrawals": {"Product-1": {"tranches": 15, "exit_price": "74.00"}},
                    "priority": ["Product-1"],
                }
            },
            "cutback": {
                "targets": {"Product-1": 9},
                "product_caps": {"Product-1": 9},
                "load_cap": 50,
            },
        }
    ]
    assert len(replay(document).results["main"]) == 2
    wrong = [
        None,
        True,
        -1,
        0,
        10**50,
        Decimal("1.5"),
        Decimal("1e999999"),
        "",
        "\ud800",
        [],
        [[]],
        {},
    ]
    for node, key in places(document):
        right = node[key]
        for node[key] in [*wrong, {"\ud800": 1}]:
            with suppress(RuleError):
                json.dumps(replay(document).as_json())
        node[key] = right
