from collections.abc import Collection
from datetime import date
from uuid import UUID

from django.db.models import F, Q

from apps.auctions.models import Auction, Segment
from apps.settlement.exact import months_of
from apps.settlement.forwards import BrokerQuote, Forward, latest_prices
from apps.settlement.models import Mark, MarketMonth, Quote, Terms
from apps.settlement.selectors.terms import products_of, terms_of


def market_months(auctions: Collection[UUID]) -> dict[date, MarketMonth]:
    """Where several auctions describe a month, the latest counts."""
    rows = MarketMonth.objects.filter(auction__in=auctions).order_by("auction__created_at")
    return {row.month: row for row in rows}


def forward_prices(auctions: Collection[UUID], day: date, terms: Terms) -> dict[date, Forward]:
    rows = Quote.objects.filter(auction__in=auctions, day__lte=day).order_by("auction__created_at")
    fields = "day", "broker", "first_month", "last_month", "bid", "offer"
    # One sheet may have been loaded into two auctions, and a broker must count once.
    quotes = {row[:4]: BrokerQuote(*row) for row in rows.values_list(*fields)}
    hours = {month: row.on_peak_hours for month, row in market_months(auctions).items()}
    return latest_prices(quotes.values(), hours, terms.least_brokers)


def marked_terms(auction: Auction) -> list[Terms]:
    """The terms of each segment that is marked to market."""
    return [terms for terms in map(terms_of, auction.segments.all()) if terms.marked_to_market]


def market_terms(auction: Auction) -> Terms | None:
    return next(iter(marked_terms(auction)), None)


def marking_day(segment: Segment) -> date | None:
    """The day on which this segment closed, whenever the others did."""
    closing = segment.results.filter(closes_segment=True).exclude(published_at=None)
    moment = closing.values_list("published_at", flat=True).first()
    return moment.astimezone(segment.auction.zone).date() if moment else None


def supply_months(auction: Auction) -> list[date]:
    periods = [(product.supply_starts, product.supply_ends) for product in products_of(auction)]
    return sorted({m for first, last in periods if first and last for m in months_of(first, last)})


def potential_marks(auction: Auction, day: date, terms: Terms | None = None) -> dict[date, Forward]:
    """The marks if the auction closed on this day: brokers' prices, or else the estimates."""
    if (terms := terms or market_terms(auction)) is None:
        return {}
    estimates = {
        month: Forward(row.estimate, day, "The utilities' estimate")
        for month, row in market_months([auction.pk]).items()
        if row.estimate is not None
    }
    return estimates | forward_prices([auction.pk], day, terms)


def fixed_marks(
    auction: Auction, earlier_auction: str = "", segment: Segment | None = None
) -> dict[date, Mark]:
    """An earlier auction's or else a segment's, which is by default the first that is marked."""
    if not (segment or earlier_auction) and (terms := market_terms(auction)):
        segment = terms.segment
    marks = Mark.objects.filter(
        Q(segment=None) | Q(segment=segment), auction=auction, earlier_auction=earlier_auction
    )
    return {
        mark.month: mark for mark in marks.order_by("month", F("segment_id").asc(nulls_first=True))
    }
