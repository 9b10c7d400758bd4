"""Sending the confidential lists and the starting prices to all their readers at once."""

from typing import Any

from apps.auctions.locking import Change
from apps.auctions.models import Auction, Segment
from apps.common.errors import Refused
from apps.qualification.models import Release
from apps.qualification.selectors.applications import current_release
from apps.qualification.selectors.process import price_limits
from apps.qualification.services import notices


def _compose(segment: Segment, kind: str) -> tuple[dict[str, Any], list[str]]:
    """What would be sent now, and the ids of the companies that would get it."""
    if kind == Release.Kind.QUALIFIED:
        qualified = segment.applications.filter(part=1, accepted__isnull=False)
        rows = qualified.values_list("applicant__organisation", "applicant__organisation__name")
        companies = dict(rows)
    else:
        companies = dict(segment.registrations.values_list("bidder__organisation", "bidder__name"))
    content: dict[str, Any] = {"names": sorted(companies.values(), key=str.casefold)}
    if kind == Release.Kind.REGISTERED:
        content["total"] = sum(segment.registrations.values_list("initial_eligibility", flat=True))
    elif kind == Release.Kind.PRICES:
        places = segment.rulebook.price_places
        content = {
            "prices": [
                [p.code, None if p.starting_price is None else f"{p.starting_price:.{places}f}"]
                for p in segment.products.all()
            ]
        }
    return content, sorted(map(str, companies))


def is_up_to_date(segment: Segment, kind: str) -> bool:
    sent = current_release(segment, kind)
    return sent is not None and (sent.content, sent.readers) == _compose(segment, kind)


def price_problems(segment: Segment) -> list[str]:
    problems = []
    places = segment.rulebook.price_places
    for product in segment.products.all():
        low, high = price_limits(product)
        price = product.starting_price
        if price is None:
            problems.append(f"{product.label} has no starting price.")
        elif low is not None and high is not None and not low <= price <= high:
            problems.append(
                f"The starting price of {product.label} must be from {low:.{places}f} to "
                f"{high:.{places}f} {segment.rulebook.price_unit}."
            )
    return problems


def release(change: Change, segment: Segment, kind: str) -> Release:
    if kind not in Release.Kind.values:
        raise Refused("invalid_value", "Choose what to send.")
    if change.auction.kind == Auction.Kind.MOCK and kind != Release.Kind.PRICES:
        raise Refused("not_allowed", "A mock auction sends no list: it could name real rivals.")
    content, readers = _compose(segment, kind)
    if not readers:
        stage = "qualified" if kind == Release.Kind.QUALIFIED else "registered"
        raise Refused("nobody", f"No bidder is {stage} in {segment.name} yet.")
    if kind == Release.Kind.PRICES and (problems := price_problems(segment)):
        raise Refused("invalid_value", " ".join(problems))
    if is_up_to_date(segment, kind):
        raise Refused("unchanged", "Nothing has changed since it was last sent.")
    segment.releases.filter(kind=kind).update(is_current=False)
    change.log(f"released.{kind}", segment=segment.code, **content)
    notices.tell_companies(change.auction, readers, "lists")
    return segment.releases.create(
        kind=kind, content=content, readers=readers, released_at=change.now
    )
