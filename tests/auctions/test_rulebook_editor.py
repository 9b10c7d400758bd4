from decimal import Decimal
from fractions import Fraction

import pytest

from apps.auctions.rule_sheets import curve
from apps.auctions.selectors import frozen_terms
from apps.engine import RULEBOOKS, decrement_for
from tests.auctions.desk import FormValues


def band(index, **typed):
    return {f"band{index}-{name}": value for name, value in typed.items()}


@pytest.mark.parametrize("name", ["bgs-rscp-2020", "ameren-spot-2005", "duquesne-dsp-x"])
def test_saving_the_forms_untouched_changes_nothing(desk, name):
    assert not desk.submit("replace_rulebook", desk.segment, rulebook=name)
    assert not desk.submit("rules", desk.segment)
    assert not desk.submit("regime", desk.segment, len(RULEBOOKS[name].regimes) + 1)
    assert (desk.segment.family, desk.segment.rulebook) == (name, RULEBOOKS[name])


def test_edits_are_frozen_with_the_auction_and_touch_no_other_rulebook(desk):
    typed = band(3, min_target=3, up_to2="0.05", decrement2="1.25") | band(
        4, min_target=1, max_target=2, shape="line", slope="0.1", intercept=0, least=1, most=4
    )
    assert not desk.submit("regime", desk.segment, 1, **typed)
    assert not desk.submit("regime", desk.segment, 3, from_round=6, top_at_most=25)
    assert not desk.submit("rules", desk.segment, tops="10; 25", recess_from_round=2)
    desk.submit("freeze")
    rulebook = frozen_terms(desk.segment).rulebook
    assert decrement_for(rulebook, 1, 3, Fraction(1, 20)) == Fraction(125, 10_000)
    assert decrement_for(rulebook, 1, 2, Fraction(1, 4)) == Fraction(25, 1000)
    assert (rulebook.regimes[1].from_round, rulebook.regimes[1].top_at_most) == (6, 25)
    assert (rulebook.ranges.tops, rulebook.pauses.recess_from_round) == ((10, 25), 2)
    assert rulebook.name == "bgs-rscp-2020-edited"
    assert RULEBOOKS["bgs-rscp-2020"].ranges.tops == (20, 30, 40)


def test_an_inconsistent_table_is_refused_by_field_and_rule(desk):
    for typed, field, rule in [
        (band(3, max_target=6), "__all__", "Bands of regime 1 overlap at target 5."),
        (band(2, remove="on"), "__all__", "Regime 1 is missing a band for target 5."),
        (band(2, max_target=2), "band2-max_target", "Must be at least “Lowest target”."),
        (band(3, decrement0="100"), "band3-decrement0", "below 100%"),
        (band(3, decrement0="6"), "band3-__all__", "not be smaller than the one before"),
        (band(3, up_to1="0.5"), "band3-__all__", "but the last needs a ratio limit"),
        (band(3, shape="line"), "band3-__all__", "for a line all of slope"),
    ]:
        assert rule in desk.submit("regime", desk.segment, 1, **typed)[field]
    assert desk.segment.rulebook == RULEBOOKS["bgs-rscp-2020"]


def test_inconsistent_rules_are_refused_by_field_and_rule(desk):
    desk.submit("product", desk.segment, desk.product(), starting_price="14.125")
    for typed, field, rule in [
        ({"tops": "30, 20"}, "tops", "Each must be above the one before."),
        ({"tops": "20 to 30"}, "tops", "whole numbers"),
        ({"volume_percent": 125}, "tops", "Give either"),
        ({"recess_minutes": 0}, "recess_minutes", "at least 1 if there are recesses"),
        ({"extension_minutes": 2000}, "extension_minutes", "1,440 minutes at most"),
        ({"price_places": 2}, "__all__", "North: The starting price must be above zero, with at"),
    ]:
        assert rule in desk.submit("rules", desk.segment, **typed)[field]


def test_a_regime_is_added_and_only_the_last_is_removed(desk):
    assert not desk.submit("regime", desk.segment, 4, top_at_most=20)
    assert desk.segment.rulebook.table_for(4, 1).steps[0].decrement == Decimal("0.015")
    assert "Only the last" in desk.submit("remove_regime", desk.segment, 3)["__all__"]
    assert not desk.submit("remove_regime", desk.segment, 4)
    assert desk.segment.rulebook == RULEBOOKS["bgs-rscp-2020"]


def test_a_preview_draws_the_edit_without_saving_it(desk):
    url = desk.url("regime", desk.segment, 1)
    typed = FormValues(desk.client.get(url).text).values | band(3, decrement1="7")
    drawn = desk.client.post(url, typed | {"preview": ""}).context["curve"].series[-1].points
    assert drawn == [(0, 3), (Decimal("0.1"), 3), (Decimal("0.1"), 7), (1, 7)]
    assert not desk.logged("rulebook.saved")


def test_a_line_is_drawn_between_its_bounds():
    points = curve(RULEBOOKS["bgs-fp-2010"], 1).series[2].points
    assert [(str(x), str(y)) for x, y in points[:3]] == [
        ("0", "0.5"),
        ("0.0688", "0.5"),
        ("0.35", "5"),
    ]
