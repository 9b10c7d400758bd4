from datetime import date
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


class Letter(Identified):
    """What is known of the letter of credit whose postings have this reference."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="letters")
    reference = models.CharField(max_length=100)
    bank = models.CharField(max_length=160)
    sp = models.CharField(max_length=5, blank=True)
    moodys = models.CharField(max_length=5, blank=True)
    issuer_ratings = models.BooleanField(default=False)
    expires_on = models.DateField(null=True, help_text="Empty while it renews itself.")
    replace_by = models.DateField(null=True, help_text="Set while its bank is rated too low.")
    warned = models.CharField(max_length=200, blank=True, help_text="The last warning mailed.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "reference"], name="one_letter")]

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
    """The utility's call for security, or the supplier's request to have a surplus back."""

    class Kind(models.TextChoices):
        CALL = "call", "Margin call"
        SECURITY = "security", "Call for the credit requirement"
        RETURN = "return", "Return of surplus"

    #: Those that the utility gives.
    CALLS = (Kind.CALL, Kind.SECURITY)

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

    @property
    def is_call(self) -> bool:
        return self.kind in self.CALLS

    @property
    def last_due(self) -> date:
        return self.letter_due or self.cash_due
