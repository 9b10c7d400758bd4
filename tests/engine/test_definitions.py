"""An inconsistent rulebook or segment is refused, naming the field and the rule."""

import json

import pytest

from apps.engine import RULEBOOKS, Rulebook, RuleError, terms_from_json, terms_to_json


def segment():
    return {
        "code": "main",
        "rulebook": RULEBOOKS["bgs-fp-2010"].model_dump(mode="json"),
        "load_cap": 10,
        "products": [
            {"code": "P", "target": 20, "starting_price": "15.000"},
            {"code": "Q", "target": 3, "starting_price": "15.000"},
        ],
        "bidders": {"A": 10},
    }


def put(document, path, value):
    *parents, last = [int(part) if part.isdigit() else part for part in path.split(".")]
    for part in parents:
        document = document[part]
    document[last] = value


@pytest.mark.parametrize(
    ("path", "value", "says"),
    [
        ("products.0.load_cap", 11, "products.0.load_cap: P's cap of 11 is above the segment's"),
        ("products.1.load_cap", 4, "above its tranche target of 3"),
        ("products.1.code", "P", "products: P is listed more than once"),
        ("products.1.code", "a|b", "products.1.code: the code 'a|b' must"),
        ("products.0.target", 0, "products.0.target: Input should be greater"),
        ("products.0.target", True, "products.0.target: True is not a whole number"),
        ("products.0.starting_price", "15.0001", "starting_price: 15.0001 has more than 3"),
        ("products.0.starting_price", 15.1, "as text"),
        ("products.0.starting_price", "0", "starting_price: Input should be greater than 0"),
        ("products.0.reservation_price", "15.001", "reservation_price: P's must not be above"),
        ("products.0.cap", 3, "products.0.cap: Extra inputs"),
        ("bidders.A", 11, "bidders.A: an initial eligibility of 11 is above"),
        ("early_close", {"rounds": 2, "free_percent": "10"}, "early_close: only a rollback"),
        ("shared_caps", [{"code": "c", "products": ["Z"], "load_cap": 1}], "Z is not a product"),
        ("bidder_caps", [{"bidder": "Z", "products": ["P"], "load_cap": 1}], "Z is not registered"),
        ("rulebook", "bgs", "rulebook: 'bgs' is not one of bgs-rscp-2020"),
        ("rulebook.decrements.1.max_target", 20, "regime 1 overlap at target 20"),
        ("rulebook.decrements.1.max_target", None, "regime 1 overlap at target 20"),
        ("rulebook.decrements.1.max_target", 18, "regime 1 is missing a band for target 19"),
        ("rulebook.decrements.0.max_target", 50, "missing a band for target 51"),
        ("rulebook.decrements.0.max_target", 5, "max_target: must be at least min_target"),
        ("rulebook.decrements.0.regime", 3, "regime 3 has a table but no test"),
        ("rulebook.decrements.0.slope", None, "all of slope"),
        ("rulebook.decrements.0.least", "0.06", "least: must not be above most"),
        ("rulebook.decrements.0.most", "5", "decrements.0.most: Input should be less than 1"),
        ("rulebook.decrements.0.bump_up", True, "bump_up: needs at least two steps"),
        ("rulebook.decrements.3.slope", "1", "not both"),
        ("rulebook.decrements.3.steps.0.up_to", "0.18", "each up_to must be above"),
        ("rulebook.decrements.3.steps.2.up_to", "0.9", "the last has none"),
        ("rulebook.decrements.3.steps.2.decrement", "0.02", "must not be smaller"),
        ("rulebook.regimes.0.regime", 3, "regimes: must be numbered"),
        ("rulebook.ranges.tops", [20, 20], "tops: each must be above"),
        ("rulebook.ranges.volume_percent", 125, "either"),
        ("rulebook.pauses.extension_minutes", 0, "extension_minutes: must be at least 1"),
        ("rulebook.pauses.recess_minutes", 0, "recess_minutes: must be at least 1"),
        ("rulebook.pauses.extensions", 4, "extensions_in_two_segments: must be at least"),
    ],
)
def test_refusals(path, value, says):
    document = segment()
    put(document, path, value)
    with pytest.raises(RuleError) as refused:
        terms_from_json(document)
    assert says in refused.value.message
    assert (refused.value.code, refused.value.round) == ("invalid_value", None)


def test_ameren_caps_a_product_only_by_the_segment():
    document = segment() | {"rulebook": "ameren-fixed-2005"}
    put(document, "products.1.load_cap", 10)
    assert terms_from_json(document).products[1].load_cap == 10


@pytest.mark.parametrize("name", RULEBOOKS)
def test_a_rulebook_travels_whole_in_its_terms(name):
    assert Rulebook.model_validate_json(RULEBOOKS[name].model_dump_json()) == RULEBOOKS[name]
    terms = terms_from_json(segment() | {"rulebook": name})
    written = json.loads(json.dumps(terms_to_json(terms)))
    assert written["rulebook"]["decrements"]
    assert written["products"][0]["starting_price"] == "15.000"
    assert terms_from_json(written) == terms
