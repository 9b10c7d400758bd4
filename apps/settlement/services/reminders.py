"""One reminder each business day for whatever still waits on someone."""

from datetime import date, timedelta

from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction
from apps.settlement import qualified
from apps.settlement.deadlines import Calendar
from apps.settlement.models import Attestation, MarginNotice
from apps.settlement.selectors.guarantees import waits_on_supplier
from apps.settlement.selectors.results import decisions_of, papers_decision
from apps.settlement.selectors.scope import all_contracts
from apps.settlement.selectors.sight import latest_auction
from apps.settlement.services import guarantees, telling
from apps.settlement.services.accounts import tell_parties

#: Past this long after a deadline, the matter is in people's hands.
PERSISTENCE = timedelta(days=14)
FROM_HOUR = 8


def remind(auction: Auction) -> None:
    with locked(auction.pk, None) as change:
        guarantees.settle(change)  # a cancellation or a lifted sanction frees them too
        calendar = qualified.calendar_of(auction)
        today = calendar.day_of(change.now)
        if calendar.is_open(today) and change.now.astimezone(auction.zone).hour >= FROM_HOUR:
            _of_results(change, calendar, today)
            _of_margin(change, today)


def _of_results(change: Change, calendar: Calendar, today: date) -> None:
    auction, decisions = change.auction, decisions_of(change.auction)
    if not (decisions and auction.ended_at) or calendar.day_of(auction.ended_at) == today:
        return
    lapsed = change.now - PERSISTENCE
    waiting = any(not d.decided_at and (d.due_at or auction.ended_at) > lapsed for d in decisions)
    if waiting and telling.first_today(change, "decision"):
        telling.tell(auction, telling.REGULATORS, "a result still awaits your decision", "result")

    since = {d.segment_id: calendar.day_of(d.decided_at) for d in decisions if d.decided_at}
    unsigned = [
        contract
        for contract in all_contracts().filter(auction=auction, sign_by__gt=lapsed)
        if not (contract.complete or contract.terminated_at)
        if contract.predecessor_id or since[contract.product.segment_id] < today
    ]
    if unsigned and telling.first_today(change, "signing"):
        owing = {c.account.supplier_id for c in unsigned if waits_on_supplier(c, change.now)}
        who = telling.suppliers(owing) | telling.MANAGERS
        who |= telling.utilities({c.account.utility_id for c in unsigned if c.signed_at})
        telling.tell(auction, who, "a reminder that a step is due", "result")

    attested = Attestation.objects.filter(bidder__auction=auction).values("bidder")
    owing = {
        bidder.organisation_id
        for bidder in auction.bidders.exclude(pk__in=attested).prefetch_related("registrations")
        if (decision := papers_decision(bidder, decisions)) and (due := decision.destroy_by)
        if due > lapsed and calendar.after(today, 1) >= calendar.day_of(due)
    }
    if owing and telling.first_today(change, "papers"):
        subject = "please attest that you have destroyed confidential papers"
        telling.tell(auction, telling.suppliers(owing), subject, "result")


def _of_margin(change: Change, today: date) -> None:
    notices = MarginNotice.objects.filter(
        account__contracts__auction=change.auction,
        closed_at=None,
        cash_due__range=(today - PERSISTENCE, today),
    )
    for account in {notice.account for notice in notices}:
        if latest_auction(account) == change.auction and telling.first_today(
            change, f"margin {account.pk}"
        ):
            tell_parties(account, "a margin notice has fallen due")
