"""Under rollback, a rulebook chooses who learns the final prices."""

import pytest
from django.urls import reverse

from apps.auctions.models import Role
from apps.engine import RULEBOOKS
from apps.rounds import visibility
from tests.auctions.desk import Desk
from tests.support.factories import client_of, freeze_auction, make_auction, seat_person
from tests.support.play import bid


@pytest.mark.parametrize("chosen", [True, False])
def test_a_winner_of_any_product_sees_every_final_price_if_the_rulebook_says_so(game_of, chosen):
    products = {"X": (2, 2, "80.00"), "Y": (2, 2, "70.00")}
    auction = make_auction("duquesne-dsp-x", products, dict.fromkeys("ABC", 2), frozen=False)
    seat_person(auction, Role.OBSERVER)
    desk = Desk(auction)
    if chosen:
        assert not desk.submit("rules", desk.segment, winners_see_all_prices="on")
    game = game_of(freeze_auction(auction)).open()
    game.play({"A": bid({"X": 2}), "B": bid({"Y": 2})})

    def told(who):
        live = {p.code for p in game.view(who).segments[0].products if p.final_price}
        past = visibility.history(game.viewer(who))[0].rounds[-1].final_prices
        return live, {code for code, price in past.items() if price}

    assert told("A") == (({"X", "Y"}, {"X", "Y"}) if chosen else (set(), {"X"}))
    assert told("C") == told(Role.OBSERVER) == (set(), set())
    terms = client_of(game.viewer("C")).get(reverse("auctions:terms", args=[auction.slug]))
    assert ("the winners of any product" in terms.text) == chosen


def test_a_rulebook_without_the_choice_is_written_as_it_always_was():
    assert "winners_see_all_prices" not in RULEBOOKS["duquesne-dsp-x"].model_dump_json()
