from datetime import date, timedelta
from decimal import Decimal

import pytest

from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.settlement import tasks
from apps.settlement.defaults import NEW_JERSEY_SCHEDULE
from apps.settlement.exposure import requirement_per_tranche, schedule_from
from apps.settlement.models import Contract, MarginNotice
from apps.settlement.selectors.breaches import grounds_of
from apps.settlement.selectors.supply import supplies_for
from apps.settlement.selectors.takeovers import proposed_shares, vacant_tranches
from apps.settlement.services import breaches, credit, letters, netting, statements, takeovers
from apps.settlement.shares import pro_rata
from tests.settlement.supplying import (
    address,
    at,
    bill,
    bring_into_force,
    miss_a_call,
    position,
    post,
    rated,
    supplying,
)
from tests.settlement.support import load, quote
from tests.support.factories import client_of
from tests.support.reviews import confirm, pending

JUNE, JULY, AUGUST = (f"North,2027-{month},Preliminary,3100,," for month in ("06", "07", "08"))
#: $142.50 × 1.05 × 10% × 100 MWh
A_TRANCHE_DAY = Decimal("1496.25")


@pytest.fixture
def game(game_of):
    return supplying(game_of)


def record(game, clause, day, viewer=None, **more):
    occurred = date.fromisoformat(day)
    return breaches.record_default(
        viewer or game.desk, game.account, clause, occurred, "So.", **more
    )


def terminate(game):
    """For the missed call, with 15 July as the last day."""
    default = record(game, "viii", "2027-07-15")
    ending = breaches.terminate(game.desk, default, default.occurred_on)
    game.contract.refresh_from_db()
    return ending


def totals(contract):
    return list(contract.statements.values_list("total", flat=True))


def test_a_missed_call_is_proposed_as_a_default_and_ends_nothing_by_itself(game):
    miss_a_call(game)
    assert not grounds_of(position(game, "2027-07-15"))
    tasks.value_accounts()
    [ground] = grounds_of(position(game, "2027-07-16"))
    assert (ground.party, ground.clause, ground.occurred_on) == (
        "supplier",
        "viii",
        date(2027, 7, 15),
    )
    assert not Contract.objects.exclude(terminated_at=None).exists()
    assert "Call missed" in client_of(game.desk).get(address(game, "contracts")).text
    default = record(game, "viii", "2027-07-15")
    assert default.cure_by is None
    with pytest.raises(Refused, match="cannot be closed in that way"):
        breaches.close_default(game.desk, default, "remedied")
    breaches.close_default(game.desk, default, "waived")
    assert not grounds_of(position(game, "2027-07-16"))
    with pytest.raises(Refused, match="no longer open"):
        breaches.terminate(game.desk, default, date(2027, 7, 15))


def test_other_defaults_have_three_business_days_and_then_twenty_days_notice(game):
    at(game, "2027-07-01 18:00")  # received on Friday the 2nd; the 5th is a holiday
    default = record(game, "xiv", "2027-06-30")
    assert default.cure_by == date(2027, 7, 8)
    at(game, "2027-07-08 16:00")
    with pytest.raises(Refused, match="may be remedied until"):
        breaches.terminate(game.desk, default, date(2027, 7, 9))
    at(game, "2027-07-09 10:00")
    for day in 8, 30:
        with pytest.raises(Refused, match="from 9 Jul 2027 to 29 Jul 2027"):
            breaches.terminate(game.desk, default, date(2027, 7, day))
    quote(game.manager, "2027-07-09", 60)
    breaches.terminate(game.desk, default, date(2027, 7, 29))
    game.contract.refresh_from_db()
    assert game.contract.status == "Ends on 29 Jul 2027"
    before, after = position(game, "2027-07-28"), position(game, "2027-07-29")
    assert (before.exposure > 0, before.security.required) == (True, 7_200_000)
    assert (after.exposure, after.security.required) == (0, 0)


def test_only_the_other_party_acts_on_a_default(game):
    today = str(at(game, "2027-07-01 10:00"))
    for outsider in game.viewer("A"), game.auction.reviewers["South"], game.viewer(Role.REGULATOR):
        with pytest.raises(Refused, match="Your role"):
            record(game, "i", today, outsider)
    default = record(game, "i", today)
    with pytest.raises(Refused, match="Your role"):
        breaches.close_default(game.viewer("B"), default, "waived")
    with pytest.raises(Refused, match="no event of default"):
        record(game, "ix", today)
    with pytest.raises(Refused, match="must be dated"):
        record(game, "x", "2027-07-02")


def test_a_supplier_terminates_for_an_unpaid_statement_and_claims(game):
    supplier = game.viewer("B")
    bill(game, "2027-07-06 10:00", JUNE)
    [ground] = grounds_of(position(game, "2027-07-21"))
    assert (ground.party, ground.clause) == ("utility", "x")
    today = at(game, "2027-07-28 10:00")
    default = record(game, "x", "2027-07-20", supplier, noticed_on=date(2027, 7, 21))
    ending = breaches.terminate(supplier, default, today)
    with pytest.raises(Refused, match="Your role"):
        netting.give_notice(game.desk, ending, {})
    payment = netting.give_notice(supplier, ending, {str(game.contract.pk): Decimal(1000)})
    assert payment.total == -1000 - 93 * A_TRANCHE_DAY
    with pytest.raises(Refused, match="only a supplier's default"):
        takeovers.offer_step_up(game.desk, game.contract, [], today, today)


def test_statements_follow_the_date_and_issued_ones_stay_as_they_are(game):
    miss_a_call(game)
    bill(game, "2027-09-03 10:00", JUNE, JULY, AUGUST)
    issued = list(game.contract.statements.values())
    terminate(game)
    assert game.contract.status == "Terminated"
    assert statements.issue(game.manager) == 1
    assert list(game.contract.statements.values())[:3] == issued
    assert totals(game.contract)[3] == -3 * (16 + 31) * A_TRANCHE_DAY
    assert statements.issue(game.manager) == 0


def test_the_termination_payment_nets_statements_and_security_to_one_sum(game):
    bill(game, "2027-07-06 10:00", JUNE)
    miss_a_call(game)
    post(game, 300_000)
    ending, key, unpaid = terminate(game), str(game.contract.pk), 93 * A_TRANCHE_DAY
    assert not MarginNotice.objects.filter(closed_at=None).exists()
    with pytest.raises(Refused, match="until the default is settled"):
        credit.request_return(game.viewer("B"), game.account)
    with pytest.raises(Refused, match=r"7,500,000\.00 at most"):
        netting.give_notice(game.desk, ending, {key: Decimal(1)}, Decimal(7_500_001))
    payment = netting.give_notice(game.desk, ending, {key: Decimal(9_000_000)}, Decimal(7_500_000))
    assert (payment.total, payment.due_on) == (1_500_000 - unpaid, date(2027, 7, 21))
    security = position(game, "2027-07-16").security
    assert (security.held("margin"), security.held("requirement"), security.letters) == (0, 0, [])
    with pytest.raises(Refused, match="part of a termination payment"):
        statements.mark_paid(game.desk, game.contract.statements.get(), paid=False)

    bill(game, "2027-08-03 10:00", JULY)
    lower = {key: Decimal(8_000_000)}
    second = netting.give_notice(game.desk, ending, lower, retain=True)
    assert (second.total, second.retained) == (0, 1_000_000 + 45 * A_TRANCHE_DAY)
    assert netting.give_notice(game.desk, ending, lower).total == -second.retained


def test_step_up_moves_shares_price_exposure_and_statements_from_its_date(game):
    terminate(miss_a_call(game))
    taker, first = game.other.account.supplier, date(2027, 7, 21)
    with pytest.raises(Refused, match="from 16 Jul 2027"):
        takeovers.offer_step_up(game.desk, game.contract, [taker], date(2027, 7, 15), first)
    with pytest.raises(Refused, match="good standing"):
        takeovers.offer_step_up(game.desk, game.contract, [game.account.supplier], first, first)
    offer = takeovers.offer_step_up(game.desk, game.contract, [taker], first, date(2027, 7, 19))
    reply, page = offer.answers.get(), address(game, "step_up", offer.pk)
    assert "Supplier B" not in client_of(game.viewer("A")).get(page).text
    assert client_of(game.viewer("B")).get(page).status_code == 404
    with pytest.raises(Refused, match="Wait for every answer"):
        takeovers.assign(game.desk, offer, {reply: 1})
    with pytest.raises(Refused, match="Your role"):
        takeovers.answer(game.desk, reply, 3)
    takeovers.answer(game.viewer("A"), reply, 2)
    with pytest.raises(Refused, match="2 at most"):
        takeovers.assign(game.desk, offer, {reply: 3})
    [taken] = takeovers.assign(game.desk, offer, proposed_shares(offer))

    def served():
        changes = supplies_for(game.desk)[0].changes
        return [(day.day, sum(each.tranches for each in serving)) for day, serving in changes]

    assert served() == [(16, 1)]
    bring_into_force(game, taken, game.viewer("A"))
    assert (served(), vacant_tranches(game.contract)) == ([(16, 1), (21, 3)], 1)
    for who, contract, hidden in ("A", taken, "Supplier B"), ("B", game.contract, "Supplier A"):
        text = client_of(game.viewer(who)).get(address(game, "contract", contract.pk)).text
        assert hidden not in text
    game.account = taken.account
    found = position(game, "2027-08-01")
    assert (found.exposure, found.security.required) == (Decimal("1.1") * 450_000, 7_200_000)
    bill(game, "2027-09-03 10:00", JULY, AUGUST)
    assert totals(game.contract) == [3 * 15 * A_TRANCHE_DAY]
    assert totals(taken) == [2 * 11 * A_TRANCHE_DAY, 2 * 31 * A_TRANCHE_DAY]


def test_a_new_company_takes_vacant_tranches_at_its_own_price(game):
    terminate(miss_a_call(game))
    first = date(2027, 8, 1)
    with pytest.raises(Refused, match="known here already"):
        takeovers.replace(game.desk, game.contract, "supplier b", first)
    dropped = takeovers.replace(game.desk, game.contract, "Hesitant Ltd", first)
    with pytest.raises(Refused, match="no tranches left"):
        takeovers.replace(game.desk, game.contract, "Newcomer", first)
    takeovers.call_off(game.desk, dropped)
    taken = takeovers.replace(game.desk, game.contract, "Newcomer", first, 3, Decimal("18.250"))
    with pytest.raises(Refused, match=r"7,200,000\.00 short"):
        bring_into_force(game, taken, game.desk)
    credit.set_standing(game.desk, taken.account, rated("A"))
    bring_into_force(game, taken, game.desk)
    at(game, "2027-08-02 10:00")
    page = client_of(game.desk).get(address(game, "prices") + "?format=csv").text
    assert '"Now, since 1 Aug 2027",18.113,17.250' in page  # (14.25 + 3 × 18.25) ÷ 4


def test_a_replacement_discharges_a_supplier_once_its_own_contract_is_in_force(game):
    today, company = at(game, "2027-07-01 10:00"), game.viewer("C").bidder.organisation
    page = address(game, "replace", game.contract.pk)
    assert "Supplier C" not in client_of(game.desk).get(page).text
    taken = takeovers.replace(game.manager, game.contract, company, date(2027, 7, 11))
    with pytest.raises(Refused, match="already named"):
        takeovers.end_by_agreement(game.desk, game.contract, today, "Agreed")
    credit.set_standing(game.desk, taken.account, rated("A"))
    default = record(game, "xi", str(today))
    with pytest.raises(Refused, match="has a default on record"):
        bring_into_force(game, taken, game.viewer("C"))
    game.contract.refresh_from_db()
    assert game.contract.status == "In force"
    breaches.close_default(game.desk, default, "assumed")
    bring_into_force(game, taken, game.viewer("C"))
    bill(game, "2027-08-03 10:00", JULY)
    assert totals(game.contract) == [3 * 10 * A_TRANCHE_DAY]
    assert totals(taken) == [3 * 21 * A_TRANCHE_DAY]


def test_nothing_is_kept_until_what_follows_has_been_read(game):
    at(game, "2027-07-01 10:00")
    client, page = client_of(game.desk), address(game, "end_by_agreement", game.contract.pk)
    form = {"last_day": "2027-07-10", "reason": "Agreed on 1 July"}
    Mail.objects.all().delete()
    review = client.post(page, form)
    changed = dict(pending(review).fields) | {"last_day": "2027-07-11"}
    assert pending(client.post(page, changed)).changed
    assert (Mail.objects.count(), game.account.endings.count()) == (0, 0)
    assert confirm(client, review).status_code == 302
    assert "not in force" in confirm(client, review).text
    assert game.account.endings.get().last_day == date(2027, 7, 10)


def test_a_default_ends_imported_contracts_too_and_a_takeover_keeps_their_marks(game):
    load(game.manager, "contracts", "2026,Supplier B,North,2,10%,10.250,1,1,2026-06-01,2027-08-31")
    load(game.manager, "earlier-marks", "2026,2027-07,40\n2026,2027-08,40")
    old = terminate(miss_a_call(game)).contracts.get(earlier_auction="2026")
    form = {"name": "Newcomer", "starts": "2027-08-01", "tranches": "2", "price": "11"}
    client = client_of(game.desk)
    confirm(client, client.post(address(game, "replace", old.pk), form))
    taken = old.successors.get()
    credit.set_standing(game.desk, taken.account, rated("A"))
    bring_into_force(game, taken, game.desk)
    game.account = taken.account
    assert position(game, "2027-08-01").exposure == Decimal("1.1") * 20 * 15_000 * 2
    assert "Newcomer" not in client_of(game.manager).get(address(game, "import", "contracts")).text
    ending = address(game, "ending", old.ending_id)
    for page in ending, address(game, "contract", taken.pk), address(game, "contracts"):
        assert client.get(f"{page}?format=pdf").content.startswith(b"%PDF")


def test_a_takeover_keeps_the_requirement_of_each_calendar_month():
    starts, later, ends = date(2027, 6, 1), date(2028, 1, 20), date(2030, 5, 31)
    shifted = schedule_from(NEW_JERSEY_SCHEDULE, starts, later)
    for day in (later + timedelta(days=n) for n in range(0, 900, 10)):
        expected = requirement_per_tranche(NEW_JERSEY_SCHEDULE, starts, ends, day)
        assert requirement_per_tranche(shifted, later, ends, day) == expected


@pytest.mark.parametrize(
    ("available", "asked", "given"),
    [(5, [1, 2], [1, 2]), (3, [3, 3], [2, 1]), (4, [1, 4, 3], [1, 2, 1]), (2, [], [])],
)
def test_step_up_shares_are_in_proportion(available, asked, given):
    assert pro_rata(available, asked) == given


def letter(game, **details):
    credit.set_standing(game.desk, game.account, rated("BB"))
    key = post(game, 7_200_000, "requirement", "letter", "LC-1").pk
    form = {"bank": "Harbour Bank", "sp": "A", **details}
    client_of(game.desk).post(address(game, "letter", game.account.pk, key), form)
    return key


def test_a_letter_is_watched_to_its_end_and_then_counts_for_nothing(game):
    letter(game, expires_on=date(2027, 7, 30))
    mails = Mail.objects.filter(to=game.viewer("B").user.email, subject__contains="letter of")
    told = []
    for day in "04-30", "05-01", "06-30", "07-01", "07-30":
        at(game, f"2027-{day} 10:00")
        tasks.value_accounts()
        told.append(mails.count())
    assert (told, MarginNotice.objects.count()) == ([0, 1, 1, 2, 2], 0)
    at(game, "2027-07-31 10:00")
    tasks.value_accounts()
    assert MarginNotice.objects.get().amount == 7_200_000


def test_a_letter_with_no_substitute_is_drawn_and_held_as_cash(game):
    key = letter(game, expires_on=date(2027, 7, 30))
    at(game, "2027-06-30 10:00")
    with pytest.raises(Refused, match="30 days before"):
        letters.draw(game.desk, game.account, key)
    at(game, "2027-07-01 10:00")
    client_of(game.desk).post(address(game, "account", game.account.pk), {"step": f"draw {key}"})
    security = position(game, "2027-08-01").security
    assert (security.held("requirement", "cash"), security.shortfall) == (7_200_000, 0)


@pytest.mark.parametrize(
    ("ratings", "enough"),
    [
        ({"sp": "A-", "moodys": "A2"}, True),
        ({"sp": "A-", "moodys": "A3"}, False),
        ({"sp": "A", "issuer_ratings": True}, False),
        ({"sp": ""}, False),
    ],
)
def test_a_weak_banks_letter_is_replaced_within_two_business_days(game, ratings, enough):
    letter(game, **ratings)
    assert position(game, "2027-02-10").security.shortfall == 0
    late = position(game, "2027-02-11")
    assert (late.security.shortfall, len(grounds_of(late))) == (
        (0, 0) if enough else (7_200_000, 1)
    )
    post(game, 7_200_000, "requirement", "letter", "LC-2")
    post(game, -7_200_000, "requirement", "letter", "Returned")
    after = position(game, "2027-02-11")
    assert [str(each.details) for each in after.security.letters] == ["LC-2"]
    assert (after.security.shortfall, grounds_of(after)) == (0, [])
