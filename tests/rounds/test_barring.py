"""A bidder that loses its right to bid while a round, or its own request, is under way."""

from datetime import timedelta

import pytest
from django.urls import reverse

from apps.api.models import Token
from apps.auctions.locking import locked
from apps.auctions.models import Role, Seat
from apps.auctions.services.parties import bar_bidder, set_suspended
from apps.common.errors import Refused
from apps.reporting.documents.rounds import round_report
from apps.rounds import visibility
from apps.rounds.models import Bid, PauseRequest, Phase
from apps.rounds.services import bid_rulings, intake, manager
from apps.rounds.services.bids import Submission, confirm_backup_bid, confirm_bid
from apps.rounds.services.messages import send_message
from apps.rounds.services.pauses import request_pause
from tests.api.support import new_bid, token_client
from tests.reporting.support import get, rows
from tests.reporting.test_record import download, verify
from tests.rounds.test_attention import matters
from tests.support.factories import client_of, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE


def bar(game, code, because="A sanction bars you."):
    with locked(game.auction.pk, game.manager.user) as change:
        bar_bidder(change, game.viewer(code).bidder, because)


def suspend(viewer):
    with locked(viewer.auction.pk, None) as change:
        set_suspended(change, Seat.objects.get(pk=viewer.seat.pk), True, "Left")


def rule(game, code, stands):
    bidder = game.viewer(code).bidder
    bid_rulings.rule(game.manager, game.clock.round, bidder, stands=stands, reason="Collusion")


def outcome(game, code):
    return visibility.full_results(game.manager)[0].result.outcomes[code]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda game, viewer: bar(game, "A"), "barred"),
        (lambda game, viewer: suspend(viewer), "not_allowed"),
        (lambda game, v: Seat.objects.filter(pk=v.seat.pk).update(can_bid=False), "not_allowed"),
    ],
)
def test_what_a_request_read_before_the_lock_decides_nothing(game, change, code):
    game.play(ROUND_ONE)
    queued = game.viewer("A")
    change(game, queued)
    with pytest.raises(Refused) as refusal:
        confirm_bid(queued, Submission(2, {"main": ROUND_ONE["A"]}))
    assert refusal.value.code == code
    with pytest.raises(Refused):
        request_pause(queued, PauseRequest.Kind.EXTENSION, 2)
    assert (Bid.objects.filter(round=2).count(), PauseRequest.objects.count()) == (0, 0)


def test_a_suspended_managers_queued_acts_are_refused(game):
    queued, bidder = game.manager, game.viewer("A").bidder
    suspend(queued)
    backup = Submission(1, {"main": ROUND_ONE["A"]}, channel=Bid.Channel.BACKUP, note="Phone")
    for act in (
        lambda: confirm_backup_bid(queued, bidder, backup),
        lambda: manager.call_time_out(queued, timedelta(minutes=1)),
        lambda: manager.cancel_auction(queued, "Spite"),
        lambda: send_message(queued, "Goodbye"),
    ):
        with pytest.raises(Refused, match="Your access has changed"):
            act()


def test_a_token_that_is_revoked_while_its_bid_waits_places_nothing(game, monkeypatch):
    client, store = token_client(game.viewer("A")), intake.store

    def after_revocation(entry):
        Token.objects.update(revoked_at=entry.asked_at)
        return store(entry)

    monkeypatch.setattr(intake, "store", after_revocation)
    answer = client.post(
        reverse("api:confirm_bid", args=[game.auction.slug]),
        new_bid(1, ROUND_ONE["A"]),
        content_type="application/json",
        headers={"Idempotency-Key": "one"},
    )
    assert (answer.status_code, Bid.objects.count()) == (403, 0)


@pytest.mark.parametrize("stands", [True, False])
@pytest.mark.parametrize("phase", [Phase.BIDDING, Phase.CALCULATING])
def test_the_manager_rules_and_the_record_shows_which(game_of, stands, phase):
    game = game_of(make_auction(kind="real")).open().play(ROUND_ONE)
    game.bid("B", ROUND_ONE["B"])
    last = {code: game.bid(code, each) for code, each in LAST_ROUND.items()}["B"]
    if phase == Phase.CALCULATING:
        game.until(phase)
    bar(game, "B")
    assert "counts unless it is set aside" in matters(game, "barred")[0]
    form = {"bid": last.confirmation_id, "stands": "yes" if stands else "no", "reason": "Collusion"}
    client_of(game.manager).post(reverse("rounds:barred_bids", args=[game.auction.slug]), form)
    view = game.view("B")
    assert (bool(view.own.bid), "set aside" in view.notices[-1].body) == (stands, not stands)

    game.until(Phase.CLOSED)
    assert outcome(game, "B").default_bid != stands
    record = download(game)
    kinds = [link["entry"]["kind"] for link in record["log"]]
    assert ("bid.upheld" in kinds, "bid.set_aside" in kinds) == (stands, not stands)
    receipt = get(game, "B", "receipt", last.confirmation_id).json()
    assert ("was counted." if stands else "was set aside for") in verify(record, receipt)
    confirmed = rows(round_report(game.viewer(Role.REGULATOR), 2), "Confirmed bids")
    (status,) = (row[-1] for row in confirmed if row[1] == last.confirmation_id)
    assert status.startswith("Counted" if stands else "Set aside")
    page = client_of(game.viewer("B")).get(reverse("rounds:bid", args=[game.auction.slug])).text
    assert "You cannot bid" not in page


def test_a_bidder_whose_bid_is_set_aside_owes_none_and_is_told_why_it_left(game):
    receipts = {code: game.bid(code, each) for code, each in ROUND_ONE.items()}
    bar(game, "C")
    form = {"bid": receipts["C"].confirmation_id, "stands": "no", "reason": "Collusion"}
    client_of(game.manager).post(reverse("rounds:barred_bids", args=[game.auction.slug]), form)
    client, desk = client_of(game.viewer("C")), reverse("rounds:bid", args=[game.auction.slug])
    page = client.get(desk).text
    assert ("Bid due" in page, "No confirmed bid yet" in page) == (False, False)
    game.until(Phase.REPORTING)
    assert "Your bid was set aside in round 1, so a default bid" in client.get(desk).text


def test_a_real_round_is_not_published_without_the_ruling(game_of):
    game = game_of(make_auction(kind="real")).open().play(ROUND_ONE, until=Phase.CALCULATING)
    bar(game, "B")
    game.to_deadline()
    with pytest.raises(Refused, match="awaits the manager's ruling"):
        manager.approve(game.manager, 1)
    rule(game, "B", stands=True)
    assert game.clock.phase == Phase.REPORTING
    with pytest.raises(Refused, match="no unpublished bid"):
        rule(game, "B", stands=False)


def test_only_a_barred_bidders_bid_can_be_set_aside(game):
    game.bid("A", ROUND_ONE["A"])
    with pytest.raises(Refused, match="is not barred"):
        rule(game, "A", stands=False)


def test_a_bidder_that_is_admitted_again_bids_afresh(game):
    game.bid("A", ROUND_ONE["B"])
    bar(game, "A")
    rule(game, "A", stands=False)
    bar(game, "A", because="")
    assert game.bid("A", ROUND_ONE["A"], replaces="").sequence == 2
    game.play({code: ROUND_ONE[code] for code in "BC"})
    assert outcome(game, "A").bid.tranches == ROUND_ONE["A"].tranches
    assert "set aside" not in verify(download(game.play(LAST_ROUND)))
