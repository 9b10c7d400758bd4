from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from apps.auctions.models import Auction, Bidder
from apps.common import timing
from apps.settlement import qualified
from apps.settlement.models import Contract
from apps.settlement.selectors.credit import security_of
from apps.settlement.selectors.results import awards_of, decisions_of, own_decisions
from apps.settlement.selectors.scope import all_contracts
from apps.settlement.selectors.terms import terms_of

SANCTIONED = "Held under a sanction of forfeiture."


@dataclass(frozen=True)
class Standing:
    """Whether a bidder's guarantees may go back, and why or why not."""

    free: bool
    why: str
    contracts: list[Contract]
    sanctioned: bool = False
    #: An award fell or was terminated unsecured, so the manager forfeits or releases them.
    fallen: bool = False

    def defaulted(self, now: datetime) -> list[Contract]:
        return [
            contract
            for contract in self.contracts
            if contract.sign_by and contract.sign_by < now and waits_on_supplier(contract, now)
        ]

    def forfeitable(self, now: datetime, *, holding: bool) -> bool:
        return bool(self.defaulted(now)) or (holding and (self.sanctioned or self.fallen))


def waits_on_supplier(contract: Contract, now: datetime) -> bool:
    """Whether it must still sign or post. The utility's own steps are not its fault."""
    if contract.terminated_at or contract.secured_at:
        return False
    today = now.astimezone(contract.auction.zone).date()
    return not contract.signed_at or security_of(contract.account, today).shortfall > 0


def standings(auction: Auction) -> dict[Bidder, Standing]:
    """By bidder. It is empty while there is no result, unless the auction was cancelled."""
    bidders = auction.bidders.prefetch_related("registrations").order_by("name")
    sanctioned = qualified.sanctioned(auction)
    if auction.status == Auction.Status.CANCELLED:
        return {
            bidder: Standing(False, SANCTIONED, [], sanctioned=True)
            if bidder.organisation_id in sanctioned
            else Standing(True, "The auction was cancelled.", [])
            for bidder in bidders
        }
    if not (decisions := decisions_of(auction)):
        return {}
    contracts = defaultdict(list)
    for contract in all_contracts().filter(bidder__auction=auction):
        contracts[contract.bidder_id].append(contract)
    approved = {decision.segment_id for decision in decisions if decision.approved}
    awards = [award for award in awards_of(auction) if award.product.segment_id in approved]
    found, holds = {}, _holds(auction)
    for bidder in bidders:
        own, mine = own_decisions(bidder, decisions), contracts[bidder.pk]
        won = sum(bidder in award.winners for award in awards)
        fallen = any(bidder in award.fallen for award in awards) or any(
            contract.terminated_at and not contract.secured_at for contract in mine
        )
        if bidder.organisation_id in sanctioned:
            free, why = False, SANCTIONED
        elif not all(decision.decided_at for decision in own):
            free, why = False, "Held until the regulator decides."
        elif all(decision.rejected for decision in own):
            free, why = True, "The result was rejected."
        elif not won:
            free, why = True, "The bidder was awarded no tranches."
        elif fallen:
            free, why = (
                False,
                "An award has fallen. Held until the manager forfeits or releases it.",
            )
        elif sum(bool(contract.binding and contract.secured_at) for contract in mine) == won:
            free, why = True, "Every contract is signed and secured."
        else:
            free, why = False, "Held until every contract is signed and secured."
        if free and (ends := [holds[d.segment_id] for d in own if d.segment_id in holds]):
            free, why = False, f"Held to the end of {max(ends):%d %b %Y}, as every guarantee is."
        found[bidder] = Standing(free, why, mine, bidder.organisation_id in sanctioned, fallen)
    return found


def _holds(auction: Auction) -> dict[UUID, datetime]:
    """For each segment whose terms still hold every guarantee, when they stop doing so."""
    assert auction.ended_at
    calendar = qualified.calendar_of(auction)
    ends = {
        segment.pk: calendar.end_of_calendar_day(auction.ended_at, days)
        for segment in auction.segments.all()
        if (days := terms_of(segment).guarantee_days)
    }
    return {key: end for key, end in ends.items() if timing.now() < end}
