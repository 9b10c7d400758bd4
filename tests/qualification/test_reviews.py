"""Decisions that cannot be taken back are shown before they are made."""

from django.urls import reverse

from apps.qualification.models import Sanction
from tests.support.factories import freeze_auction
from tests.support.play import Game, bid
from tests.support.reviews import confirm, pending


def test_a_rejection_waits_for_its_confirmation(process):
    company = process.company("Alder")
    company.apply()
    url = process.url("review", company.part(1).pk)
    assert 'name="reviewed"' in process.desk.get(url).text
    form = {"action": "reject", "version": 1, "note": "Not a supplier.", "reviewed": ""}
    review = process.desk.post(url, form)
    assert "Alder loses its qualification" in pending(review).review.consequences[0]
    assert company.part(1).status == "submitted"
    confirm(process.desk, review)
    assert company.part(1).status == "rejected"


def test_a_bar_during_a_round_is_reviewed_and_leads_to_the_ruling_on_the_bid(process):
    alder, _ = (process.company(name).register(15) for name in ("Alder", "Birch"))
    game = Game(freeze_auction(process.auction), None).open()
    placed = game.bid(alder.bidder.code, bid({}))
    form = {
        "action": "sanction",
        "sanction-organisation": alder.bidder.organisation_id,
        "sanction-kind": "barred",
        "sanction-reason": "Collusion.",
        "reviewed": "",
    }
    review = process.desk.post(process.url("sanctions"), form)
    assert "you next rule on that bid" in pending(review).review.consequences[-1]
    assert not Sanction.objects.exists()
    onward = confirm(process.desk, review).url
    assert onward == reverse("rounds:barred_bids", args=[process.auction.slug])
    assert placed.confirmation_id in process.desk.get(onward).text
