from collections.abc import Collection
from datetime import date
from uuid import UUID

from apps.auctions.models import Auction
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


def market_terms(auction: Auction) -> Terms | None:
    """The terms of the first segment that is marked to market. An auction has one set of marks."""
    every = map(terms_of, auction.segments.all())
    return next((terms for terms in every if terms.marked_to_market), None)


def supply_months(auction: Auction) -> list[date]:
    periods = [(product.supply_starts, product.supply_ends) for product in products_of(auction)]
    return sorted({m for first, last in periods if first and last for m in months_of(first, last)})


def potential_marks(auction: Auction, day: date) -> dict[date, Forward]:
    """The marks if the auction closed on this day: brokers' prices, or else the estimates."""
    if (terms := market_terms(auction)) is None:
        return {}
    estimates = {
        month: Forward(row.estimate, day, "The utilities' estimate")
        for month, row in market_months([auction.pk]).items()
        if row.estimate is not None
    }
    return estimates | forward_prices([auction.pk], day, terms)


def fixed_marks(auction: Auction, earlier_auction: str = "") -> dict[date, Mark]:
    marks = Mark.objects.filter(auction=auction, earlier_auction=earlier_auction)
    return {mark.month: mark for mark in marks}
