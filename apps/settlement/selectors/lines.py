"""The further lines of a contract's statements: those of its terms, at the rates now known."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from apps.auctions.models import Auction, Product
from apps.audit.models import LogEntry
from apps.common.remembering import remembered
from apps.settlement import billing, qualified
from apps.settlement.models import Contract, EarlierLine, PublishedRate, StatementLine
from apps.settlement.selectors.terms import terms_of
from apps.settlement.term_tables import LINES

Basis, Kind = StatementLine.Basis, PublishedRate.Kind


@dataclass(frozen=True)
class Proxy:
    line: StatementLine | EarlierLine
    actual: PublishedRate | None
    #: The actual price was known in time for bidders to price it themselves.
    dropped: bool


def lines_of(contract: Contract) -> list[StatementLine]:
    """Unsaved, from the contract's own copy."""
    lines = [StatementLine(product=contract.product) for _ in contract.extra_lines]
    for line, values in zip(lines, contract.extra_lines, strict=True):
        LINES.assign(line, values)
    return lines


@remembered
def _rates(product: Product, kind: str) -> list[PublishedRate]:
    return list(PublishedRate.objects.filter(product=product, kind=kind))


@remembered
def _earlier_lines(product: Product) -> list[EarlierLine]:
    lines = EarlierLine.objects.filter(product=product).exclude(rate=None)
    return list(lines.select_related("product"))


def proxy_of(line: StatementLine | EarlierLine) -> Proxy:
    """An earlier auction's is never dropped here: it is imported only if it stood."""
    assert line.starts
    rates = _rates(line.product, Kind.CAPACITY)
    actual = next((rate for rate in rates if rate.starts == line.starts), None)
    last = _last_day_to_drop(line.product) if isinstance(line, StatementLine) else None
    return Proxy(
        line, actual, bool(actual and actual.known_on and last and actual.known_on <= last)
    )


def charges_of(contract: Contract) -> Iterator[billing.Charge]:
    lines: list[StatementLine | EarlierLine] = [*lines_of(contract)]
    if earlier := contract.origin.earlier_auction:
        lines += [e for e in _earlier_lines(contract.product) if e.earlier_auction == earlier]
    for line in lines:
        period = line.starts or date.min, line.ends or date.max
        if line.basis != Basis.PROXY:
            yield billing.Charge(line.name, line.basis, line.rate, *period)
        elif not (proxy := proxy_of(line)).dropped:
            actual = proxy.actual.rate if proxy.actual else None
            yield billing.Charge(line.name, billing.CAPACITY, actual, *period, less=line.rate)
    for change in _rates(contract.product, Kind.TRANSMISSION):
        period = change.starts, change.ends or date.max
        yield billing.Charge(
            change.name, billing.ENERGY, change.rate, *period, retained=change.retained
        )


@remembered
def _last_day_to_drop(product: Product) -> date | None:
    auction, days = product.segment.auction, terms_of(product.segment).proxy_notice_days
    if days is None or (first := _first_day(auction)) is None:
        return None
    return qualified.calendar_of(auction).after(first, -days)


def _first_day(auction: Auction) -> date | None:
    """The day on which it opened or, until then, on which it is planned to."""
    opened = LogEntry.objects.filter(chain=auction.pk, kind="auction.opened").first()
    moment = opened.at if opened else auction.blocks.values_list("starts_at", flat=True).first()
    return moment.astimezone(auction.zone).date() if moment else None
