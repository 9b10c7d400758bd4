"""How a product is named, and the order in which segments and products are listed.

Two segments may use the same product codes. So a code stands alone only under its segment's
heading, or in an auction of one segment. Anywhere else it is "PSE&G (BGS-CIEP)".

A stored mapping has no order to rely on: PostgreSQL's jsonb and the log both sort their keys.
Whatever is read from one is put back in order before it is shown.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from apps import engine

T = TypeVar("T")


def qualifier(segment_name: str, segments: int) -> str:
    """What tells a segment's products from the others': nothing, if there are no others."""
    return segment_name if segments > 1 else ""


def label(codes: str | Iterable[str], qualifier: str) -> str:
    """One product, or several of one segment."""
    listed = codes if isinstance(codes, str) else ", ".join(codes)
    return f"{listed} ({qualifier})" if qualifier else listed


def headed(text: str, qualifier: str) -> str:
    """Words about one segment, which may then name its products by their codes."""
    return f"{qualifier}: {text}" if qualifier else text


def in_order(mapping: Mapping[str, T], codes: Iterable[str]) -> dict[str, T]:
    """The mapping with these keys first, in this order. It loses none."""
    return {code: mapping[code] for code in codes if code in mapping} | dict(mapping)


def bid_in_order(bid: engine.Bid, codes: Collection[str]) -> engine.Bid:
    return replace(
        bid, tranches=in_order(bid.tranches, codes), withdrawals=in_order(bid.withdrawals, codes)
    )


@dataclass(frozen=True)
class Catalogue:
    """An auction's segments and products, for code that holds only their codes."""

    #: Both are by segment code, in the auction's order.
    qualifiers: Mapping[str, str] = field(default_factory=dict)
    products: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, segments: Iterable[tuple[str, str, Iterable[str]]]) -> "Catalogue":
        """From each segment's code, name and product codes."""
        listed = list(segments)
        return cls(
            {code: qualifier(name, len(listed)) for code, name, _ in listed},
            {code: tuple(products) for code, _, products in listed},
        )

    def label(self, segment: str, products: str | Iterable[str]) -> str:
        return label(products, self.qualifiers.get(segment, ""))

    def headed(self, segment: str, text: str) -> str:
        return headed(text, self.qualifiers.get(segment, ""))

    def data_in_order(self, data: Any, segment: str = "") -> Any:
        """Stored JSON, with each mapping by segment or by a segment's products put in order."""
        if not isinstance(data, dict):
            return data
        if data.keys() <= set(products := self.products.get(segment, ())):
            return in_order(data, products)
        if data.keys() <= self.products.keys():
            by_segment = in_order(data, self.products)
            return {code: self.data_in_order(item, code) for code, item in by_segment.items()}
        if isinstance(named := data.get("segment"), str):
            segment = named
        return {key: self.data_in_order(item, segment) for key, item in data.items()}

    def bids_in_order(self, bids: Mapping[str, engine.Bid]) -> dict[str, engine.Bid]:
        return {
            segment: bid_in_order(bid, self.products.get(segment, ()))
            for segment, bid in in_order(bids, self.products).items()
        }
