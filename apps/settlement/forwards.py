"""Monthly on-peak forward prices from brokers' quotes. Free of Django."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.settlement.exact import month_name, months_apart, months_of, rounded


@dataclass(frozen=True)
class BrokerQuote:
    day: date
    broker: str
    first_month: date
    last_month: date
    bid: Decimal | None
    offer: Decimal | None


@dataclass(frozen=True)
class Forward:
    price: Decimal
    quoted_on: date
    working: str


def day_prices(
    quotes: Iterable[BrokerQuote], on_peak_hours: Mapping[date, int], least_brokers: int = 2
) -> dict[date, Forward]:
    """One day's prices by month. A month that the quotes do not settle is left out."""
    mids: dict[tuple[date, date, date], list[Fraction]] = defaultdict(list)
    for quote in quotes:
        if quote.bid is not None and quote.offer is not None:
            mid = Fraction(quote.bid + quote.offer) / 2
            mids[quote.first_month, quote.last_month, quote.day].append(mid)
    exact: dict[date, Fraction] = {}
    prices = {}
    # Shortest first, so that a block's quoted components are known before the rest is solved.
    for first, last, day in sorted(mids, key=lambda key: (months_apart(*key[:2]), key)):
        brokers = mids[first, last, day]
        block = months_of(first, last)
        rest = [month for month in block if month not in exact]
        if len(brokers) < least_brokers or not rest:
            continue
        price = sum(brokers, Fraction()) / len(brokers)
        working = f"Mean of {len(brokers)} mids"
        if first != last:
            working = f"{month_name(first)} to {month_name(last)} block at {rounded(price)}"
        if rest != block:
            if not all(on_peak_hours.get(month) for month in block):
                continue
            known = sum(exact[month] * on_peak_hours[month] for month in block if month in exact)
            whole = price * sum(on_peak_hours[month] for month in block)
            price = (whole - known) / sum(on_peak_hours[month] for month in rest)
            working += ", less its quoted months, by on-peak hours"
        if price <= 0:  # the block contradicts its components, which then stand alone
            continue
        for month in rest:
            exact[month], prices[month] = price, Forward(rounded(price), day, working)
    return prices


def latest_prices(
    quotes: Iterable[BrokerQuote], on_peak_hours: Mapping[date, int], least_brokers: int = 2
) -> dict[date, Forward]:
    """Each month's price from the last day on which the quotes settled it."""
    by_day = defaultdict(list)
    for quote in quotes:
        by_day[quote.day].append(quote)
    prices: dict[date, Forward] = {}
    for day in sorted(by_day):
        prices |= day_prices(by_day[day], on_peak_hours, least_brokers)
    return prices
