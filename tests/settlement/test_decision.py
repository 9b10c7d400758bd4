import re
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.test import Client
from django.urls import reverse

from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.settlement import tasks
from apps.settlement.models import Attestation, Contract, Decision, Guarantee
from apps.settlement.selectors.results import notices_for
from apps.settlement.services import decisions, guarantees, terms
from tests.settlement.support import CLOSING_ROUND, close, decide, furnished, load, load_market
from tests.support.factories import add_segment, client_of, freeze_auction
from tests.support.play import ROUND_ONE, bid


def address(game, route, *keys):
    return reverse(f"settlement:{route}", args=[game.auction.slug, *keys])


def read(game, who, route, *keys):
    client = client_of(game.viewer(who)) if who else Client()
    return client.get(address(game, route, *keys)).content.decode()


def won(viewer):
    return {
        (award.product.code, bidder.code, tranches, str(award.price))
        for notice in notices_for(viewer)
        for award in notice.awards
        for bidder, tranches in award.winners.items()
    }


def test_notices_wait_for_the_decision_and_hold_only_the_readers_share(closed):
    north = closed.auction.reviewers["North"]
    north.auction.refresh_from_db()
    due = datetime(2027, 2, 10, 23, 59, 59, tzinfo=closed.auction.zone)
    assert Decision.objects.get().due_at == due
    assert notices_for(closed.viewer("A")) == notices_for(north) == []
    assert not Contract.objects.exists()
    Mail.objects.all().delete()

    decide(closed)
    assert won(closed.viewer("A")) == {("North", "A", 1, "14.250")}
    assert won(north) == {("North", "A", 1, "14.250"), ("North", "B", 3, "14.250")}
    lost = read(closed, "C", "result")
    assert "not won any tranches" in lost
    assert "14.250" not in lost
    bidders = [closed.viewer(code).user.email for code in "ABC"]
    mails = list(Mail.objects.filter(to__in=bidders).values_list("subject", "body"))
    assert (len(mails), len(set(mails))) == (3, 1)
    with pytest.raises(Refused, match="already decided"):
        decide(closed, approve=False)


def test_a_rejection_needs_reasons_and_awards_nothing(closed):
    with pytest.raises(Refused, match="reasons"):
        decide(closed, approve=False, reason=" ")
    with pytest.raises(Refused, match="Only the regulator"):
        decisions.decide(closed.manager, closed.auction.segments.get(), approve=True)
    decide(closed, approve=False)
    assert not Contract.objects.exists()
    assert "rejected the result" in read(closed, "A", "result")


def test_under_amerens_rules_three_business_days_of_silence_approve(game_of):
    game = close(game_of(furnished("ameren-fixed-2005")))
    due = Decision.objects.get().due_at
    assert due == datetime(2027, 2, 11, 23, 59, 59, tzinfo=game.auction.zone)
    game.traveller.move_to(due)
    tasks.follow_closes()
    assert not Decision.objects.get().decided_at
    game.traveller.shift(timedelta(seconds=1))
    with pytest.raises(Refused, match="already decided"):
        decide(game, approve=False)
    decision = Decision.objects.get()
    assert (decision.approved, decision.decided_at, decision.decided_by) == (True, due, None)
    assert Contract.objects.count() == 3


def test_elsewhere_silence_decides_nothing_and_the_manager_cannot_make_it(closed):
    with pytest.raises(Refused, match="cannot change after the close"):
        terms.set_terms(closed.manager, closed.auction.segments.get(), {"silence_approves": True})
    closed.traveller.shift(timedelta(days=9))
    tasks.follow_closes()
    assert not Decision.objects.get().decided_at
    assert "after the deadline" in read(decide(closed), Role.REGULATOR, "result")


def test_under_duquesnes_rules_tentative_notices_come_at_the_close(game_of):
    game = game_of(furnished("duquesne-dsp-x")).open()
    game.play({"A": bid({"North": 4}), "B": bid({"South": 3}), "C": bid({})})
    tasks.follow_closes()
    tasks.follow_closes()
    assert Mail.objects.filter(to=game.viewer("C").user.email).count() == 1
    assert won(game.viewer("A")) == {("North", "A", 4, "15.00")}
    lost = read(game, "C", "result")
    assert "tentative" in lost
    assert won(game.viewer("C")) == set()
    assert not Contract.objects.exists()


def test_duquesne_holds_a_losers_guarantee_for_five_calendar_days(game_of):
    game = game_of(furnished("duquesne-dsp-x")).open()
    game.play({"A": bid({"North": 4}), "B": bid({"South": 3}), "C": bid({})})
    tasks.follow_closes()
    guarantees.add(game.manager, game.viewer("C").bidder, "Cash", 250_000)
    decide(game)
    for days, status in ((5, "held"), (1, "released")):
        game.wait(days * 86_400)
        tasks.release_guarantees()
        assert Guarantee.objects.get(description="Cash").status == status


def test_segments_are_decided_one_by_one(game_of):
    auction = furnished(frozen=False)
    add_segment(auction, "ciep", "bgs-ciep-2010", {"Large": (2, None, "300.00")}, {"A": 2}, 2)
    game = game_of(freeze_auction(auction)).open()
    game.play(ROUND_ONE | {"A": {"main": ROUND_ONE["A"], "ciep": bid({"Large": 2})}})
    decide(game.play(CLOSING_ROUND))
    assert [notice.segment.code for notice in notices_for(game.viewer("A"))] == ["main"]
    with pytest.raises(Refused, match="once you have had your notice"):
        decisions.attest(game.viewer("A"))
    decisions.attest(game.viewer("B"))
    decisions.attest(game.viewer("B"))
    assert Attestation.objects.get().bidder.code == "B"


def test_a_bidder_that_left_sees_nothing_change_at_the_close(game_of):
    game = game_of(furnished()).open()
    load_market(game.manager)
    game.play(ROUND_ONE | {"C": bid({})})
    client = client_of(game.viewer("C"))

    def pages():
        routes = "result", "marks", "contracts", "accounts", "statements", "public_results"
        texts = [client.get(address(game, route)).content.decode() for route in routes]
        menus = [re.findall(r'<a href="[^"]*(?:settlement|results)[^>]*>', t) for t in texts]
        bodies = [text.split('<div class="page')[1] for text in texts]
        return menus, bodies

    before = pages()
    assert "Potential marks" in before[1][1]
    game.play({"A": CLOSING_ROUND["A"], "B": CLOSING_ROUND["B"]})
    tasks.follow_closes()
    assert Decision.objects.exists()
    assert pages() == before
    assert "not won any tranches" in read(decide(game), "C", "result")


def test_the_public_page_shows_only_what_the_regulator_released(closed):
    regulator, segment = closed.viewer(Role.REGULATOR), closed.auction.segments.get()
    with pytest.raises(Refused, match="before you release"):
        decisions.release(regulator, segment, ["prices"])
    decide(closed, reason="Sound process.")
    secrets = {"prices": "14.250", "winners": "Supplier B", "reason": "Sound process."}
    for parts in ([], ["prices"], ["winners", "reason"], []):
        client_of(regulator).post(address(closed, "release", segment.pk), {"parts": parts})
        page = read(closed, None, "public_results")
        assert [part for part, text in secrets.items() if text in page] == parts
        assert "Supplier C" not in page


def test_the_regulator_sees_the_customer_price_before_deciding(closed):
    load(closed.manager, "contracts", "2026,Old Co,North,4,10%,10.250,1,1,2026-06-01,2029-05-31")
    north = closed.auction.segments.get().products.get(code="North")
    energy = {"summer_energy": Decimal(1000), "winter_energy": Decimal(3000)}
    terms.set_rate_inputs(closed.manager, north, energy)
    load(closed.manager, "classes", "North,Homes,1,1,1000,3000")
    page = read(closed, Role.REGULATOR, "decide", north.segment_id)
    cells = re.sub(r"(<[^>]+>)+", " ", page)
    assert "Before its supply starts 10.250 10.250 10.250" in cells
    assert "With this result, from 1 Jun 2027 12.606 12.250 12.339" in cells
    assert "Homes 1.000 12.3390 12.6060 1.000 12.3390 12.2500" in cells
    hidden = client_of(closed.auction.reviewers["North"]).get(address(closed, "prices"))
    assert "Earlier contracts alone" in hidden.text
    assert "14.250" not in hidden.text
