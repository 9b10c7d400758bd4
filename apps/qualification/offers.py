"""Checking an indicative offer against the load caps. Free of Django."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from apps.engine import apportion
from apps.engine.exact import count_of

LOW, HIGH = "minimum", "maximum"


@dataclass(frozen=True)
class Caps:
    segment: int
    products: Mapping[str, int]
    #: (products, their joint cap)
    shared: Sequence[tuple[Sequence[str], int]] = field(default_factory=list)

    def within(self, own: Sequence[tuple[Sequence[str], int]]) -> "Caps":
        """With a company's own caps added, and its total no more than they all leave room for."""
        if not own:
            return self
        products = dict(self.products)
        for codes, cap in own:
            products |= {code: min(products[code], cap) for code in codes}
        shared = [*self.shared, *(cap for cap in own if len(cap[0]) > 1)]
        # Exact where caps nest. Where they cross, it errs towards the company.
        room = {frozenset([code]): cap for code, cap in products.items()}
        for codes, cap in sorted(shared, key=lambda cap: len(cap[0])):
            inside = [block for block in room if block <= set(codes)]
            if sum(room[block] for block in inside) > cap:
                room = {block: most for block, most in room.items() if block not in inside}
                room[frozenset().union(*inside)] = cap
        return Caps(min(self.segment, sum(room.values())), products, shared)


@dataclass(frozen=True)
class Offer:
    """Tranches at one starting price. With no `stated_total`, the products make up the offer."""

    products: Mapping[str, int]
    stated_total: int | None = None

    @property
    def total(self) -> int:
        return sum(self.products.values()) if self.stated_total is None else self.stated_total


@dataclass(frozen=True)
class Problem:
    price: str
    #: None for the offer as a whole.
    product: str | None
    message: str


def problems(low: Offer, high: Offer, caps: Caps) -> Iterator[Problem]:
    if not 1 <= high.total <= caps.segment:
        yield Problem(
            HIGH,
            None,
            f"At the maximum starting price, offer from 1 to the load cap of {caps.segment} "
            f"tranches in all, not {high.total}.",
        )
    if high.stated_total is not None and low.total > high.total:
        yield Problem(LOW, None, f"Offer from 0 to {high.total}, your offer at the maximum price.")
    for price, offer in ((LOW, low), (HIGH, high)):
        for product, tranches in offer.products.items():
            limits = {f"the load cap on {product}": caps.products[product]}
            if offer.stated_total is not None:
                limits["your offer at this price"] = offer.stated_total
            elif price == LOW:
                limits["your offer at the maximum price"] = high.products.get(product, 0)
            why, most = min(limits.items(), key=lambda limit: limit[1])
            if tranches > most:
                yield Problem(price, product, f"Enter from 0 to {most}, {why}.")
    if high.stated_total is None:
        for products, cap in caps.shared:
            if (together := sum(high.products.get(product, 0) for product in products)) > cap:
                yield Problem(
                    HIGH,
                    None,
                    f"{' and '.join(products)} share a load cap of {count_of(cap)}, "
                    f"and you offer {together}.",
                )


def split_cap(cap: int, shares: Mapping[str, int]) -> dict[str, int]:
    """Divide a cap in proportion to the shares, by largest remainder; ties go in key order."""
    return apportion(cap, dict(sorted(shares.items())))
