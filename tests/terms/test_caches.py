"""Nothing that was rolled back or replaced may be served from a process's memory."""

from unittest.mock import patch

import pytest
from django.db import transaction

from apps.auctions.locking import locked
from apps.auctions.models import Role, Segment
from apps.auctions.services.freezing import thaw
from apps.engine import RULEBOOKS
from apps.reporting.selectors import courses
from apps.rounds import store
from apps.rounds.models import Phase
from apps.rounds.services import phases
from tests.support.factories import freeze_auction
from tests.support.play import LAST_ROUND, ROUND_ONE


def test_a_failed_opening_leaves_no_terms_behind(game_of, auction):
    game = game_of(auction)
    with patch.object(phases, "start_round", side_effect=OSError), pytest.raises(OSError):  # noqa: PT011
        game.open()
    with locked(auction.pk, None) as change:
        thaw(change, "A reservation price")
        auction.segments.get().products.filter(code="North").update(reservation_price=10)
        auction.bidders.filter(code="A").update(name="Renamed")
    freeze_auction(auction)
    game.open().play(ROUND_ONE).play(LAST_ROUND)

    definition = store.definition_of(auction, game.clock)
    (segment,) = store.live_segments(definition, game.clock)
    award = segment.latest.summary.awards["North"]
    assert (award.reservation_met, dict(award.winners)) == (False, {})
    assert definition.bidder_names["A"] == "Renamed"


def test_a_result_that_was_rolled_back_is_never_served(game):
    def excess():
        (course,) = courses(game.viewer(Role.MANAGER))
        (segment,) = store.live_segments(store.definition_of(game.auction, game.clock), game.clock)
        return course.stages[0].summary.total_supply, segment.latest.summary.total_supply

    with transaction.atomic():
        began = game.clock.deadline
        game.play(ROUND_ONE, until=Phase.REPORTING)
        assert excess() == (16, 16)
        transaction.set_rollback(True)
    game.traveller.move_to(began.replace(minute=1))
    game.play({code: ROUND_ONE[code] for code in "AB"}, until=Phase.REPORTING)
    assert excess() == (12, 12)


def test_a_segment_reads_its_rulebook_again_once_that_is_replaced(auction):
    segment = auction.segments.get()
    assert segment.rulebook.price_places == 3
    Segment.objects.update(rulebook_data=RULEBOOKS["duquesne-dsp-x"].model_dump(mode="json"))
    segment.refresh_from_db()
    assert segment.rulebook == RULEBOOKS["duquesne-dsp-x"]
