from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from apps.common.errors import Refused
from apps.common.models import Mail
from apps.files import ImportRefused
from apps.settlement import tasks
from apps.settlement.models import MarginNotice, Mark, Posting, Statement, Volume
from apps.settlement.selectors.credit import position_of, security_of
from apps.settlement.selectors.statements import unbilled
from apps.settlement.services import credit, statements
from tests.settlement.support import (
    close,
    contract_of,
    decide,
    execute,
    furnished,
    load,
    load_market,
    quote,
)

UNRATED = {"ratings": {}, "net_worth": Decimal(0)}


@pytest.fixture
def supplying(game_of):
    """B has signed for its three North tranches, and is then left with no credit."""
    game = game_of(furnished(terms={"fee_per_tranche": Decimal(1000)}))
    load_market(game.manager)
    game.contract = execute(decide(close(game)), "B")
    game.account = game.contract.account
    credit.set_standing(game.manager, game.account, UNRATED)
    letter = Posting(purpose="requirement", form="letter", amount=7_200_000, reference="LC")
    credit.record_posting(game.manager, game.account, letter)
    return game


def go_to(game, moment):
    game.traveller.move_to(datetime.fromisoformat(moment).replace(tzinfo=game.auction.zone))
    return date.fromisoformat(moment[:10])


def post(game, amount):
    posting = Posting(purpose="margin", form="cash", amount=Decimal(amount), reference="Wire")
    credit.record_posting(game.manager, game.account, posting)


def test_table_b3(approved):
    account, day = contract_of(approved, "B").account, date(2027, 2, 9)
    rows = {"A-": (16, 60), "BBB+": (10, 40), "BBB": (8, 30), "BBB-": (6, 15), "BB+": (0, 0)}
    for rating, (percent, cap_millions) in rows.items():
        account.ratings = {"senior": {"sp": rating, "fitch": rating}}
        for net_worth, limit in ((10**8, percent * 10**6), (10**10, cap_millions * 10**6)):
            account.net_worth = Decimal(net_worth)
            assert security_of(account, day).credit_limit == limit
    account.ratings = {"senior": {"sp": "A", "fitch": "A"}}
    account.guarantor, account.exposure_guaranty = "Parent", Decimal(7)
    assert security_of(account, day).credit_limit == 7


def test_a_rise_is_called_once_then_met_and_returned(supplying):
    game, account = supplying, supplying.account
    assert position_of(account, date(2027, 2, 8)).exposure == 0
    quote(game.manager, go_to(game, "2027-02-09 12:59"), 60)
    Mail.objects.all().delete()
    tasks.value_accounts()
    credit.value_now(game.manager, account)
    call = MarginNotice.objects.get()
    assert call.amount == Decimal("1.1") * 10 * 45_000 * 3
    assert (call.cash_due, call.letter_due) == (date(2027, 2, 10), date(2027, 2, 11))
    assert Mail.objects.filter(to=game.viewer("B").user.email).count() == 1
    assert not Mail.objects.filter(to=game.viewer("A").user.email).exists()
    with pytest.raises(Refused, match="until the margin call is met"):
        credit.set_standing(game.manager, account, {"guarantor": "Parent"})

    post(game, 1_000_000)
    with pytest.raises(Refused, match="already recorded"):
        post(game, 1_000_000)
    assert MarginNotice.objects.get().outstanding == 485_000
    post(game, 485_000)
    with pytest.raises(Refused, match="no margin beyond"):
        credit.request_return(game.viewer("B"), account)

    quote(game.manager, go_to(game, "2027-02-10 13:01"), 54)
    credit.request_return(game.viewer("B"), account)
    request = MarginNotice.objects.get(kind="return")
    assert (request.amount, request.cash_due) == (891_000, date(2027, 2, 12))
    with pytest.raises(Refused, match="Your role"):
        credit.amend_notice(game.manager, request, withdraw=False)
    credit.amend_notice(game.viewer("B"), request, withdraw=False)
    assert request.cash_due == date(2027, 2, 16)
    post(game, -891_000)
    assert not MarginNotice.objects.filter(closed_at=None).exists()
    assert set(Mark.objects.values_list("price", flat=True)) == {50}


def test_stale_and_missing_inputs_are_flagged_and_never_zero(supplying):
    game, account = supplying, supplying.account
    quote(game.manager, go_to(game, "2027-02-09 09:00"), 60, last="2027-07")
    position = position_of(account, date(2027, 2, 12))
    assert position.exposure == 990_000
    assert position.flags() == [
        "North, Test auction: a stale price, last quoted on 9 Feb 2027 for Jun 2027, Jul 2027.",
        "North, Test auction: the mark stands in for want of a newer quote for Aug 2027.",
    ]
    Mark.objects.filter(month=date(2027, 8, 1)).delete()
    Volume.objects.filter(month=date(2027, 6, 1)).delete()
    tasks.value_accounts()
    valuation = account.valuations.get()
    assert valuation.exposure is None
    assert "no volume for Jun 2027" in valuation.flags[0]
    assert "no mark for Aug 2027" in valuation.flags[1]
    assert not MarginNotice.objects.exists()
    game.traveller.shift(timedelta(days=1))
    tasks.value_accounts()
    assert account.valuations.count() == 2


def test_statements_carry_the_fee_once_and_later_corrections(supplying):
    game = supplying

    def issue(moment, rows):
        go_to(game, moment)
        load(game.manager, "metering", rows)
        assert not load(game.manager, "metering", rows)
        return statements.issue(game.manager)

    def amounts():
        return [line["amount"] for line in Statement.objects.last().lines]

    with pytest.raises(ImportRefused, match="has not ended"):
        issue("2027-06-30 10:00", "North,2027-06,Preliminary,1000,,")
    assert issue("2027-07-06 10:00", "North,2027-06,Preliminary,1000,,") == 1
    assert amounts() == ["44887.50", "-3000.00"]  # $142.50 × 1.05 × 30% × 1,000 MWh
    first = Statement.objects.get()
    assert (first.total, first.due_on) == (Decimal("41887.50"), date(2027, 7, 20))

    day = go_to(game, "2027-07-17 10:00")
    quote(game.manager, day, 60)
    marked = Decimal("1.1") * (Decimal("145161.29") + Decimal("72580.65") + 450_000)
    assert position_of(game.account, day).exposure == round(marked, 2) - first.total
    statements.mark_paid(game.manager, first)
    assert position_of(game.account, day).exposure == round(marked, 2)

    assert issue("2027-07-28 10:00", "North,2027-06,Final,900,,") == 0
    assert len(unbilled(game.contract).waiting) == 1
    assert issue("2027-08-03 10:00", "North,2027-07,Preliminary,2000,,") == 1
    assert amounts() == ["89775.00", "-4488.75"]
    assert issue("2027-09-03 10:00", "North,2027-08,Preliminary,1000,,") == 1
    assert issue("2027-11-03 10:00", "North,2027-08,Final,1100,,") == 1
    assert (amounts(), Statement.objects.last().month) == (["4488.75"], None)
    assert statements.issue(game.manager) == 0
