from django.db import models

from apps.auctions.models import Product
from apps.common.models import Identified
from apps.settlement import billing
from apps.settlement.models.fields import figure


class StatementLine(Identified):
    """A further line that the terms put on each of a product's statements."""

    class Basis(models.TextChoices):
        ENERGY = billing.ENERGY, "$/MWh of the load"
        ELIGIBLE = billing.ELIGIBLE, "$/MWh of all the customers who could take the service"
        CAPACITY = billing.CAPACITY, "$/MW-day"
        PROXY = "proxy", "$/MW-day, as the capacity proxy price"

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    name = models.CharField("Line", max_length=60)
    rate = figure("Rate", places=4, least=None)
    basis = models.CharField("In", max_length=10, choices=Basis)
    starts = models.DateField("From", null=True, blank=True)
    ends = models.DateField("To", null=True, blank=True)

    class Meta:
        ordering = ["product", "name", "starts", "basis", "rate"]

    def __str__(self) -> str:
        return self.name


class EarlierLine(Identified):
    """A further line of the contracts that were imported from one earlier auction."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    earlier_auction = models.CharField(max_length=60)
    name = models.CharField(max_length=60)
    rate = figure(places=4, least=None, null=True, help_text="Empty once it is taken back.")
    basis = models.CharField(max_length=10, choices=StatementLine.Basis)
    starts = models.DateField()
    ends = models.DateField()

    class Meta:
        ordering = ["product", "earlier_auction", "name", "starts"]
        constraints = [
            models.UniqueConstraint(
                fields=["product", "earlier_auction", "name", "starts"], name="one_earlier_line"
            )
        ]

    def __str__(self) -> str:
        return self.name


class PublishedRate(Identified):
    """A rate that others set, and that the statements follow once it is recorded."""

    class Kind(models.TextChoices):
        CAPACITY = "capacity", "Actual capacity price"
        TRANSMISSION = "transmission", "Change in transmission rates"

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind)
    name = models.CharField(max_length=60, blank=True)
    rate = figure(places=4, least=None)
    starts = models.DateField(help_text="For a capacity price, that of its proxy.")
    ends = models.DateField(null=True)
    known_on = models.DateField(null=True, help_text="When a capacity price was published.")
    final = models.BooleanField(default=True, help_text="No longer subject to refund.")

    class Meta:
        ordering = ["product", "starts", "kind", "name"]
        constraints = [
            models.UniqueConstraint(fields=["product", "kind", "name", "starts"], name="one_rate")
        ]

    def __str__(self) -> str:
        return self.name or self.get_kind_display()

    @property
    def retained(self) -> bool:
        """A decrease applies at once, and an increase only when it is final (SMA 15.9)."""
        return self.rate > 0 and not self.final
