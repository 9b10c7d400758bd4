from django.db import models

from apps.auctions.models import Product
from apps.common.models import Identified


class MarketEstimate(Identified):
    """What the monitor expects a product to cost. It is no term, and no bidder is shown it."""

    product = models.OneToOneField(Product, models.CASCADE, related_name="+")
    price = models.DecimalField(max_digits=15, decimal_places=6)
    after_opening = models.BooleanField(help_text="It was entered once bids could be seen.")

    def __str__(self) -> str:
        return f"Market estimate of {self.product}"
