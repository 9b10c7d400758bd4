import json
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps import engine
from apps.auctions.access import Viewer, find_seat
from apps.auctions.locking import locked
from apps.auctions.mock_rules import MADE_UP_TABLE
from apps.auctions.models import Auction, Role
from apps.auctions.navigation import menu
from apps.auctions.services.parties import set_suspended
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.engine import EventKind
from apps.practice import robots, tasks
from apps.practice.exercises import bid_of
from apps.practice.models import Practice, Robot
from apps.practice.selectors import script_of
from apps.practice.services import pacing, starting
from apps.practice.services.trials import create_trial
from apps.qualification.selectors.applications import own_companies
from apps.rounds import store
from apps.rounds.models import Phase
from apps.rounds.selectors import auction_file, clock_of
from apps.rounds.services.bids import Submission, confirm_bid
from apps.rounds.services.clock import tick
from apps.rounds.visibility import live_view
from tests.support.factories import (
    add_segment,
    client_of,
    freeze_auction,
    make_auction,
    seat_person,
    viewer_of,
)

PRODUCTS = {"North": (4, 4, "87.65"), "South": (3, 3, "87.65")}
SECRETS = ("87.65", "81.23", "Supplier B", "Supplier C", "trader-B")


def real_auction(rulebook="bgs-rscp-2020", **fields):
    auction = make_auction(rulebook, PRODUCTS, frozen=False, kind="real", **fields)
    auction.segments.get().products.update(reservation_price=Decimal("81.23"))
    return auction


def practise(source, exercise=""):
    person = viewer_of(source, "A")
    return Viewer.of(find_seat(person.user, starting.start_practice(person, exercise).slug))


def bid_page(viewer):
    return client_of(viewer).get(reverse("rounds:bid", args=[viewer.auction.slug])).text


def confirm(viewer, bid):
    live = live_view(viewer)
    confirm_bid(viewer, Submission(live.clock.round, {live.segments[0].code: bid}))


def assert_marked_and_free_of_secrets(viewer):
    client = client_of(viewer)
    for item in menu(viewer):
        page = client.get(item.url)
        if page.status_code == 200:
            assert "Mock auction" in page.text, item.url
            assert not [secret for secret in SECRETS if secret in page.text], item.url


def test_practice_waits_for_its_bidder_and_costs_the_timer_nothing(db, traveller):
    source = real_auction()
    with CaptureQueriesContext(connection) as without:
        tasks.move_robots()
    mine = practise(source)
    traveller.shift(90 * 24 * 3600)
    tick()
    with CaptureQueriesContext(connection) as abandoned:
        tasks.move_robots()
    clock = clock_of(mine.auction)
    assert (clock.round, clock.phase, clock.paused_at) == (1, Phase.BIDDING, None)
    assert len(abandoned) == len(without)

    confirm(mine, engine.Bid({"North": 4, "South": 2}))
    pacing.close_round(mine, 1)  # a second press, or a second tab
    live = live_view(mine)
    assert (live.clock.round, live.clock.phase, live.clock.deadline) == (2, "bidding", None)
    assert " ".join(live.own.segments["main"].result) in bid_page(mine)
    assert not source.bids.exists()
    assert LogEntry.objects.filter(chain=mine.auction.pk, kind="deadline.lifted").count() == 2


def test_practice_is_private_and_holds_no_secret(db):
    source = real_auction("duquesne-dsp-x")
    mine = practise(source)
    confirm(mine, engine.Bid({"North": 4, "South": 2}))
    assert_marked_and_free_of_secrets(mine)
    stored = json.dumps(auction_file(mine.auction))
    assert not [secret for secret in SECRETS if secret in stored]
    assert mine.auction.segments.get().rulebook.decrements == (MADE_UP_TABLE,)
    terms = client_of(mine).get(reverse("auctions:terms", args=[mine.auction.slug])).text
    assert ("None follows from this mock" in terms, "Fee a tranche" in terms) == (True, False)
    colleague = seat_person(source, Role.BIDDER, mine.bidder.organisation)
    others = [viewer_of(source, who) for who in ("B", Role.MANAGER, Role.REGULATOR)]
    for other in (colleague, *others):
        assert find_seat(other.user, mine.auction.slug) is None


def test_practice_mirrors_the_bidders_own_segments_and_caps_but_not_its_rivals(db):
    few, many = real_auction(), real_auction(bidders=dict.fromkeys("ABCDEFGHI", 5))
    add_segment(few, "other", "bgs-ciep-2010", PRODUCTS, {"B": 3}, 7)
    cap = viewer_of(few, "A").bidder.registrations.get().caps.create(load_cap=2)
    cap.products.set(few.segments.get(code="main").products.filter(code="North"))
    first, second = practise(few), practise(many)
    assert first.auction.bidders.count() == second.auction.bidders.count()
    ((code, own),) = live_view(first).own.segments.items()
    assert (code, own.position.eligibility) == ("main", 6)
    assert [(cap.products, cap.load_cap) for cap in own.position.caps] == [(("North",), 2)]


def test_a_new_attempt_replaces_the_last_up_to_a_limit(db, monkeypatch):
    monkeypatch.setattr(starting, "MOST_A_DAY", 2)
    source = real_auction()
    first = practise(source, "rollback")
    url = reverse("practice:practice", args=[first.auction.slug])
    again = client_of(first).post(url, {"exercise": "rollback"}, follow=True)
    assert "Step 1 of 3" in again.text
    assert find_seat(first.user, first.auction.slug) is None
    assert clock_of(first.auction).phase == Phase.CANCELLED
    with pytest.raises(Refused, match="2 practice auctions in 24 hours"):
        practise(source)


def test_practice_warns_while_the_real_auction_waits_for_a_bid(game):
    mine = practise(game.auction)
    assert "is waiting for your bid" in bid_page(mine)
    game.bid("A", engine.Bid({"North": 4}))
    assert "is waiting for your bid" not in bid_page(mine)
    with pytest.raises(Refused, match="Only your own practice"):
        pacing.close_round(game.viewer("A"), 1)


NJ, DUQUESNE = "bgs-rscp-2020", "duquesne-dsp-x"


@pytest.mark.parametrize(
    ("rulebook", "exercise", "events", "eligibility", "won"),
    [
        (NJ, "denied-switch", "switch_denied deemed_bid", 4, []),
        ("ameren-spot-2005", "retained-withdrawal", "withdrawal_retained released", 1, []),
        ("bgs-ciep-2010", "free-eligibility", "switch_denied outbid free_eligibility_bid", 4, []),
        (DUQUESNE, "free-eligibility", "rolled_back outbid free_eligibility_bid", 4, []),
        (NJ, "default-bid", "withdrawal_retained", 1, ["North", "South"]),
        (DUQUESNE, "default-bid", "rolled_back", 2, ["North", "South"]),
        (NJ, "rollback", "rolled_back", 2, ["North", "South"]),
    ],
)
def test_each_exercise_puts_the_bidder_in_its_spot(
    db, rulebook, exercise, events, eligibility, won
):
    mine = practise(real_auction(rulebook), exercise)
    start = live_view(mine).segments[0].products[0].price
    expected = [EventKind(name) for name in events.split()]
    for number, step in enumerate(script_of(Practice.objects.get()), 1):
        if step.bid is None:
            pacing.close_round(mine, number)
        elif "exit price" in step.task:
            confirm(mine, engine.Bid({"South": 1}, {"North": engine.Withdrawal(3, start)}))
        else:
            confirm(mine, bid_of(step.bid))
        clock = clock_of(mine.auction)
        (segment,) = store.live_segments(store.definition_of(mine.auction, clock), clock)
        outcome = segment.latest.outcomes[mine.bidder.code]
        if number > 1 and expected:
            kind = expected.pop(0)
            assert [event.tranches for event in outcome.events if event.kind == kind] == [1]
    own = live_view(mine).own.segments["exercise"]
    assert (expected, own.position.eligibility) == ([], eligibility)
    assert [(w.product, w.tranches) for w in own.won] == [(code, 1) for code in won]
    assert not won or own.won[0].price == start
    page = bid_page(mine)
    assert "Exercise complete" in page
    assert step.lesson[:40] in page


def test_leaving_the_script_is_explained_and_teaches_nothing_false(db):
    mine = practise(real_auction(), "denied-switch")
    confirm(mine, bid_of((2, 2)))
    page = bid_page(mine)
    assert "Off the script" in page
    assert "What happened" not in page


def test_a_bidder_who_drops_out_still_reads_why(db):
    mine = practise(real_auction())
    pacing.close_round(mine, 1)
    page = bid_page(mine)
    assert "a default bid was made for you" in page
    assert "Play the next round" not in page


def test_a_trial_has_the_people_and_none_of_the_secrets(game_of):
    source = real_auction(DUQUESNE, withhold_from_regulator=True)
    company = source.bidders.get(code="A").organisation
    watcher = seat_person(source, Role.BIDDER, company, name="watcher", can_bid=False)
    source.seats.filter(bidder__code="C").update(suspended_at=source.created_at)
    client = client_of(viewer_of(source, Role.MANAGER))
    url = reverse("practice:trials", args=[source.slug])
    attending = [bidder.pk for bidder in client.get(url).context["form"].initial["attending"]]
    typed = {"name": "Dry run", "attending": attending, "size": 2, "speed": 5}
    assert "from 3 to 102 bidders" in client.post(url, typed).text
    assert "the real number" in client.post(url, typed | {"size": 3}).text
    client.post(url, typed | {"size": 6})

    trial = Auction.objects.get(kind="mock")
    assert (trial.status, trial.paces.get().bidding_seconds) == ("ready", 120)
    names = sorted(trial.bidders.values_list("name", flat=True))
    assert names == [*(f"Robot 0{n}" for n in range(1, 5)), "Supplier A", "Supplier B"]
    seat = trial.seats.get(user=watcher.user)
    assert (seat.bidder.organisation, seat.can_bid) == (company, False)
    assert viewer_of(trial, Role.REGULATOR).is_withheld
    assert trial.segments.get().rulebook.decrements == (MADE_UP_TABLE,)
    assert not [secret for secret in SECRETS if secret in json.dumps(auction_file(trial))]

    game_of(trial).open().wait(30)
    tasks.move_robots()
    assert trial.bids.count() == Robot.objects.count() == 4
    assert_marked_and_free_of_secrets(Viewer.of(seat))


def test_every_segment_of_a_trial_has_the_chosen_size(game_of):
    source = real_auction()
    add_segment(source, "other", "bgs-ciep-2010", PRODUCTS, {"B": 3}, 7)
    manager = viewer_of(freeze_auction(source), Role.MANAGER)
    trial = create_trial(
        manager, name="Both", attending=list(source.bidders.all()), size=5, speed=1
    )
    assert [segment.registrations.count() for segment in trial.segments.all()] == [5, 5]
    game_of(trial).open()
    robots.play(trial, at_once=True)
    assert trial.bids.count() == 4


def test_a_suspension_follows_the_person_into_trials_and_practice(db):
    source = real_auction()
    manager, trader = viewer_of(source, Role.MANAGER), viewer_of(source, "A")
    trial = create_trial(manager, name="Trial", attending=[trader.bidder], size=4, speed=10)
    mocks = trial, practise(source).auction
    for suspended in (True, False):
        with locked(source.pk, manager.user) as change:
            set_suspended(change, trader.seat, suspended, "Under review")
        assert [find_seat(trader.user, mock.slug) is None for mock in mocks] == [suspended] * 2


def test_practice_gives_no_right_to_speak_for_the_company(db):
    source = real_auction()
    source.seats.update(can_bid=False)
    watcher = practise(source)
    colleagues = reverse("qualification:colleagues", args=[watcher.auction.slug])
    refused = client_of(watcher).post(colleagues, {"email": "a@example.com", "can_bid": "on"})
    assert "Only the manager invites" in refused.text
    assert not own_companies(watcher.user)
