from django.db import models

from apps.auctions.models import Product
from apps.common.models import Identified


class HourlyMonth(Identified):
    """A month's load and prices, hour by hour. They come in two files, and both make the amount."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    month = models.DateField()
    final = models.BooleanField(default=False, help_text="The basis of the load.")
    load = models.JSONField(default=list, help_text="MW, each as text.")
    prices = models.JSONField(default=list, help_text="$/MWh, each as text.")

    class Meta:
        ordering = ["product", "month"]
        constraints = [
            models.UniqueConstraint(fields=["product", "month"], name="one_hourly_month")
        ]

    def __str__(self) -> str:
        return f"The hours of {self.product} in {self.month:%B %Y}"
