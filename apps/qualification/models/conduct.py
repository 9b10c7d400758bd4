from django.db import models

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Segment
from apps.common.models import Identified
from apps.qualification.models.applications import Applicant


class Tie(Identified):
    """One fact from which associations are worked out: `holder` controls `subject`, and so on."""

    class Kind(models.TextChoices):
        CONTROLS = "controls", "controls"
        HOLDS = "holds", "holds shares or votes in"
        KNOWS = "knows", "knows the bidding strategy of"
        ASSISTS = "assists", "finances or assists the bid of"
        AGREES = "agrees", "has a bidding agreement with"

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="ties")
    applicant = models.ForeignKey(
        Applicant, models.CASCADE, null=True, related_name="ties", help_text="None: the manager."
    )
    holder = models.CharField(max_length=160)
    kind = models.CharField(max_length=10, choices=Kind)
    subject = models.CharField(max_length=160)
    percent = models.DecimalField(max_digits=7, decimal_places=4, null=True)
    is_submitted = models.BooleanField(default=False, help_text="If so, the manager sees it.")

    class Meta:
        ordering = ["holder", "subject"]

    def __str__(self) -> str:
        if self.percent is not None:
            return f"{self.holder} holds {self.percent.normalize():f}% of {self.subject}"
        return f"{self.holder} {self.get_kind_display()} {self.subject}"


class Ruling(Identified):
    """The manager's decision on a group of associated applicants in one segment."""

    class Outcome(models.TextChoices):
        INDEPENDENT = "independent", "They bid independently"
        ONE_ENTITY = "one_entity", "They bid as one entity"
        SPLIT = "split", "The load caps are split between them"
        EXCLUDED = "excluded", "One or more are excluded"

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="rulings")
    members = models.ManyToManyField(Applicant, related_name="rulings")
    outcome = models.CharField(max_length=12, choices=Outcome)
    shares = models.JSONField(
        default=dict, help_text="By applicant's id, its share of the load cap; 0 keeps it out."
    )
    reason = models.TextField()
    decided_at = models.DateTimeField()
    superseded_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-decided_at"]

    def __str__(self) -> str:
        return self.get_outcome_display()


class Sanction(Identified):
    class Kind(models.TextChoices):
        WARNING = "warning", "Warning"
        DAMAGES = "damages", "Liquidated damages"
        FORFEITURE = "forfeiture", "Forfeiture of guarantees"
        BARRED = "barred", "Barred from this auction"
        DEBARRED = "debarred", "Barred from this and future auctions"
        LOSS_OF_AWARD = "loss_of_award", "Loss of the right to serve load won"
        OTHER = "other", "Other"

    BARRING = (Kind.BARRED, Kind.DEBARRED)

    applicant = models.ForeignKey(Applicant, models.CASCADE, related_name="sanctions")
    kind = models.CharField(max_length=15, choices=Kind)
    amount = models.DecimalField(max_digits=15, decimal_places=2, null=True)
    reason = models.TextField()
    imposed_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-imposed_at"]

    def __str__(self) -> str:
        return self.get_kind_display()


class Substitution(Identified):
    """After a merger, the successor takes a qualified bidder's place."""

    applicant = models.ForeignKey(Applicant, models.CASCADE, related_name="substitutions")
    former = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    successor = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reason = models.TextField()
    requested_on = models.DateField()
    recorded_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.successor} in place of {self.former}"
