from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from apps import engine
from apps.accounts import assurance
from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.reporting.documents.closing import closing_report
from apps.reporting.documents.rounds import round_report
from apps.reporting.verifier import Flaw
from apps.rounds import visibility
from apps.rounds.models import Discretion, PauseRequest, Phase
from apps.rounds.services import discretion, manager
from apps.rounds.services.pauses import request_pause
from apps.rounds.services.reopening import reopen
from tests.api.support import token_client
from tests.reporting.support import rows, words
from tests.reporting.test_record import download, rechain, signed_again, verify
from tests.support.factories import client_of, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, bid

FIVE_MINUTES = timedelta(minutes=5)
WHY = "Supplier B's line was down"


def without_b(game):
    """Round 2's draft, which closes the auction with B defaulted."""
    silent = {code: each for code, each in LAST_ROUND.items() if code != "B"}
    return game.play(ROUND_ONE).play(silent, until=Phase.CALCULATING)


def result(game):
    return visibility.full_results(game.manager)[0].result


def test_a_defaulted_bidder_bids_after_all_and_the_award_is_as_if_it_had_been_in_time(game_of):
    on_time = game_of(make_auction(seed="ab" * 32)).open().play(ROUND_ONE).play(LAST_ROUND)
    game = without_b(game_of(make_auction(seed="ab" * 32)).open())
    assert result(game).outcomes["B"].default_bid
    prices = game.view("A").segments[0].market.prices

    reopen(game.manager, 2, FIVE_MINUTES, WHY, return_extensions=True)
    for code in "ABC":
        view = game.view(code)
        assert (view.clock.label, view.clock.round) == ("Bidding, reopened", 2)
        assert view.clock.deadline == timezone.now() + FIVE_MINUTES
        assert (view.segments[0].market.prices, view.own.extensions_left) == (prices, 2)
        assert (view.own.must_bid, bool(view.own.bid)) == (True, code != "B")
        assert "reopened bidding in round 2" in view.notices[0].body
        assert "Supplier B" not in view.notices[0].body
    assert Mail.objects.filter(subject__contains="reopened").count() == 3

    game.play({"B": LAST_ROUND["B"]})
    assert result(game) == result(on_time)
    assert "Round 2 was reopened" in verify(download(game))


def test_the_regulator_reads_the_draft_beside_the_result_with_the_bids_that_changed(game):
    reopen(without_b(game).manager, 2, FIVE_MINUTES, WHY)
    game.play({"B": LAST_ROUND["B"]})
    regulator = game.viewer(Role.REGULATOR)
    for report in (round_report(regulator, 2), closing_report(regulator)):
        changed = {row[0]: row[1:3] for row in rows(report, "Bids and holdings that changed")}
        assert changed["Supplier B"][0].startswith("Default bid: No tranches")
        assert changed["Supplier B"][1].startswith("North 2, South 3")
        assert changed["Supplier A"][1] == "The same"
        north = rows(report, "The dropped draft beside the final result")[0]
        assert list(north) == ["North", "4", "1", "14.600", "4", "3", "14.600"]
        assert WHY in words(report)
    assert WHY not in words(round_report(game.viewer("A"), 2))


def test_the_draft_goes_with_its_cutback_override_approval_and_time_out(game):
    manager.set_hold(game.manager, True)
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    plain = result(game)
    discretion.cut_back(game.manager, 1, "main", engine.Cutback({"South": 2}), "Thin")
    discretion.override(game.manager, 1, "main", {"North": Decimal("14.5")}, "Slow")
    manager.approve(game.manager, 1)
    manager.call_time_out(game.manager, FIVE_MINUTES)
    reopen(game.manager, 1, FIVE_MINUTES, WHY)
    assert (game.clock.paused_at, Discretion.objects.count()) == (None, 0)
    assert visibility.full_results(game.manager) == []

    game.to_deadline()
    assert (result(game), game.clock.held) == (plain, True)
    manager.set_hold(game.manager, False)
    game.until(Phase.BIDDING)
    assert "Round 1 was reopened" in verify(download(game.play(LAST_ROUND)))


def test_reopened_bidding_ends_at_its_deadline_and_charges_nobody_again(game):
    reopen(without_b(game).manager, 2, FIVE_MINUTES, WHY)
    assert game.view("B").own.extensions_left == 1
    with pytest.raises(Refused, match="reopened is not extended"):
        request_pause(game.viewer("A"), PauseRequest.Kind.EXTENSION, 2)
    game.to_deadline()
    assert (game.clock.phase, PauseRequest.objects.count()) == (Phase.CALCULATING, 1)


def test_only_deemed_extensions_are_given_back(game):
    game.play(ROUND_ONE)
    request_pause(game.viewer("A"), PauseRequest.Kind.EXTENSION, 2)
    game.until(Phase.CALCULATING)
    reopen(game.manager, 2, FIVE_MINUTES, WHY, return_extensions=True)
    assert [game.view(code).own.extensions_left for code in "ABC"] == [1, 2, 2]


def test_what_cannot_be_reopened(game):
    def refusal(round=1, length=FIVE_MINUTES, reason=WHY, **options):
        with pytest.raises(Refused) as raised:
            reopen(game.manager, round, length, reason, **options)
        return raised.value.code

    assert refusal() == "wrong_phase"
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    assert refusal(reason=" ") == refusal(length=timedelta(seconds=59)) == "invalid_value"
    assert (refusal(round=2), refusal(seen="another draft")) == ("wrong_phase", "result_changed")
    # The result is due, though the timer has not yet published it.
    game.wait(300, ticking=False)
    assert (refusal(), game.clock.phase) == ("wrong_phase", Phase.REPORTING)


@pytest.fixture
def real(game_of):
    game = without_b(game_of(make_auction(kind="real")).open())
    game.manager.user.set_password("correct horse battery")
    game.manager.user.save()
    return game


def test_the_console_asks_for_a_recent_sign_in(real):
    url = reverse("rounds:reopen", args=[real.auction.slug, 2])
    client, form = client_of(real.manager), {"length": "5", "reason": WHY}
    assert "Supplier B gets a default bid" in client.get(url).text
    session = client.session
    session[assurance.PROVED_AT] = 0
    session.save()
    assert "reauthenticate" in client.post(url, form).url
    assert real.clock.phase == Phase.CALCULATING
    client_of(real.manager).post(url, form)
    assert real.clock.phase == Phase.BIDDING


def test_the_api_asks_for_the_password(real):
    client, url = (
        token_client(real.manager),
        reverse("api:reopen_bidding", args=[real.auction.slug]),
    )

    def send(**proof):
        body = {"round": 2, "seconds": 300, "reason": WHY, **proof}
        return client.post(url, body, content_type="application/json")

    for proof in ({}, {"password": "wrong"}, {"code": "123456"}):
        assert send(**proof).json()["error"]["code"] == "proof_needed"
    clock = send(password="correct horse battery").json()["state"]["clock"]
    assert clock["label"] == "Bidding, reopened"


@pytest.mark.parametrize(
    ("forgery", "finding"),
    [
        (lambda entry: entry["data"]["drafts"]["main"].update(digest="0" * 64), "bids do not give"),
        (lambda entry: entry.update(kind="message"), "out of order"),
        (lambda entry: entry["data"].update(deadline=entry["at"]), "after the deadline"),
    ],
)
def test_verify_follows_the_reopening(game, forgery, finding):
    reopen(without_b(game).manager, 2, FIVE_MINUTES, WHY)
    record = download(game.play({"B": bid({"North": 3, "South": 1}, {"South": (2, "15.000")})}))
    forgery(next(e["entry"] for e in record["log"] if e["entry"]["kind"] == "round.reopened"))
    rechain(record)
    with pytest.raises(Flaw, match=finding):
        verify(signed_again(record))
