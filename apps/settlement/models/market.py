from django.db import models

from apps.auctions.models import Auction, Product, Segment
from apps.common.models import Identified
from apps.settlement.models.fields import figure


class Quote(Identified):
    """One broker's on-peak bid and offer for a month or a block, in $/MWh."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="+")
    day = models.DateField()
    broker = models.CharField(max_length=60)
    first_month = models.DateField()
    last_month = models.DateField()
    bid = figure(null=True)
    offer = figure(null=True)

    class Meta:
        ordering = ["-day", "first_month", "last_month", "broker"]
        constraints = [
            models.UniqueConstraint(
                fields=["auction", "day", "broker", "first_month", "last_month"], name="one_quote"
            )
        ]

    def __str__(self) -> str:
        return f"{self.broker} on {self.day}"


class MarketMonth(Identified):
    auction = models.ForeignKey(Auction, models.CASCADE, related_name="+")
    month = models.DateField()
    on_peak_hours = models.PositiveSmallIntegerField()
    off_peak_ratio = figure(places=4)
    estimate = figure(null=True, help_text="The mark, if no broker quotes the month.")

    class Meta:
        ordering = ["month"]
        constraints = [models.UniqueConstraint(fields=["auction", "month"], name="one_month")]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class Volume(Identified):
    """The load that one tranche is expected to serve in a month."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    month = models.DateField()
    on_peak_mwh = figure(places=3)
    off_peak_mwh = figure(places=3)

    class Meta:
        ordering = ["product", "month"]
        constraints = [models.UniqueConstraint(fields=["product", "month"], name="one_volume")]

    def __str__(self) -> str:
        return f"{self.product} in {self.month}"


class Mark(Identified):
    """A month's on-peak price as fixed at a segment's close, or at an earlier auction's.

    One of this auction with no segment serves each segment that has none of its own.
    """

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="+")
    segment = models.ForeignKey(Segment, models.CASCADE, null=True, related_name="+")
    earlier_auction = models.CharField(max_length=60, blank=True)
    month = models.DateField()
    price = figure()
    working = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["earlier_auction", "month"]
        constraints = [
            models.UniqueConstraint(
                fields=["auction", "earlier_auction", "month"],
                condition=models.Q(segment=None),
                name="one_mark",
            ),
            models.UniqueConstraint(fields=["segment", "month"], name="one_mark_a_segment"),
        ]

    def __str__(self) -> str:
        return f"Mark for {self.month:%B %Y}"
