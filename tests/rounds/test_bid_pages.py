"""The three steps as a browser without JavaScript takes them."""

import html
import re

import pytest
from django.urls import reverse

from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.parties import bar_bidder
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.rounds.models import Bid, Phase
from tests.support.factories import client_of, make_auction, seat_person
from tests.support.play import ROUND_ONE, bid


def text(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


class Trader:
    def __init__(self, game, viewer, *backup_for):
        self.game, self.client = game, client_of(viewer)
        prefix, args = "backup_" if backup_for else "", [game.auction.slug, *backup_for]
        self.url = reverse(f"rounds:{prefix}bid", args=args)
        self.confirm_url = reverse(f"rounds:{prefix}confirm", args=args)

    def review(self, *tranches, **more):
        data = {f"tranches-0-{row}": count for row, count in enumerate(tranches)}
        data |= {name.replace("_", "-"): value for name, value in more.items()}
        return self.client.post(self.url, {"round": self.game.clock.round} | data, follow=True)

    def confirm(self, review, **more):
        data = {"token": review.context["token"], **more}
        return self.client.post(self.confirm_url, data, follow=True)


@pytest.fixture
def trader(game):
    return Trader(game, game.viewer("A"))


def refusals():
    return [entry.data["message"] for entry in LogEntry.objects.filter(kind="bid.refused")]


def test_enter_review_confirm(game, trader):
    review = trader.review(3, 2)
    assert "Your eligibility falls from 6 to 5 tranches" in text(review)
    assert not Bid.objects.exists()
    page = text(trader.confirm(review))
    stored = Bid.objects.get()
    assert stored.content == {"main": {"tranches": {"North": 3, "South": 2}}}
    assert f"Confirmation ID {stored.confirmation_id} , 8 Feb 2027, 09:00:00 EST" in page
    assert LogEntry.objects.last().data["confirmation_id"] == stored.confirmation_id


def test_a_double_click_makes_one_bid(game, trader):
    review = trader.review(4, 2)
    trader.confirm(review)
    game.until(Phase.CALCULATING)
    assert "not placed" not in text(trader.confirm(review))
    assert Bid.objects.count() == 1


def test_a_key_cannot_be_used_for_another_bid(game):
    game.bid("A", bid({"North": 1}), key="k")
    with pytest.raises(Refused, match="different bid"):
        game.bid("A", bid({"North": 2}), key="k")


def test_the_last_confirmed_bid_counts(game, trader):
    trader.confirm(trader.review(1, 1))
    trader.confirm(trader.review(4, 2, seen=Bid.objects.get().confirmation_id))
    game.play({"B": ROUND_ONE["B"]})
    assert game.view("A").own.segments["main"].position.eligibility == 6


def test_an_illegal_bid_names_every_rule_and_keeps_what_was_typed(trader):
    response = trader.review(5, 4)
    assert response.status_code == 422
    (part,) = response.context["form"].segments.values()
    assert [len(line.tranches.errors) for line in part.rows] == [1, 1]
    assert "eligibility" in part.errors[0]
    assert 'name="tranches-0-0" value="5"' in response.text
    assert len(refusals()) == 1


@pytest.mark.parametrize("typed", ["", "-1", "1.5", "two", "٣", "9" * 50, "\0"])
def test_a_count_must_be_a_whole_number(trader, typed):
    assert "Enter a whole number" in text(trader.review(typed, 0))


@pytest.mark.parametrize(
    ("price", "message"),
    [
        ("", "Enter an exit price for North above 14.250 and at most 15.000 ¢/kWh."),
        ("14,700", "using digits and a decimal point"),
        ("NaN", "using digits and a decimal point"),
        ("14.250", "Choose from 14.251 to 15.000."),
        ("14.7001", "at most 3 decimals"),
    ],
)
def test_an_exit_price_is_asked_for_and_checked(game, trader, price, message):
    game.play(ROUND_ONE)
    (part,) = trader.review(3, 2, exit_0_0=price).context["form"].segments.values()
    (error,) = part.rows[0].exit_price.errors
    assert message in error


def test_a_withdrawal_with_one_reading_is_worked_out(game, trader):
    game.play(ROUND_ONE)
    trader.confirm(trader.review(2, 3, exit_0_0="14.7", exit_0_1="99", priority_0_1="7"))
    assert Bid.objects.last().content["main"] == {
        "tranches": {"North": 2, "South": 3},
        "withdrawals": {"North": {"tranches": 1, "exit_price": "14.700"}},
    }


def test_the_form_asks_for_withdrawals_and_priorities_only_when_it_must(game_of):
    products = dict.fromkeys("WXYZ", (3, 3, "15.000"))
    game = game_of(make_auction(products=products, bidders={"A": 6, "B": 6}, load_cap=6)).open()
    game.play(dict.fromkeys("AB", bid({"W": 3, "X": 3})))
    trader = Trader(game, game.viewer("A"))

    def needed(*tranches, **more):
        data = {f"tranches-0-{row}": count for row, count in enumerate(tranches)}
        answer = trader.client.post(trader.url + "check/", {"round": 2} | data | more).json()
        return [name for name in answer["needed"] if not name.startswith("tranches")]

    assert needed(3, 3, 0, 0) == needed(2, 3, 1, 0) == []
    assert needed(2, 2, 1, 1) == ["priority-0-2", "priority-0-3"]
    assert needed(2, 2, 1, 0) == ["withdrawal-0-0", "withdrawal-0-1"]
    assert "exit-0-1" in needed(2, 2, 1, 0, **{"withdrawal-0-1": 1})

    assert "different switching priority" in text(
        trader.review(2, 2, 1, 1, priority_0_2=1, priority_0_3=1)
    )
    review = trader.review(2, 2, 1, 1, priority_0_2=2, priority_0_3=1)
    assert "the switch may be denied" in text(review)
    trader.confirm(review)
    assert Bid.objects.last().content["main"]["priority"] == ["Z", "Y"]


def test_change_goes_back_to_the_form_as_it_was_filled(trader):
    token = trader.review(3, 1).context["token"]
    page = trader.client.post(trader.url, {"round": 1, "change": "", "token": token})
    assert 'name="tranches-0-0" value="3"' in page.text


@pytest.mark.parametrize(
    ("phase", "message"),
    [(Phase.CALCULATING, "The deadline of round 1 has passed"), (Phase.BIDDING, "which is over")],
)
def test_a_late_confirmation_says_which_bid_stands(game, trader, phase, message):
    review = trader.review(1, 1)
    game.play(ROUND_ONE, until=phase)
    page = text(trader.confirm(review))
    standing = Bid.objects.get(bidder__code="A").confirmation_id
    assert f"Your bid {standing} stands for round 1" in page
    assert "This bid was not placed" in page
    assert message in refusals()[0]


def test_the_deadline_holds_before_the_timer_has_fired(game, trader):
    game.to_deadline()
    review = trader.review(1, 1)
    game.wait(900, ticking=False)
    assert "You have no confirmed bid in that round" in text(trader.confirm(review))
    assert game.clock.phase == "calculating"


def test_a_form_from_an_earlier_round_is_refused(game, trader):
    game.play(ROUND_ONE)
    assert "Round 1 is not open to you" in text(trader.review(4, 2, round=1))


def test_the_review_says_that_a_colleague_confirmed_meanwhile(game, trader):
    company = game.viewer("A").bidder.organisation
    colleague = Trader(game, seat_person(game.auction, Role.BIDDER, company, name="zz-colleague"))
    early = trader.review(4, 2)
    colleague.confirm(colleague.review(1, 1))
    assert "zz-colleague confirmed a bid while" in text(trader.review(4, 2))

    again = trader.confirm(early)
    assert "zz-colleague confirmed a bid while" in text(again)
    assert Bid.objects.count() == 1
    trader.confirm(again)
    assert Bid.objects.last().content["main"]["tranches"] == {"North": 4, "South": 2}


def test_an_expired_sign_in_says_that_the_bid_was_not_placed(trader):
    review = trader.review(4, 2)
    trader.client.logout()
    assert "Your bid was not placed" in text(trader.confirm(review))
    assert not Bid.objects.exists()


def test_a_review_cannot_be_altered_or_confirmed_by_a_rival(game, trader):
    review = trader.review(4, 2)
    assert Trader(game, game.viewer("B")).confirm(review).status_code == 404
    assert trader.confirm(review, token=review.context["token"] + "x").status_code == 400
    assert not Bid.objects.exists()


def test_a_watcher_and_a_barred_bidder_cannot_bid(game, trader):
    bidder, review = game.viewer("A").bidder, trader.review(4, 2)
    watcher = seat_person(game.auction, Role.BIDDER, bidder.organisation, can_bid=False)
    assert "watch, but not bid" in text(Trader(game, watcher).confirm(review))
    with locked(game.auction.pk, None) as change:
        bar_bidder(change, bidder, "Certify first.")
    assert "not placed. Certify first." in text(trader.confirm(review))
    assert not Bid.objects.exists()


def test_a_backup_bid_takes_the_same_checks_and_is_marked(game):
    viewer = game.viewer("A")
    desk = Trader(game, game.manager, viewer.bidder_id)
    assert desk.review(5, 0).status_code == 422
    review = desk.review(4, 2)
    assert "Say who gave the backup bid" in text(desk.confirm(review))
    assert "Backup bid" in text(desk.confirm(review, note="By phone"))

    receipt = game.view("A").own.bid
    assert (receipt.channel, receipt.author, receipt.note) == ("backup", "manager", "By phone")
    mail = Mail.objects.get()
    assert mail.to == viewer.user.email
    assert receipt.confirmation_id in mail.body
    assert "North" not in mail.body


def test_changing_a_review_brings_back_nothing_of_the_standing_bid(game, trader):
    game.play(ROUND_ONE)
    game.bid("A", bid({"North": 3, "South": 2}, {"North": (1, "14.900")}))
    token = trader.review(4, 1, exit_0_1="14.800").context["token"]
    form = trader.client.post(trader.url, {"round": 2, "change": "", "token": token}).context[
        "form"
    ]
    assert form.bids == {"main": bid({"North": 4, "South": 1}, {"South": (1, "14.800")})}
    assert [line.exit_price.needed for line in form.segments["main"].rows] == [False, True]


def test_confirming_a_replaced_review_again_does_not_look_like_success(trader):
    first = trader.review(4, 2)
    trader.confirm(first)
    trader.confirm(trader.review(1, 1))
    again = trader.confirm(first)
    assert f"replaced. Your bid {Bid.objects.last().confirmation_id} stands" in text(again)
    trader.confirm(again)
    assert Bid.objects.last().content["main"]["tranches"] == {"North": 4, "South": 2}
