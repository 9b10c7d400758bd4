"""Recording market estimates. This runs inside the caller's `locked` block."""

from collections.abc import Mapping
from decimal import Decimal

from apps.auctions.locking import Change
from apps.auctions.models import Auction, Product
from apps.reporting.models import MarketEstimate


def set_estimates(change: Change, prices: Mapping[Product, Decimal | None]) -> None:
    """None removes a product's estimate. One that is unchanged keeps its standing."""
    stored = MarketEstimate.objects.filter(product__segment__auction=change.auction)
    before = dict(stored.values_list("product", "price"))
    opened = change.auction.status not in (Auction.Status.DRAFT, Auction.Status.READY)
    for product, price in prices.items():
        if price == before.get(product.pk):
            continue
        stored.filter(product=product).delete()
        if price is not None:
            MarketEstimate.objects.create(product=product, price=price, after_opening=opened)
        change.log("estimate.set", segment=product.segment.code, product=product.code, price=price)
