"""Sending the confidential lists and the starting prices to all their readers at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from apps.auctions.locking import Change
from apps.auctions.models import Auction, Product, Segment
from apps.auctions.services.terms import save_product
from apps.common import timing
from apps.common.errors import Refused
from apps.qualification.models import Application, Calendar, Release
from apps.qualification.selectors.applications import current_release
from apps.qualification.selectors.conduct import outside_records
from apps.qualification.selectors.process import calendar_of, local_day, price_limits
from apps.qualification.services import notices
from apps.qualification.services.reviewing import UNDECIDED


@dataclass(frozen=True)
class Outgoing:
    """What would be sent now."""

    segment: Segment
    kind: Release.Kind
    content: dict[str, Any]
    #: The names of the companies that would get it, by id.
    companies: dict[str, str]

    @property
    def readers(self) -> list[str]:
        return sorted(self.companies)

    def repeats(self, sent: Release | None) -> bool:
        return sent is not None and (sent.content, sent.readers) == (self.content, self.readers)


@dataclass(frozen=True)
class State:
    kind: Release.Kind
    sent: Release | None
    is_up_to_date: bool


def _compose(segment: Segment, kind: str) -> Outgoing:
    if kind == Release.Kind.QUALIFIED:
        qualified = segment.applications.filter(part=1, accepted__isnull=False)
        fields = "applicant__organisation", "applicant__organisation__name"
        companies = {
            key: name
            for rows in (qualified, outside_records(segment))
            for key, name in rows.values_list(*fields)
        }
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
    names = {str(key): name for key, name in companies.items()}
    return Outgoing(segment, Release.Kind(kind), content, names)


def is_up_to_date(segment: Segment, kind: str) -> bool:
    sent = current_release(segment, kind)
    return sent is not None and _compose(segment, kind).repeats(sent)


def states(segment: Segment) -> list[State]:
    return [
        State(kind, current_release(segment, kind), is_up_to_date(segment, kind))
        for kind in Release.Kind
    ]


def _part_for(kind: str) -> int:
    return 1 if kind == Release.Kind.QUALIFIED else 2


def awaited(segment: Segment, kind: str) -> list[str]:
    """The companies that may yet join its readers: undecided, or with time left for Part 2."""
    part = _part_for(kind)
    may_join = Q(part=part, status__in=UNDECIDED)
    calendar = calendar_of(segment.auction)
    if part == 2 and calendar and timing.now() <= calendar.due_at(2):
        offered = segment.applications.filter(part=2).exclude(status=Application.Status.DRAFT)
        may_join |= Q(part=1, status__in=(Application.Status.ACCEPTED, *UNDECIDED)) & ~Q(
            applicant__in=offered.values("applicant")
        )
    rows = segment.applications.filter(may_join)
    return sorted(rows.values_list("applicant__organisation__name", flat=True))


def day_of(calendar: Calendar, kind: str) -> date:
    if kind == Release.Kind.PRICES:
        return calendar.starting_prices_on
    is_first = kind == Release.Kind.QUALIFIED
    return calendar.part1_results_on if is_first else calendar.part2_results_on


def _is_early(segment: Segment, kind: str) -> bool:
    calendar = calendar_of(segment.auction)
    return bool(calendar and local_day(segment.auction, timing.now()) < day_of(calendar, kind))


def is_ready(segment: Segment, kind: str) -> bool:
    """Whether it has readers who lack it as it stands. Before its day it waits for applicants."""
    notice = _compose(segment, kind)
    if not notice.readers or _is_mock_list(segment, kind):
        return False
    if notice.repeats(current_release(segment, kind)):
        return False
    if not _is_early(segment, kind):
        return True
    accepted = segment.applications.filter(part=_part_for(kind), accepted__isnull=False)
    return accepted.exists() and not awaited(segment, kind)


def is_due(segment: Segment, kind: str) -> bool:
    """Prices wait for their day even when they are ready."""
    is_held = kind == Release.Kind.PRICES and _is_early(segment, kind)
    return not is_held and is_ready(segment, kind)


def _is_mock_list(segment: Segment, kind: str) -> bool:
    return segment.auction.kind == Auction.Kind.MOCK and kind != Release.Kind.PRICES


def set_starting_prices(change: Change, prices: Mapping[Product, Decimal | None]) -> None:
    for product, price in prices.items():
        product.refresh_from_db()
        if product.starting_price != price:
            product.starting_price = price
            try:
                save_product(change, product)
            except Refused as refusal:
                raise Refused(refusal.code, f"{product.label}: {refusal.message}") from None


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


def outgoing(segment: Segment, kind: str) -> Outgoing:
    """The notice, if it can be sent now."""
    if kind not in Release.Kind.values:
        raise Refused("invalid_value", "Choose what to send.")
    if _is_mock_list(segment, kind):
        raise Refused("not_allowed", "A mock auction sends no list: it could name real rivals.")
    notice = _compose(segment, kind)
    if not notice.readers:
        stage = "qualified" if kind == Release.Kind.QUALIFIED else "registered"
        raise Refused("nobody", f"No bidder is {stage} in {segment.name} yet.")
    if kind == Release.Kind.PRICES and (problems := price_problems(segment)):
        raise Refused("invalid_value", " ".join(problems))
    if notice.repeats(current_release(segment, kind)):
        which = f"{notice.kind.label} for {segment.name}."
        raise Refused("unchanged", f"{which} Nothing has changed since it was last sent.")
    return notice


def send(change: Change, chosen: Sequence[Outgoing]) -> list[Release]:
    """A person gets one mail, however many of these are theirs."""
    made = []
    for notice in chosen:
        segment, kind, content = notice.segment, notice.kind.value, notice.content
        segment.releases.filter(kind=kind).update(is_current=False)
        change.log(f"released.{kind}", segment=segment.code, **content)
        made.append(
            segment.releases.create(
                kind=kind, content=content, readers=notice.readers, released_at=change.now
            )
        )
    notices.tell_companies(change.auction, {key for n in chosen for key in n.readers}, "lists")
    return made


def release(change: Change, segment: Segment, kind: str) -> Release:
    return send(change, [outgoing(segment, kind)])[0]
