"""The awards, and who may know of them after the close."""

from dataclasses import dataclass
from decimal import Decimal
from uuid import UUID

from django.db.models import Q

from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Auction, Bidder, Product, Role, Segment
from apps.qualification.models import Sanction
from apps.rounds import store
from apps.rounds.selectors import clock_of
from apps.settlement import qualified
from apps.settlement.models import Contract, Decision, Ending, Guarantee
from apps.settlement.selectors.scope import territory
from apps.settlement.selectors.terms import products_of

#: What the regulator may put on the public page, beyond the decision itself.
RELEASABLE = {
    "decision": "The decision and its date",
    "reason": "The reasons given",
    "prices": "Final prices",
    "volumes": "Tranches bought and unfilled, by product",
    "winners": "The winners' names",
    "shares": "Each winner's tranches, by product",
}


@dataclass(frozen=True)
class ProductAward:
    product: Product
    #: None if nothing was awarded: that price would tell of the secret reservation price.
    price: Decimal | None
    winners: dict[Bidder, int]
    unfilled: int
    #: Taken out of the auction by a cutback.
    cut_back: int = 0
    #: The winners that have since lost their award.
    fallen: frozenset[Bidder] = frozenset()

    @property
    def tranches(self) -> int:
        return sum(self.winners.values())

    @property
    def tranches_fallen(self) -> int:
        return sum(self.winners[bidder] for bidder in self.fallen)

    @property
    def left_to_contingency(self) -> int:
        return self.cut_back + self.unfilled + self.tranches_fallen


@dataclass(frozen=True)
class Notice:
    """One segment's result, cut to a reader."""

    decision: Decision
    awards: list[ProductAward]

    @property
    def segment(self) -> Segment:
        return self.decision.segment


def lost_awards(auction: Auction) -> dict[UUID, str]:
    """The companies that have lost whatever they won, each with its `Ending.Cause`."""
    forfeited = Guarantee.objects.filter(bidder__auction=auction, status=Guarantee.Status.FORFEITED)
    return {
        **dict.fromkeys(
            qualified.sanctioned(auction, Sanction.Kind.LOSS_OF_AWARD), Ending.Cause.SANCTION
        ),
        **dict.fromkeys(
            forfeited.values_list("bidder__organisation", flat=True), Ending.Cause.FORFEITURE
        ),
    }


def awards_of(auction: Auction) -> list[ProductAward]:
    """Every product's award, whoever asks. It is empty until the auction has closed."""
    if auction.status != Auction.Status.CLOSED:
        return []
    clock = clock_of(auction)
    segments = store.live_segments(store.definition_of(auction, clock), clock)
    closing = {each.frozen.id: each.latest.summary.awards for each in segments if each.latest}
    bidders = {bidder.code: bidder for bidder in auction.bidders.select_related("organisation")}
    ended = Contract.objects.filter(bidder__auction=auction).exclude(terminated_at=None)
    void = ended.filter(Q(ending=None) | Q(ending__cause__in=Ending.FALLS))
    lost, voided, awards = lost_awards(auction), set(void.values_list("product", "bidder")), []
    for product in products_of(auction):
        award = (closing[product.segment_id] or {})[product.code]
        winners = {bidders[code]: count for code, count in sorted(award.winners.items())}
        fallen = (b for b in winners if b.organisation_id in lost or (product.pk, b.pk) in voided)
        awards.append(
            ProductAward(
                product,
                award.price if winners else None,
                winners,
                award.unfilled,
                product.target - award.unfilled - sum(winners.values()),
                frozenset(fallen),
            )
        )
    return awards


def decisions_of(auction: Auction) -> list[Decision]:
    decisions = Decision.objects.filter(segment__auction=auction)
    return list(decisions.select_related("segment", "decided_by"))


def notices_for(viewer: Viewer) -> list[Notice]:
    """Staff get everything. Others get their own share, and nothing before they are notified."""
    decisions = decisions_of(viewer.auction)
    if viewer.role not in STAFF:
        decisions = [decision for decision in decisions if decision.notified_at]
    awards = awards_of(viewer.auction) if decisions else []
    if viewer.role == Role.BIDDER:
        me = viewer.bidder
        segments = set(me.registrations.values_list("segment", flat=True))
        awards = [
            ProductAward(
                award.product, award.price, {me: award.winners[me]}, 0, 0, award.fallen & {me}
            )
            for award in awards
            if me in award.winners
        ]
    else:
        products = set(territory(viewer))
        segments = {product.segment_id for product in products}
        awards = [award for award in awards if award.product in products]
    return [
        Notice(
            decision,
            [award for award in awards if award.product.segment_id == decision.segment_id]
            if viewer.role in STAFF or not decision.rejected
            else [],
        )
        for decision in decisions
        if decision.segment_id in segments
    ]


def released_results(auction: Auction) -> list[Notice]:
    """The segments of which something is public. The caller shows only the released parts."""
    decisions = [decision for decision in decisions_of(auction) if decision.released]
    awards = awards_of(auction) if decisions else []
    return [
        Notice(decision, [a for a in awards if a.product.segment_id == decision.segment_id])
        for decision in decisions
    ]


def own_decisions(bidder: Bidder, decisions: list[Decision]) -> list[Decision]:
    segments = {registration.segment_id for registration in bidder.registrations.all()}
    return [decision for decision in decisions if decision.segment_id in segments]


def papers_decision(bidder: Bidder, decisions: list[Decision]) -> Decision | None:
    """The decision that sets this bidder's date for destroying papers, once it is known."""
    own = own_decisions(bidder, decisions)
    dates = {decision.destroy_by: decision for decision in own if decision.destroy_by}
    return dates[max(dates)] if own and all(each.destroy_by for each in own) else None
