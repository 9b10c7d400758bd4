"""An auction's calendar and each segment's terms."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from apps.auctions.models import Auction, Product, Segment
from apps.common.remembering import remembered
from apps.qualification import deadlines
from apps.qualification.business_days import business_days_between, holiday_name
from apps.qualification.models import Calendar, PriceLimit, SegmentRules
from apps.qualification.terms import Terms, default_terms


@remembered
def terms_of(segment: Segment) -> Terms:
    rules = SegmentRules.objects.filter(segment=segment).first()
    return Terms.model_validate(rules.data) if rules else default_terms(segment.family)


@remembered
def calendar_of(auction: Auction) -> Calendar | None:
    return Calendar.objects.filter(auction=auction).select_related("auction").first()


@remembered
def holidays_of(auction: Auction) -> list[date]:
    """Its holidays beyond the federal ones: announced with its calendar, or added since."""
    calendar = calendar_of(auction)
    added = auction.holidays.values_list("day", flat=True)
    return sorted({*(calendar.holidays if calendar else ()), *added})


def local_day(auction: Auction, moment: datetime) -> date:
    return moment.astimezone(auction.zone).date()


def written(auction: Auction, moment: datetime) -> str:
    return f"{moment.astimezone(auction.zone):%d %b %Y, %H:%M %Z}".lstrip("0")


def periods_of(auction: Auction) -> list[deadlines.Period]:
    periods = (p for segment in auction.segments.all() for p in terms_of(segment).periods)
    return list(dict.fromkeys(periods))


def calendar_warnings(calendar: Calendar) -> list[str]:
    periods = periods_of(calendar.auction)
    return list(deadlines.warnings(calendar.dates, periods, holidays_of(calendar.auction)))


def price_limits(product: Product) -> tuple[Decimal | None, Decimal | None]:
    if own := PriceLimit.objects.filter(product=product).first():
        return own.minimum, own.maximum
    return product.segment.minimum_starting_price, product.segment.maximum_starting_price


def product_cap(product: Product) -> int:
    segment = product.segment
    widest = product.target if segment.rulebook.target_limits_cap else segment.load_cap
    return min(product.load_cap or widest, segment.load_cap)


@dataclass(frozen=True)
class Entry:
    key: str
    title: str
    day: date
    #: Set for a deadline.
    closes_at: datetime | None
    business_days_left: int
    is_past: bool


def entries(auction: Auction, now: datetime) -> list[Entry]:
    calendar, today = calendar_of(auction), local_day(auction, now)
    dates = calendar.dates if calendar else {}
    listed = [(name, deadlines.MILESTONES[name], day) for name, day in dates.items()]
    listed += [(str(event.pk), event.title, event.day) for event in auction.calendar_events.all()]
    found, holidays = [], holidays_of(auction)
    for key, title, day in sorted(listed, key=lambda entry: entry[2]):
        closes_at = calendar.noon(day) if calendar and key in deadlines.DEADLINES else None
        left = business_days_between(today, max(day, today), holidays)
        is_past = now > closes_at if closes_at else day < today
        found.append(Entry(key, title, day, closes_at, left, is_past))
    return found


def holidays_within(calendar: Calendar) -> list[tuple[date, str]]:
    span = (calendar.auction_starts_on - calendar.announced_on).days
    days = (calendar.announced_on + timedelta(days=n) for n in range(span + 1))
    extra = holidays_of(calendar.auction)
    return [(day, name) for day in days if day.weekday() < 5 and (name := holiday_name(day, extra))]
