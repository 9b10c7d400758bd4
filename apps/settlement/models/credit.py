from decimal import Decimal

from django.db import models

from apps.common.models import Identified
from apps.settlement.models.contracts import Account
from apps.settlement.models.fields import figure


class Posting(Identified):
    """Security that the utility received or, if negative, gave back."""

    class Purpose(models.TextChoices):
        REQUIREMENT = "requirement", "Independent credit requirement"
        MARGIN = "margin", "Margin"

    class Form(models.TextChoices):
        CASH = "cash", "Cash"
        LETTER = "letter", "Letter of credit"

    account = models.ForeignKey(Account, models.CASCADE, related_name="postings")
    purpose = models.CharField(max_length=12, choices=Purpose)
    form = models.CharField(max_length=10, choices=Form)
    amount = figure(least=None)
    reference = models.CharField(max_length=100)
    at = models.DateTimeField()

    class Meta:
        ordering = ["at"]

    def __str__(self) -> str:
        return self.reference


class Valuation(Identified):
    """An account's exposure on one day."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="valuations")
    day = models.DateField()
    exposure = figure(null=True, help_text="Empty if an input is missing.")
    credit_limit = figure(null=True, help_text="Empty if no standing is recorded.")
    flags = models.JSONField(default=list)

    class Meta:
        ordering = ["-day"]
        constraints = [models.UniqueConstraint(fields=["account", "day"], name="one_valuation")]

    def __str__(self) -> str:
        return f"Valuation of {self.day}"


class MarginNotice(Identified):
    """The utility's call for margin, or the supplier's request to have a surplus back."""

    class Kind(models.TextChoices):
        CALL = "call", "Margin call"
        RETURN = "return", "Return of surplus"

    account = models.ForeignKey(Account, models.CASCADE, related_name="notices")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = figure()
    paid = figure(default=Decimal(0))
    given_at = models.DateTimeField()
    cash_due = models.DateField()
    letter_due = models.DateField(null=True, help_text="For a return, it waits on the bank.")
    closed_at = models.DateTimeField(null=True)
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["given_at"]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def outstanding(self) -> Decimal:
        return Decimal("0.00") if self.closed_at else self.amount - self.paid
