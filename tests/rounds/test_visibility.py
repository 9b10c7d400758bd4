import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.rounds import visibility
from apps.rounds.models import Phase
from apps.rounds.services.messages import send_message
from tests.support.factories import client_of, freeze_auction, make_auction, seat_person
from tests.support.play import LAST_ROUND, ROUND_ONE, bid

C_LEAVES = ROUND_ONE | {"C": bid({"North": 0, "South": 0})}
WITHOUT_C = {code: ROUND_ONE[code] for code in "AB"}


def page(game, who, name):
    return client_of(game.viewer(who)).get(reverse(f"rounds:{name}", args=[game.auction.slug])).text


def test_a_rivals_bid_changes_nothing_that_a_bidder_sees(game):
    before = game.view("A")
    game.bid("B", ROUND_ONE["B"])
    assert game.view("A") == before
    assert game.view(Role.MANAGER).staff.status == "1 of 3 have bid"


def test_staff_see_a_result_before_bidders_do(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    (full,) = visibility.full_results(game.manager)
    assert (full.published, full.result.summary.total_excess_supply) == (False, 9)
    assert game.view("A").segments[0].reported_range is None
    assert visibility.history(game.viewer("A"))[0].rounds == []
    assert visibility.full_results(game.viewer("A")) == visibility.roster(game.viewer("A")) == []


@pytest.mark.parametrize("grace", [0, 2])
def test_a_bidder_that_has_left_gets_that_report_and_its_grace_and_no_more(game_of, grace):
    game = game_of(make_auction(grace_rounds=grace)).open()
    game.play(C_LEAVES, until=Phase.REPORTING)
    for _ in range(grace):
        game.until(Phase.BIDDING)
        with pytest.raises(Refused, match="no eligibility"):
            game.bid("C", bid({"North": 0}))
        game.play(WITHOUT_C, until=Phase.REPORTING)
    assert game.view("C").segments[0].reported_round == 1 + grace

    game.until(Phase.BIDDING)
    frozen = game.view("C")
    send_message(game.manager, "News of a later round")
    game.play(WITHOUT_C)
    assert game.view("C") == frozen
    for guess in range(1, 7):
        with pytest.raises(Refused, match=r"^You have no eligibility"):
            game.bid("C", bid({"North": 0}), round=guess)
    assert (frozen.clock.phase, frozen.segments) == ("left", [])
    assert "News of a later round" not in page(game, "C", "messages")
    assert len(visibility.history(game.viewer("C"))[0].rounds) == 1 + grace
    assert len(visibility.bid_receipts(game.viewer("C"))) == 1


def test_a_retained_withdrawal_keeps_access(game):
    game.play(ROUND_ONE).play(
        {
            "A": bid({"North": 0, "South": 0}, {"North": (4, "14.600"), "South": (2, "15.000")}),
            "B": bid({"North": 1, "South": 3}, {"North": (2, "15.000")}),
            "C": ROUND_ONE["C"],
        }
    )
    view = game.view("A")
    assert (view.clock.round, view.own.must_bid, view.own.left_in_round) == (3, False, None)
    assert "retained at 14.600" in page(game, "A", "bid")


def test_an_observer_sees_what_all_bidders_see(game):
    observer = seat_person(game.auction, Role.OBSERVER)
    game.play(ROUND_ONE)
    view = visibility.live_view(observer)
    assert (view.segments, view.own, view.staff) == (game.view("A").segments, None, None)
    assert view.segments[0].total_eligibility is None
    assert visibility.history(observer)[0].rounds[0].total_eligibility is None
    assert game.view(Role.MANAGER).segments[0].total_eligibility == 16
    shown = page(game, Role.OBSERVER, "watch") + page(game, Role.OBSERVER, "history")
    assert "Supplier" not in shown
    assert "Eligibility" not in shown


def test_an_auction_may_withhold_from_the_regulator_until_it_closes(game_of):
    game = game_of(make_auction(withhold_from_regulator=True)).open().play(ROUND_ONE)
    send_message(game.viewer("A"), "A question")

    def seen():
        return "".join(
            page(game, Role.REGULATOR, n) for n in ("monitor", "history", "messages", "state")
        )

    assert not any(secret in seen() for secret in ("Supplier", "15.000", "A question"))
    game.play(LAST_ROUND)
    assert all(secret in seen() for secret in ("Supplier", "15.000", "A question"))


def test_under_rollback_only_winners_learn_a_price_and_nobody_the_reservation_price(game_of):
    auction = make_auction(
        "duquesne-dsp-x",
        {"X": (2, 2, "80.00"), "Y": (2, 2, "80.00")},
        {"A": 2, "B": 2},
        frozen=False,
    )
    auction.segments.get().products.filter(code="Y").update(reservation_price="71.23")
    game = game_of(freeze_auction(auction)).open()
    game.play({"A": bid({"X": 2}), "B": bid({"Y": 2})})
    assert "You won 2 tranches of X at 80.00" in page(game, "A", "bid")
    assert [page(game, who, "bid").count("Told to winners") for who in "AB"] == [0, 1]
    loser = game.view("B").segments[0].products
    assert [(p.final_price, p.reservation_met) for p in loser] == [(None, True), (None, False)]
    assert "71.23" not in "".join(page(game, "B", name) for name in ("bid", "history", "state"))


def test_private_messages_reach_only_their_two_ends(game):
    client, url = client_of(game.manager), reverse("rounds:messages", args=[game.auction.slug])
    client.post(url, {"to": game.viewer("A").bidder_id, "body": "<b>For A</b>"})
    client.post(url, {"to": "all", "body": "For all"})
    assert client.post(url, {"body": "For nobody"}).context["form"].errors
    client_of(game.viewer("B")).post(url, {"to": game.viewer("A").bidder_id, "body": "From B"})

    def read(who):
        return {message.body for message in visibility.visible_messages(game.viewer(who))}

    assert read("A") == {"<b>For A</b>", "For all"}
    assert read("B") == {"From B", "For all"}
    assert read(Role.REGULATOR) == read("A") | read("B")
    assert "&lt;b&gt;For A" in page(game, "A", "bid")


def test_the_schedule_moves_with_an_extension(game):
    def round_two_opens():
        viewer = game.viewer("A")
        return visibility.coming_rounds(viewer, visibility.live_view(viewer))[0].opens_at

    planned = round_two_opens()
    game.play(ROUND_ONE)
    assert game.clock.watched_since == planned
    planned = round_two_opens()
    game.to_deadline()
    assert (round_two_opens() - planned).total_seconds() == 900


def test_queries_do_not_grow_with_rounds_or_bidders(game_of):
    def queries(bidders, rounds):
        codes = [f"B{number}" for number in range(bidders)]
        game = game_of(make_auction(bidders=dict.fromkeys(codes, 4))).open()
        for _ in range(rounds):
            game.play(dict.fromkeys(codes, bid({"North": 4})))
        client, counts = client_of(game.viewer("B0")), []
        for name in ("bid", "history"):
            url = reverse(f"rounds:{name}", args=[game.auction.slug])
            client.get(url)
            with CaptureQueriesContext(connection) as captured:
                client.get(url)
            counts.append(len(captured))
        with CaptureQueriesContext(connection) as captured:
            game.bid("B0", bid({"North": 4}))
        return [*counts, len(captured)]

    assert queries(2, 1) == queries(8, 5)
