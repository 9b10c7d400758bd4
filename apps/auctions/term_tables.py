"""The bidding terms, and what a product's bidders price."""

from typing import Any

from apps.auctions.consistency import product_faults
from apps.auctions.mock_rules import PRIVATE_RULES
from apps.auctions.models import (
    Auction,
    Bidder,
    BidderCap,
    Product,
    Registration,
    Segment,
    SharedCap,
)
from apps.auctions.terms.tables import ALL, Table


class _Segments(Table):
    """A rulebook is announced without the decrement tables that it keeps private."""

    def read(self, row: Any) -> dict[str, Any]:
        terms = super().read(row)
        rules = terms["rulebook_data"]
        private = () if rules.get("decrements_public", True) else PRIVATE_RULES
        return terms | {"rulebook": {k: v for k, v in rules.items() if k not in private}}


_OF_AUCTION = (
    *("kind", "time_zone", "withhold_from_regulator", "grace_rounds"),
    "milliseconds_per_minute",
)
_OF_SEGMENT = (
    *("code", "name", "order", "family", "rulebook", "load_cap", "minimum_starting_price"),
    *("maximum_starting_price", "early_close_rounds", "early_close_free_percent"),
)
_BID_ON = ("code", "name", "order", "target", "load_cap", "starting_price")
_SUPPLY = ("utility", "tranche_size_percent", "mw_measure", "supply_starts", "supply_ends")

# Copies and definition files lay these out themselves, so none of them `travels`.
TABLES = [
    Table(
        "auction",
        "Settings",
        Auction,
        free=(
            *("slug", "name", "description", "is_listed"),
            *("status", "mirrors_real", "created_at", "ended_at"),
        ),
        secret=("seed",),
        fixed=ALL,
        described=_OF_AUCTION,
        travels=False,
    ),
    _Segments(
        "segment",
        "Segment",
        Segment,
        free=("auction", "frozen_terms"),
        secret=("rulebook_data",),
        fixed=ALL,
        described=_OF_SEGMENT,
        names={"rulebook_data": "Rulebook", "rulebook": "Rulebook"},
        travels=False,
    ),
    Table(
        "product",
        "Products",
        Product,
        free=("segment",),
        secret=("reservation_price",),
        fixed=_BID_ON,
        blanks=_SUPPLY,
        described=(*_BID_ON, *_SUPPLY, "summer_factor", "winter_factor"),
        travels=False,
        faults=lambda product: product_faults(product.segment, product),
    ),
    Table(
        "shared_caps",
        "Shared caps",
        SharedCap,
        "segment",
        many=True,
        fixed=ALL,
        described=ALL,
        travels=False,
    ),
    *(
        Table(name, title, model, per, many=True, free=free, secret=ALL, travels=False)
        for name, title, model, per, free in (
            ("bidders", "Bidders", Bidder, "auction", ("barred_because",)),
            ("registrations", "Registrations", Registration, "segment", ()),
            ("bidder_caps", "Bidders’ caps", BidderCap, "registration__segment", ()),
        )
    ),
]
