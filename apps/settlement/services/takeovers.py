"""Passing tranches on: step-up (SMA 5.5), and a replacement or an agreed end (SMA 4.4)."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

from apps.accounts.models import Organisation
from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.common.errors import Refused
from apps.files import format_cell
from apps.settlement import qualified
from apps.settlement.exposure import schedule_from
from apps.settlement.models import Contract, Ending, StepUp, StepUpAnswer
from apps.settlement.selectors import scope, takeovers
from apps.settlement.selectors.terms import terms_of
from apps.settlement.services import endings, telling
from apps.settlement.services.accounts import day_of, lock_account
from apps.settlement.services.contracts import log_contract, open_account

#: What a contract that takes over keeps of the one before it. The fee is the winner's alone.
KEPT = (
    *("auction", "product", "tranche_size_percent", "price"),
    *("summer_factor", "winter_factor", "ends", "hourly_priced", "extra_lines"),
)


def offer_step_up(
    viewer: Viewer,
    contract: Contract,
    suppliers: Collection[Organisation],
    starts: date,
    answer_by: date,
) -> StepUp:
    """Offer every vacant tranche, at the ended contract's price."""
    with _keeping(viewer, contract) as change:
        if not takeovers.may_step_up(contract):
            raise Refused("not_allowed", "Step-up follows only a supplier's default.")
        tranches, today = _vacant(contract, starts), day_of(change)
        if not suppliers or set(suppliers) - set(
            takeovers.other_suppliers(contract, today, viewer)
        ):
            raise Refused("invalid_value", "Choose among the utility's suppliers in good standing.")
        _require_within(answer_by, today, contract.ends, "Answers fall due")
        offer = contract.step_ups.create(
            tranches=tranches,
            starts=starts,
            made_at=change.now,
            answer_by=qualified.calendar_of(change.auction).end_of(answer_by),
        )
        for supplier in suppliers:
            offer.answers.create(supplier=supplier)
        details = {"to": sorted(map(str, suppliers)), "starts": starts, "answer_by": answer_by}
        log_contract(change, "step_up.offered", contract, tranches=tranches, **details)
        _tell_invited(change, offer, "an offer awaits your answer")
        return offer


def answer(viewer: Viewer, reply: StepUpAnswer, tranches: int) -> None:
    """The most that the supplier will take, or 0 to decline. It may change until the deadline."""
    with locked(viewer.auction.pk, viewer.user) as change:
        offer = takeovers.offers_for(viewer).filter(pk=reply.offer_id).first()
        if offer is None or not takeovers.speaks_for(viewer, reply.supplier):
            raise Refused("not_allowed", "Your role cannot take this step.")
        if offer.closed_at or offer.answer_by < change.now:
            raise Refused("closed", "This offer is no longer open.")
        if not 0 <= tranches <= offer.tranches:
            raise Refused("invalid_value", f"Answer with a number from 0 to {offer.tranches}.")
        reply.tranches, reply.answered_at = tranches, change.now
        reply.save()
        details = {"by": reply.supplier.name, "tranches": tranches}
        log_contract(change, "step_up.answered", offer.contract, **details)
        who = telling.utilities([offer.contract.account.utility_id]) | telling.MANAGERS
        telling.tell(change.auction, who, "an offer has an answer", "step_up", offer.pk)


def assign(viewer: Viewer, offer: StepUp, shares: Mapping[StepUpAnswer, int]) -> list[Contract]:
    """Close the offer, and make a contract for each share. With none, it is withdrawn."""
    contract, given = offer.contract, {reply.pk: n for reply, n in shares.items() if n}
    with _keeping(viewer, contract) as change:
        offer.refresh_from_db()
        if offer.closed_at:
            raise Refused("closed", "This offer is no longer open.")
        if given and change.now <= offer.answer_by and offer.answers.filter(tranches=None).exists():
            raise Refused("too_early", "Wait for every answer, or for the deadline.")
        if sum(given.values()) > offer.tranches:
            raise Refused("invalid_value", f"Only {offer.tranches} can be assigned in all.")
        made, able = [], set(takeovers.other_suppliers(contract, day_of(change)))
        for reply in offer.answers.filter(pk__in=given):
            reply.assigned, most = given[reply.pk], reply.tranches or 0
            if not 0 < reply.assigned <= most:
                raise Refused("invalid_value", f"{reply} will take {most} at most.")
            if reply.supplier not in able:
                raise Refused("in_default", f"{reply} is no longer a supplier in good standing.")
            reply.save()
            made.append(_succeed(change, contract, reply.supplier, reply.assigned, offer.starts))
        offer.closed_at = change.now
        offer.save()
        log_contract(change, "step_up.closed", contract, tranches=sum(given.values()))
        _tell_invited(change, offer, "an offer has closed")
        return made


def replace(
    viewer: Viewer,
    contract: Contract,
    company: Organisation | str,
    starts: date,
    tranches: int | None = None,
    price: Decimal | None = None,
) -> Contract:
    """Make a replacement's contract, for a company known here or for the name of a new one.

    A contract in force passes on whole, and ends once the replacement's is in force. Only an ended
    contract's vacant tranches can be split or given another price.
    """
    with _keeping(viewer, contract) as change:
        if contract.terminated_at:
            vacant = _vacant(contract, starts)
            if not 0 < (tranches := vacant if tranches is None else tranches) <= vacant:
                raise Refused("invalid_value", f"The tranches must be from 1 to {vacant}.")
        else:
            _require_transferable(contract)
            _require_within(starts, contract.starts, contract.ends, "The replacement starts")
            tranches, price = contract.tranches, None
        known = takeovers.possible_replacements(contract, day_of(change), viewer)
        if isinstance(company, str):
            names = {each.name.casefold() for each in (*known, contract.account.supplier)}
            if company.casefold() in names:
                raise Refused("duplicate", f"{company} is known here already.")
            company = Organisation.objects.create(name=company)
        elif company not in known:
            raise Refused("invalid_value", "Choose another company that is known here.")
        successor = _succeed(change, contract, company, tranches, starts, price)
        who = telling.suppliers([company.pk])
        telling.tell(change.auction, who, "a contract awaits you", "contract", successor.pk)
        return successor


def end_by_agreement(viewer: Viewer, contract: Contract, last_day: date, reason: str) -> Ending:
    with _keeping(viewer, contract) as change:
        _require_transferable(contract)
        latest = contract.ends - timedelta(days=1)
        _require_within(last_day, contract.binds_from, latest, "Supply ends")
        return endings.end(change, [contract], Ending.Cause.AGREEMENT, last_day, reason)[0]


def call_off(viewer: Viewer, contract: Contract) -> None:
    """Drop a takeover that has not come into force, which frees its tranches."""
    with _keeping(viewer, contract) as change:
        if not contract.predecessor_id or contract.binding or contract.terminated_at:
            raise Refused("not_allowed", "Only a takeover that is not yet in force is called off.")
        endings.end(change, [contract], Ending.Cause.CALLED_OFF, day_of(change))


def _succeed(
    change: Change,
    contract: Contract,
    supplier: Organisation,
    tranches: int,
    starts: date,
    price: Decimal | None = None,
) -> Contract:
    days = terms_of(contract.product.segment).signing_days
    successor = contract.successors.create(
        **{name: getattr(contract, name) for name in KEPT} | ({"price": price} if price else {}),
        account=open_account(change.auction, supplier, contract.account.utility),
        tranches=tranches,
        starts=starts,
        requirement_schedule=schedule_from(contract.requirement_schedule, contract.starts, starts),
        sign_by=qualified.calendar_of(change.auction).end_of_day(change.now, days),
    )
    details = {"tranches": tranches, "price": successor.price, "starts": starts}
    log_contract(change, "contract.issued", successor, takes_over=contract.pk, **details)
    return successor


def _vacant(contract: Contract, starts: date) -> int:
    if contract.step_ups.filter(closed_at=None).exists():
        raise Refused("on_offer", "These tranches are on offer. Close that offer first.")
    if not (tranches := takeovers.vacant_tranches(contract)):
        raise Refused("not_vacant", "This contract has no tranches left to pass on.")
    _require_within(starts, takeovers.first_vacant_day(contract), contract.ends, "Supply starts")
    return tranches


def _require_transferable(contract: Contract) -> None:
    if not contract.complete:
        raise Refused("not_in_force", "This contract is not in force.")
    if takeovers.takers_of(contract):
        raise Refused("pending", "A replacement is already named. Call that takeover off first.")
    endings.require_no_default(contract.account)


def _require_within(day: date, first: date, last: date, what: str) -> None:
    if not first <= day <= last:
        raise Refused(
            "invalid_value", f"{what} on a day from {format_cell(first)} to {format_cell(last)}."
        )


def _tell_invited(change: Change, offer: StepUp, subject: str) -> None:
    invited = telling.suppliers(offer.answers.values_list("supplier", flat=True))
    telling.tell(change.auction, invited, subject, "step_up", offer.pk)


@contextmanager
def _keeping(viewer: Viewer, contract: Contract) -> Iterator[Change]:
    with locked(viewer.auction.pk, viewer.user) as change:
        own = scope.contracts_for(viewer).filter(pk=contract.pk)
        if viewer.role not in scope.BOOKKEEPERS or not own.exists():
            raise Refused("not_allowed", "Your role cannot take this step.")
        lock_account(contract.account)
        contract.refresh_from_db()
        yield change
