"""The calendar, terms and price limits. These run inside the caller's `locked` block."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from apps.auctions.locking import Change
from apps.auctions.models import Amendment, Auction, Product, Segment
from apps.auctions.services.amending import revise
from apps.auctions.services.copying import SegmentCopy, copy_tables
from apps.auctions.services.freezing import thaw
from apps.auctions.services.messages import announce
from apps.common.errors import Refused
from apps.qualification.deadlines import MILESTONES
from apps.qualification.models import (
    Application,
    Calendar,
    ExtraordinaryEvent,
    PriceLimit,
    Release,
    SegmentRules,
)
from apps.qualification.selectors.process import calendar_of, price_limits, written
from apps.qualification.services import notices, publishing
from apps.qualification.services.applying import record
from apps.qualification.services.enforcing import enforce
from apps.qualification.services.reviewing import UNDECIDED
from apps.qualification.terms import Terms

Range = tuple[Decimal | None, Decimal | None]
LONGEST_SUMMARY = 2000


@dataclass(frozen=True)
class Pricing:
    segment: Segment
    limits: Range
    own_limits: Mapping[Product, Range]
    #: Summer and winter.
    factors: Mapping[Product, tuple[Decimal, Decimal]]


def _save_calendar(change: Change, dates: Mapping[str, date], holidays: Iterable[date]) -> Calendar:
    calendar = calendar_of(change.auction) or Calendar(auction=change.auction)
    for name in MILESTONES:
        setattr(calendar, name, dates[name])
    calendar.extra_holidays = [day.isoformat() for day in holidays]
    calendar.revision += 1
    calendar.save()
    change.log("calendar.set", dates=calendar.dates, holidays=calendar.extra_holidays)
    return calendar


def set_calendar(
    change: Change, dates: Mapping[str, date], holidays: Iterable[date] = ()
) -> Calendar:
    change.require_draft()
    before = calendar_of(change.auction)
    calendar = _save_calendar(change, dates, holidays)
    if not before or before.dates != calendar.dates:
        publishing.tell_subscribers(change.auction, "the calendar has changed", "calendar")
    return calendar


def set_terms(change: Change, segment: Segment, terms: Terms, reason: str = "") -> Amendment | None:
    """As `revise` has it: once the auction has opened, this proposes an amendment."""

    def edit() -> None:
        data = terms.model_dump(mode="json")
        SegmentRules.objects.update_or_create(segment=segment, defaults={"data": data})
        change.log("qualification.terms_set", segment=segment.code, terms=data)
        for application in segment.applications.filter(part=2, accepted__isnull=False):
            enforce(change, application.applicant)

    return revise(change, edit, reason)


def copy_terms(copy: SegmentCopy) -> None:
    """The calendar stays behind, so the copy takes no applications until it has its own."""
    copy_tables(copy, "qualification")


def _described(segment: Segment) -> list[str]:
    """A sentence for each product's limits, and one for its factors."""
    segment = Segment.objects.get(pk=segment.pk)
    places, unit = segment.rulebook.price_places, segment.rulebook.price_unit
    sentences = []
    for product in segment.products.all():
        low, high = price_limits(product)
        limits = f"{low:.{places}f} to {high:.{places}f} {unit}" if low and high else "no limits"
        name = f"{segment.name}, {product.code}"
        sentences += [
            f"{name}: starting price {limits}.",
            f"{name}: summer factor {product.summer_factor}, winter {product.winter_factor}.",
        ]
    return sentences


def _apply(change: Change, pricing: Pricing) -> list[str]:
    """Store the figures, and say what changed."""
    segment, before = pricing.segment, _described(pricing.segment)
    segment.minimum_starting_price, segment.maximum_starting_price = pricing.limits
    segment.save(update_fields=["minimum_starting_price", "maximum_starting_price"])
    for product, (low, high) in pricing.own_limits.items():
        PriceLimit.objects.filter(product=product).delete()
        if low is not None and high is not None:
            PriceLimit.objects.create(product=product, minimum=low, maximum=high)
    for product, factors in pricing.factors.items():
        product.summer_factor, product.winter_factor = factors
        product.save(update_fields=["summer_factor", "winter_factor"])
    if changes := [sentence for sentence in _described(segment) if sentence not in before]:
        change.log("pricing.set", segment=segment.code, changes=changes)
    return changes


def set_pricing(change: Change, pricing: Pricing) -> None:
    change.require_draft()
    if _apply(change, pricing):
        require_no_offers(pricing.segment)


def require_no_offers(segment: Segment) -> None:
    if segment.applications.filter(part=2, submissions__isnull=False).exists():
        raise Refused(
            "offers_received",
            "Indicative offers rest on these figures. Revise them as an extraordinary event.",
        )


def declare_extraordinary_event(
    change: Change,
    reason: str,
    dates: Mapping[str, date],
    pricings: Iterable[Pricing],
    also_reopen: Collection[Segment] = (),
) -> ExtraordinaryEvent:
    """Revise limits, factors or dates, announce that, and ask for new indicative offers."""
    auction = change.auction
    if not (before := calendar_of(auction)):
        raise Refused("no_calendar", "Set the calendar first.")
    if auction.status != Auction.Status.DRAFT:
        thaw(change, "An extraordinary event")
    calendar = _save_calendar(change, dates, before.holidays)
    changes = [
        f"{MILESTONES[name]}: {day:%d %b %Y}."
        for name, day in calendar.dates.items()
        if day != before.dates[name]
    ]
    reopened = list(also_reopen)
    for pricing in pricings:
        if revised := _apply(change, pricing):
            changes += revised
            reopened.append(pricing.segment)
    for segment in dict.fromkeys(reopened):
        _reopen(change, segment, calendar)
        due = written(auction, calendar.due_at(2))
        changes.append(f"{segment.name}: indicative offers are due by {due}.")
    if not changes:
        raise Refused("unchanged", "Revise a date, a price limit or a factor, or reopen offers.")
    summary = "\n".join(changes)
    if len(summary) > LONGEST_SUMMARY:
        summary = "The calendar and the products show the revised figures."
    announce(change, f"Extraordinary event: {reason}\n\n{summary}", is_public=True)
    change.log("extraordinary_event", reason=reason, changes=changes)
    return auction.extraordinary_events.create(
        reason=reason, changes=changes, declared_at=change.now
    )


def _reopen(change: Change, segment: Segment, calendar: Calendar) -> None:
    if (due := calendar.due_at(2)) <= change.now:
        raise Refused("invalid_value", "Move “Part 2 due” to a later day, for the new offers.")
    # Both rested on the old offers.
    stale = (Release.Kind.REGISTERED, Release.Kind.PRICES)
    segment.releases.filter(kind__in=stale).update(is_current=False)
    live = (*UNDECIDED, Application.Status.ACCEPTED)
    for application in segment.applications.filter(part=2, status__in=live):
        note = "After an extraordinary event, submit your indicative offer again."
        record(change, application, Application.Status.REOPENED, note, due)
        notices.tell_applicant(application.applicant)
