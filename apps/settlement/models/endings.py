from decimal import Decimal

from django.db import models
from django.db.models import Q

from apps.accounts.models import Organisation
from apps.common.models import Identified
from apps.settlement import breaches
from apps.settlement.models.contracts import Account, Contract
from apps.settlement.models.fields import figure


class Default(Identified):
    """One party's record that the other is in breach. It stands until it has an outcome."""

    class Party(models.TextChoices):
        SUPPLIER = breaches.SUPPLIER
        UTILITY = breaches.UTILITY

    class Outcome(models.TextChoices):
        REMEDIED = "remedied", "Remedied"
        WAIVED = "waived", "Waived, or recorded in error"
        ASSUMED = "assumed", "A replacement has agreed in writing to make it good"
        TERMINATED = "terminated", "Ended in termination"

    account = models.ForeignKey(Account, models.CASCADE, related_name="defaults")
    party = models.CharField(max_length=10, choices=Party, help_text="The one in default.")
    clause = models.CharField(max_length=5, help_text="A key of `breaches.EVENTS`.")
    description = models.CharField(max_length=1000)
    occurred_on = models.DateField()
    noticed_on = models.DateField(null=True, help_text="Empty if the event needs no notice.")
    cure_by = models.DateField(null=True)
    recorded_at = models.DateTimeField()
    outcome = models.CharField(max_length=10, choices=Outcome, blank=True)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["recorded_at"]

    def __str__(self) -> str:
        return f"Default of {getattr(self.account, self.party)}"

    @property
    def event(self) -> breaches.Event:
        return breaches.EVENTS[self.clause]


class Ending(Identified):
    """Why some of an account's contracts end before their term."""

    class Cause(models.TextChoices):
        DEFAULT = "default", "Termination for default"
        AGREEMENT = "agreement", "Termination by agreement"
        FORFEITURE = "forfeiture", "Termination by forfeiture"
        SANCTION = "sanction", "Loss of the award under a sanction"
        CALLED_OFF = "called_off", "Takeover called off"

    #: The award itself is lost, as against a contract that ends.
    FALLS = (Cause.FORFEITURE, Cause.SANCTION)
    #: Those that give a claim for damages.
    AT_FAULT = (Cause.DEFAULT, *FALLS)

    account = models.ForeignKey(Account, models.CASCADE, related_name="endings")
    cause = models.CharField(max_length=10, choices=Cause)
    default = models.OneToOneField(Default, models.RESTRICT, null=True, related_name="ending")
    last_day = models.DateField()
    declared_at = models.DateTimeField()
    reason = models.CharField(max_length=1000, blank=True)

    class Meta:
        ordering = ["declared_at"]

    def __str__(self) -> str:
        return self.get_cause_display()

    @property
    def party_at_fault(self) -> str:
        return self.default.party if self.default else Default.Party.SUPPLIER


class TerminationPayment(Identified):
    """A notice of the one sum that settles an ending. A later notice carries any correction.

    Its amounts are positive if the supplier owes them, and negative if the utility does.
    """

    ending = models.ForeignKey(Ending, models.CASCADE, related_name="payments")
    number = models.PositiveIntegerField()
    entered = models.JSONField(help_text="The amounts claimed, by contract and as `other`.")
    lines = models.JSONField(help_text="Each has its label, working and amount.")
    total = figure(least=None)
    retained = figure(default=Decimal(0), help_text="Kept back until the damages are final.")
    noticed_at = models.DateTimeField()
    due_on = models.DateField()
    paid_on = models.DateField(null=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["ending", "number"], name="payment_number")]

    def __str__(self) -> str:
        return "Termination payment" + (f", notice {self.number}" if self.number > 1 else "")


class StepUp(Identified):
    """The utility's offer of an ended contract's tranches to its other suppliers."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="step_ups")
    tranches = models.PositiveIntegerField()
    starts = models.DateField()
    made_at = models.DateTimeField()
    answer_by = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["made_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=Q(closed_at=None), name="one_open_step_up"
            )
        ]

    def __str__(self) -> str:
        return f"Step-up offer for {self.contract.product.label}"


class StepUpAnswer(Identified):
    offer = models.ForeignKey(StepUp, models.CASCADE, related_name="answers")
    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    tranches = models.PositiveIntegerField(null=True, help_text="The most that it will take.")
    answered_at = models.DateTimeField(null=True)
    assigned = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["supplier__name"]
        constraints = [models.UniqueConstraint(fields=["offer", "supplier"], name="one_answer")]

    def __str__(self) -> str:
        return str(self.supplier)
