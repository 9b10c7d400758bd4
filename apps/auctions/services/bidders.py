"""Bidders that the manager adds directly, for an auction that was qualified elsewhere."""

from collections.abc import Iterator, Mapping, Sequence

from apps.accounts.models import Organisation
from apps.auctions import notify
from apps.auctions.companies import bidder_named, supplier_named
from apps.auctions.consistency import Fault, Invalid, column_faults, refuse
from apps.auctions.locking import Change
from apps.auctions.models import Bidder, BidderCap, Product, Role, Segment
from apps.auctions.services import invitations
from apps.auctions.services.parties import register_bidder
from apps.auctions.services.rows import code_faults, delete, logged
from apps.auctions.services.terms import cap_faults, current_segment
from apps.common.errors import Refused
from apps.engine.exact import count_of

MOST_BIDDERS = 1000
MOST_CAPS = 50
#: By segment. None or 0 takes the bidder out; a segment that is not named is left as it is.
Eligibility = Mapping[Segment, int | None]


def eligibility_field(segment: Segment) -> str:
    return f"eligibility_{segment.pk.hex}"


def add_bidder(
    change: Change, company: Organisation | str, eligibility: Eligibility, *, code: str = ""
) -> Bidder:
    change.require_draft()
    auction = change.auction
    name = company if isinstance(company, str) else company.name
    if bidder_named(auction, name):
        raise Invalid([("name", f"{name} is already a bidder.")])
    # Without a code it gets a random one; the dash only stands in for the checks.
    proposed = Bidder(code=code or "-", name=name)
    refuse(column_faults(proposed))
    refuse(code_faults(proposed, auction.bidders.all(), "bidder", MOST_BIDDERS))
    refuse(_eligibility_faults(change, eligibility, stays_elsewhere=False))
    if isinstance(company, str):
        company = supplier_named(change, company)
    if auction.bidders.filter(organisation=company).exists():
        raise Invalid([("name", f"{name} is already a bidder, under another name.")])
    bidder = register_bidder(change, company, _registered(eligibility), code=code)
    notify.changed(auction.pk)
    return bidder


def change_bidder(change: Change, bidder: Bidder, eligibility: Eligibility) -> Bidder:
    """Store the bidder's name and code as they are given, and its initial eligibility."""
    change.require_draft()
    auction = change.auction
    former_code = auction.bidders.filter(pk=bidder.pk).values_list("code", flat=True).first()
    if former_code is None:
        raise Refused("gone", "That bidder has been removed.")
    refuse(column_faults(bidder))
    refuse(code_faults(bidder, auction.bidders.all(), "bidder", MOST_BIDDERS))
    if bidder_named(auction, bidder.name) not in (None, bidder):
        raise Invalid([("name", f"Another bidder is called {bidder.name}.")])
    elsewhere = bidder.registrations.exclude(segment__in=list(eligibility)).exists()
    refuse(_eligibility_faults(change, eligibility, stays_elsewhere=elsewhere))
    bidder.save(update_fields=["code", "name"])
    left = [segment for segment, tranches in eligibility.items() if not tranches]
    entries = list(bidder.registrations.filter(segment__in=left).select_related("segment"))
    for entry in entries:
        delete(entry)
    change.log(
        "bidder.changed",
        bidder=bidder.code,
        former_code=former_code,
        name=bidder.name,
        left=[entry.segment.code for entry in entries],
    )
    return register_bidder(change, bidder.organisation, _registered(eligibility))


def remove_bidder(change: Change, bidder: Bidder) -> None:
    """Its people stay as applicants, who see nothing of the rounds."""
    change.require_draft()
    bidder.seats.update(role=Role.APPLICANT, bidder=None)
    for waiting in invitations.unanswered(change.auction).filter(organisation=bidder.organisation):
        invitations.revoke(change, waiting)
    delete(bidder)
    change.log("bidder.removed", bidder=bidder.code, name=bidder.name)
    notify.changed(change.auction.pk)


def save_bidder_cap(change: Change, cap: BidderCap, products: Sequence[Product]) -> BidderCap:
    segment = current_segment(change, cap.registration.segment_id)
    if not segment.registrations.filter(pk=cap.registration_id).exists():
        raise Refused("gone", f"That bidder is no longer registered in {segment.name}.")
    refuse(column_faults(cap))
    refuse(cap_faults(segment, cap.load_cap, products, least=0))
    if cap.registration.caps.exclude(pk=cap.pk).count() >= MOST_CAPS:
        raise Refused("too_many", f"A bidder can have {MOST_CAPS} caps in a segment at most.")
    cap.save()
    cap.products.set(products)
    _log_cap(change, "bidder_cap.saved", cap)
    return cap


def remove_bidder_cap(change: Change, cap: BidderCap) -> None:
    change.require_draft()
    _log_cap(change, "bidder_cap.removed", cap)
    delete(cap)


def _log_cap(change: Change, kind: str, cap: BidderCap) -> None:
    change.log(
        kind,
        bidder=cap.registration.bidder.code,
        segment=cap.registration.segment.code,
        products=[product.code for product in cap.products.all()],
        **logged(cap),
    )


def _registered(eligibility: Eligibility) -> dict[Segment, int]:
    return {segment: tranches for segment, tranches in eligibility.items() if tranches}


def _eligibility_faults(
    change: Change, eligibility: Eligibility, *, stays_elsewhere: bool
) -> Iterator[Fault]:
    for segment, tranches in _registered(eligibility).items():
        load_cap = current_segment(change, segment.pk).load_cap
        if not 0 < tranches <= load_cap:
            yield (
                eligibility_field(segment),
                f"The initial eligibility must be from 1 to the load cap of {count_of(load_cap)}.",
            )
    if not (stays_elsewhere or _registered(eligibility)):
        field = next(map(eligibility_field, eligibility), "eligibility")
        yield field, "A bidder needs an initial eligibility in at least one segment."
