"""Each case names the clause that gives its value."""

from datetime import date, datetime, time
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from apps import engine
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.qualification.services import conduct
from apps.rounds.models import Phase
from apps.rounds.services import discretion
from apps.settlement import exposure, tasks
from apps.settlement.deadlines import Calendar
from apps.settlement.models import Contract, Guarantee, MarginNotice, Statement
from apps.settlement.selectors.market import fixed_marks
from apps.settlement.selectors.results import notices_for
from apps.settlement.selectors.supply import supplies_for
from apps.settlement.services import contracts, credit, guarantees
from tests.settlement.supplying import address, at, bill, position, post, rated, supplying
from tests.settlement.support import (
    CLOSING_ROUND,
    close,
    contract_of,
    decide,
    execute,
    furnished,
    load_market,
    quote,
)
from tests.support.factories import add_segment, client_of, freeze_auction
from tests.support.play import ROUND_ONE, bid


def lodge(game, code="B"):
    bidder = game.viewer(code).bidder
    guarantees.add(game.manager, bidder, "Letter of credit", Decimal(3_000_000))
    return bidder


def impose(game, bidder, kind):
    with locked(game.auction.pk, game.manager.user) as change:
        return conduct.sanction(change, bidder.organisation, kind, None, "Collusion")


def statuses(bidder):
    return {contract.status for contract in Contract.objects.filter(bidder=bidder)}


def left(viewer):
    return {a.product.code: a.left_to_contingency for a in notices_for(viewer)[0].awards}


@pytest.mark.parametrize("when", ["before the decision", "after it", "once in force"])
def test_rscp_ix_e_5_an_award_falls_with_the_sanction(closed, when):
    bidder = lodge(closed)
    if when != "before the decision":
        decide(closed)
    if when == "once in force":
        execute(closed, "B")
    impose(closed, bidder, "loss_of_award")
    assert left(closed.manager) == {"North": 3, "South": 3}
    assert [c.tranches for c in supplies_for(closed.manager)[0].after] == [1]
    if when == "before the decision":
        decide(closed)
    assert statuses(bidder) == {"Terminated"}
    with pytest.raises(Refused, match="terminated"):
        execute(closed, "B", "South")
    assert "has fallen" in client_of(closed.viewer("B")).get(address(closed, "result")).text
    assert "fallen" not in client_of(closed.viewer("A")).get(address(closed, "result")).text
    tasks.release_guarantees()
    assert Guarantee.objects.get().status == "held"
    client_of(closed.manager).post(address(closed, "guarantees"), {"step": bidder.pk})
    assert Guarantee.objects.get().status == "released"


@pytest.mark.parametrize(
    ("day", "status"), [("02-22", "Awaiting the supplier"), ("06-01", "Terminated")]
)
def test_a_lifted_sanction_restores_an_award_only_before_its_supply(approved, day, status):
    bidder = approved.viewer("B").bidder
    sanction = impose(approved, bidder, "loss_of_award")
    at(approved, f"2027-{day} 10:00")
    with locked(approved.auction.pk, approved.manager.user) as change:
        conduct.lift(change, sanction)
    assert statuses(bidder) == {status}
    with pytest.raises(Refused, match="by the deadline"):
        guarantees.forfeit(approved.manager, bidder, "Not signed")


def test_rscp_ix_d_a_forfeiture_ends_every_entitlement(approved):
    bidder = lodge(approved)
    execute(approved, "B")
    at(approved, "2027-02-12 09:00")
    page = client_of(approved.manager).get(address(approved, "forfeit", bidder.pk)).text
    assert "3 of North (in force)" in page
    guarantees.forfeit(approved.manager, bidder, "South is not signed")
    assert statuses(bidder) == {"Terminated"}
    assert bill(approved, "2027-07-06 10:00", "North,2027-06,Preliminary,1000,,") == 0


def test_rscp_ix_d_so_does_a_forfeiture_before_there_are_contracts(closed):
    bidder = lodge(closed)
    impose(closed, bidder, "forfeiture")
    guarantees.forfeit(closed.manager, bidder, "Collusion")
    decide(closed)
    assert statuses(bidder) == {"Terminated"}


@pytest.mark.parametrize(("rating", "in_default"), [("A", False), ("BB", True)])
def test_rscp_ix_d_the_utilitys_delay_is_not_the_winners_default(approved, rating, in_default):
    bidder, contract = lodge(approved, "A"), contract_of(approved, "A")
    credit.set_standing(approved.manager, contract.account, rated(rating))
    contracts.sign(approved.viewer("A"), contract, contracts.fingerprint(contract))
    at(approved, "2027-02-19 09:00")
    page = client_of(approved.manager).get(address(approved, "guarantees")).text
    assert ("Supplier A has missed" in page) == in_default
    if not in_default:
        with pytest.raises(Refused, match="by the deadline"):
            guarantees.forfeit(approved.manager, bidder, "Not confirmed")


def test_rscp_ix_c_3_c_the_utility_is_told_what_a_cutback_leaves_it(game_of):
    game = game_of(furnished()).open().play(ROUND_ONE, Phase.CALCULATING)
    discretion.cut_back(game.manager, 1, "main", engine.Cutback({"North": 3}), "Thin interest")
    game.until(Phase.BIDDING)
    game.play({"B": ROUND_ONE["B"]})
    decide(game)
    utility = game.auction.reviewers["North"]
    utility.auction.refresh_from_db()
    [award] = notices_for(utility)[0].awards
    assert (award.tranches, award.unfilled, award.cut_back) == (3, 0, 1)
    sheet = client_of(utility).get(address(game, "result") + "?format=csv").text
    assert "contingency plan" in sheet
    assert "North,4,1,0,0,1" in sheet


def test_packet_b_4_the_mark_is_of_the_day_that_its_own_segment_closes(game_of):
    auction = furnished(frozen=False)
    products = {"Large": (2, None, "300.00")}
    add_segment(auction, "ciep", "bgs-ciep-2010", products, {"A": 2, "B": 2}, 2)
    game = game_of(freeze_auction(auction)).open()
    load_market(game.manager)
    for bids in ROUND_ONE, CLOSING_ROUND:
        both = {code: {"main": bids[code], "ciep": bid({"Large": 2})} for code in "AB"}
        game.play(bids | both)
    quote(game.manager, at(game, "2027-02-09 10:00"), 60)
    while game.clock.phase != Phase.CLOSED:
        game.to_deadline()
    game.manager = game.viewer(Role.MANAGER)
    game.account = execute(decide(game), "B").account
    assert game.manager.auction.ended_at.date() == date(2027, 2, 9)
    assert {mark.price for mark in fixed_marks(game.manager.auction).values()} == {50}
    assert position(game, "2027-02-09").exposure == 1_485_000


def test_appendix_b_the_closing_days_quotes_count_when_loaded_that_evening(game_of):
    game = game_of(furnished())
    quote(game.manager, "2027-02-05", 45)
    execute(decide(close(game)), "B")

    def marks():
        return {mark.price for mark in fixed_marks(game.manager.auction).values()}

    assert marks() == {45}
    quote(game.manager, at(game, "2027-02-08 21:00"), 50)
    assert marks() == {50}
    at(game, "2027-02-09 09:00")
    quote(game.manager, "2027-02-08", 70)
    assert marks() == {50}


@pytest.mark.parametrize("issued", ["07-06", "07-20", "09-01"])
def test_sma_9_1_c_lateness_never_moves_the_payment_date(game_of, issued):
    bill(supplying(game_of), f"2027-{issued} 10:00", "North,2027-06,Preliminary,1000,,")
    assert {each.due_on for each in Statement.objects.all()} == {date(2027, 7, 20)}


def test_sma_6_10_b_a_downgrade_is_called_on_the_margin_timetable(game_of):
    game = supplying(game_of)
    at(game, "2027-02-09 12:00")
    credit.set_standing(game.desk, game.account, rated("BB"))
    tasks.value_accounts()
    credit.value_now(game.desk, game.account)
    call = MarginNotice.objects.get()
    assert (call.kind, call.amount) == ("security", 7_200_000)
    assert (call.cash_due, call.letter_due) == (date(2027, 2, 10), date(2027, 2, 11))
    post(game, 7_200_000, "margin")
    assert MarginNotice.objects.get().outstanding == 7_200_000
    post(game, 7_200_000, "requirement", reference="Second wire")
    assert MarginNotice.objects.get().outstanding == 0


def test_a_winner_is_not_called_for_what_it_may_post_until_its_deadline(approved):
    contract = contract_of(approved, "B")
    with pytest.raises(Refused, match="short"):
        execute(approved, "B", standing=rated("BB"))
    credit.value_now(approved.manager, contract.account)
    assert not MarginNotice.objects.exists()


@pytest.mark.parametrize(
    ("noticed", "cash", "letter"),
    [("08 17:00", 10, 10), ("08 18:00", 10, 11), ("08 07:00", 9, 10), ("12 18:00", 17, 18)],
)
def test_sma_6_8_a_notice_after_hours_counts_from_the_next_business_day(noticed, cash, letter):
    zone = ZoneInfo("America/New_York")
    moment = datetime.fromisoformat(f"2027-02-{noticed}").replace(tzinfo=zone)
    due = Calendar(zone).margin_due(moment, time(13))
    assert due == (date(2027, 2, cash), date(2027, 2, letter))


def test_sma_6_6_ii_no_change_of_guarantor_raises_the_limit_during_a_call(game_of):
    game = supplying(game_of)
    credit.set_standing(game.desk, game.account, rated("BBB-", guarantor="Parent"))
    quote(game.manager, at(game, "2027-02-09 10:00"), 160)
    credit.value_now(game.desk, game.account)
    for guarantor in "Grandparent", "":
        with pytest.raises(Refused, match="until the margin call is met"):
            credit.set_standing(game.desk, game.account, rated("A", guarantor=guarantor))
    assert position(game, "2027-02-09").security.credit_limit == 15_000_000
    post(game, MarginNotice.objects.get().amount)
    credit.set_standing(game.desk, game.account, rated("A", guarantor="Grandparent"))
    assert position(game, "2027-02-09").security.credit_limit == 60_000_000


@pytest.mark.parametrize(
    ("entered_on", "entered", "payable"),
    [
        ("07-02", "44887.50", "44887.50"),
        ("07-05", "52000", "52000"),
        ("06-30", "52000", "44887.50"),
    ],
)
def test_packet_b_6_b_a_billed_amount_counts_once(game_of, entered_on, entered, payable):
    game = supplying(game_of)
    at(game, f"2027-{entered_on} 10:00")
    contracts.state_amounts(game.desk, game.contract, accrued_payable=Decimal(entered))
    bill(game, "2027-07-06 10:00", "North,2027-06,Preliminary,1000,,")
    assert position(game, "2027-07-06").values[0].payable == Decimal(payable)


def test_packet_b_6_b_floors_the_marked_contracts_and_not_the_whole_sum():
    assert exposure.total_exposure([(Decimal(-5), Decimal(0))], [Decimal(3)]) == 3
