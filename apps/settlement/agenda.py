"""What the decision, the contracts and the supply put on a home."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Count, Min

from apps.auctions.access import STAFF, Viewer
from apps.auctions.homes import Matter, Step, counted, matter, today, unfinished_imports
from apps.auctions.models import Auction, Role
from apps.auctions.navigation import known_status
from apps.settlement.importers import importers_for
from apps.settlement.models import (
    Attestation,
    Contract,
    Decision,
    Default,
    Ending,
    MarginNotice,
    Metering,
    TerminationPayment,
)
from apps.settlement.selectors import scope, takeovers
from apps.settlement.selectors.breaches import defaults_for
from apps.settlement.selectors.results import decisions_of, notices_for, papers_decision
from apps.settlement.selectors.sight import in_sight, sights_of


def _decisions(viewer: Viewer) -> list[Decision]:
    """Those that this person has been told of."""
    if viewer.role not in scope.PARTIES or viewer.auction.status != Auction.Status.CLOSED:
        return []
    if viewer.role in STAFF:
        return decisions_of(viewer.auction)
    return [notice.decision for notice in notices_for(viewer)]


def steps(viewer: Viewer) -> Iterator[Step]:
    decisions = _decisions(viewer)
    is_closed = bool(decisions) or known_status(viewer) == Auction.Status.CLOSED
    decided = [each.decided_at or each.due_at for each in decisions]
    sign_by = [each.sign_by for each in decisions if each.approved]
    won = list(scope.contracts_for(viewer).exclude(bidder=None)) if sign_by else []
    in_force = bool(won) and all(each.complete or each.terminated_at for each in won)
    for order, title, is_reached, moments in (
        (60, "Decision", is_closed, decided),
        (70, "Contracts", bool(sign_by), sign_by),
    ):
        last = max(filter(None, moments), default=None)
        day = last.astimezone(viewer.auction.zone).date() if last else None
        yield Step(order, title, is_reached, day, "By")
    yield Step(80, "Supply", in_force, min((each.starts for each in won), default=None))


def matters(viewer: Viewer) -> Iterator[Matter]:
    if viewer.role not in scope.PARTIES:
        return
    yield from _deciding(viewer)
    if viewer.role in scope.BOOKKEEPERS:
        for table, reminder in unfinished_imports(viewer):
            if table in importers_for(viewer):
                yield matter(viewer, reminder, "settlement:import", table)
    if contracts := list(scope.contracts_for(viewer)):
        yield from _signing(viewer, contracts)
        yield from _margin(viewer)
        yield from _defaults(viewer)
        yield from _vacancies(viewer)
        yield from _billing(viewer, contracts)


def _deciding(viewer: Viewer) -> Iterator[Matter]:
    decisions, decides = _decisions(viewer), viewer.role == Role.REGULATOR
    is_bidding = known_status(viewer) == Auction.Status.RUNNING and viewer.role == Role.BIDDER
    if not decisions and (is_bidding or known_status(viewer) == Auction.Status.CLOSED):
        yield matter(viewer, "Notice of the result", "settlement:result", mine=False)
    for each in decisions:
        segment = each.segment
        if each.decided_at is None and decides:
            text = f"Approve or reject the result of {segment}"
            yield matter(viewer, text, "settlement:decide", segment.pk, due=each.due_at)
        elif each.decided_at is None:
            text = f"The regulator's decision on {segment}"
            yield matter(viewer, text, "settlement:result", due=each.due_at, mine=False)
        elif decides and not each.released:
            text = f"Choose what the public is told of {segment}"
            yield matter(viewer, text, "settlement:release", segment.pk)
    if decisions and viewer.role == Role.BIDDER:
        papers = papers_decision(viewer.bidder, decisions_of(viewer.auction))
        if papers and not Attestation.objects.filter(bidder=viewer.bidder).exists():
            text, acts = "Destroy the confidential papers, and say so", scope.acts_for_supplier
            yield matter(
                viewer, text, "settlement:result", due=papers.destroy_by, mine=acts(viewer)
            )


def _signing(viewer: Viewer, contracts: list[Contract]) -> Iterator[Matter]:
    pending = [each for each in contracts if not (each.complete or each.terminated_at)]
    for rows, mine, to_do, awaited in (
        (
            [each for each in pending if not each.signed_at],
            scope.acts_for_supplier(viewer),
            "Sign {}",
            "The supplier's signature on {}",
        ),
        (
            [each for each in pending if each.signed_at and not each.countersigned_at],
            viewer.role in (*scope.UTILITY, Role.MANAGER),
            "Record the utility's signature on {}",
            "The utility's signature on {}",
        ),
        (
            [each for each in pending if each.countersigned_at and not each.secured_at],
            viewer.role in scope.BOOKKEEPERS,
            "Confirm the security for {}",
            "The utility to receive and confirm the security for {}",
        ),
    ):
        if rows:
            text = (to_do if mine else awaited).format(counted(len(rows), "contract"))
            due = min((each.sign_by for each in rows if each.sign_by), default=None)
            page = "settlement:signing" if mine else "settlement:contracts"
            yield matter(viewer, text, page, due=due, mine=mine)


def _margin(viewer: Viewer) -> Iterator[Matter]:
    notices = MarginNotice.objects.filter(in_sight(viewer, "given_at"), closed_at=None)
    for notice in notices.select_related("account__supplier", "account__utility"):
        owes = scope.acts_for_supplier(viewer)
        if not notice.is_call:
            owes = viewer.role in scope.BOOKKEEPERS
        text, page = f"{notice}: {notice.account}", "settlement:account"
        yield matter(viewer, text, page, notice.account_id, due=notice.last_due, mine=owes)


def _defaults(viewer: Viewer) -> Iterator[Matter]:
    keeps_books, supplies = viewer.role in scope.BOOKKEEPERS, scope.acts_for_supplier(viewer)
    for default in defaults_for(viewer).filter(closed_at=None):
        in_default = supplies if default.party == Default.Party.SUPPLIER else keeps_books
        is_curable = default.cure_by is not None and today(viewer) <= default.cure_by
        mine = in_default or ((keeps_books or supplies) and not is_curable)
        text = f"{default}, under {default.account}"
        yield matter(viewer, text, "settlement:default", default.pk, due=default.cure_by, mine=mine)
    whole = [key for key, sight in sights_of(viewer).items() if sight.is_whole]
    endings = Ending.objects.filter(account__in=whole)
    unsettled = endings.filter(cause__in=Ending.AT_FAULT, payments=None)
    for ending in unsettled.select_related("account__supplier", "account__utility", "default"):
        claims = keeps_books if ending.party_at_fault == Default.Party.SUPPLIER else supplies
        text = f"Notice of the termination payment: {ending.account}"
        yield matter(viewer, text, "settlement:ending", ending.pk, mine=claims)
    unpaid = TerminationPayment.objects.filter(ending__in=endings, paid_on=None).exclude(total=0)
    for payment in unpaid.select_related("ending__account__supplier", "ending__account__utility"):
        text, page = f"{payment}: {payment.ending.account}", "settlement:ending"
        mine = keeps_books or (supplies and payment.total > 0)
        yield matter(viewer, text, page, payment.ending_id, due=payment.due_on, mine=mine)


def _vacancies(viewer: Viewer) -> Iterator[Matter]:
    for offer in takeovers.offers_awaiting(viewer):
        acts = scope.acts_for_supplier(viewer)
        yield matter(
            viewer, str(offer), "settlement:step_up", offer.pk, due=offer.answer_by, mine=acts
        )
    if viewer.role in scope.BOOKKEEPERS:
        for each in takeovers.vacancies_among(viewer, scope.contracts_for(viewer)):
            tranches = f"{counted(each.tranches, 'tranche')} of {each.contract.product.label}"
            text, page = f"Find a supplier for {tranches}", "settlement:contract"
            yield matter(viewer, text, page, each.contract.pk, due=each.first_day)


def _billing(viewer: Viewer, contracts: list[Contract]) -> Iterator[Matter]:
    keeps_books, statements = viewer.role in scope.BOOKKEEPERS, scope.statements_for(viewer)
    unpaid = statements.filter(paid_on=None, netted_in=None).exclude(total=0)
    owed = unpaid.aggregate(count=Count("pk"), first=Min("due_on"))
    if owed["count"]:
        start = "Record the payment of" if keeps_books else "Payment of"
        text = f"{start} {counted(owed['count'], 'statement')}"
        yield matter(viewer, text, "settlement:statements", due=owed["first"], mine=keeps_books)
    if not keeps_books:
        return
    last = today(viewer).replace(day=1) - timedelta(days=1)
    month = last.replace(day=1)
    billed = set(statements.filter(month=month).values_list("contract", flat=True))
    products = {
        each.product_id
        for each in contracts
        if each.binding and not each.earlier_auction and each.pk not in billed
        if each.supplies and each.starts <= last and month <= each.supplies_until
    }
    metered = Metering.objects.filter(product__in=products, month=month)
    if products - set(metered.values_list("product", flat=True)):
        text = f"Import the metering of {month:%B %Y}"
        yield matter(viewer, text, "settlement:import", "metering")
    elif products:
        yield matter(viewer, f"Issue the statements for {month:%B %Y}", "settlement:statements")
