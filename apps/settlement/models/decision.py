from django.db import models
from django.db.models import Q

from apps.accounts.models import User
from apps.auctions.models import Auction, Bidder, Segment
from apps.common.models import Identified


class Decision(Identified):
    """Where a segment's result stands with the regulator. It is made when the auction closes."""

    class Outcome(models.TextChoices):
        TENTATIVE = "tentative"
        APPROVED = "approved"
        REJECTED = "rejected"

    segment = models.OneToOneField(Segment, models.PROTECT, related_name="decision")
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.TENTATIVE)
    due_at = models.DateTimeField(null=True)
    notified_at = models.DateTimeField(null=True, help_text="From when the parties may read it.")
    decided_at = models.DateTimeField(null=True)
    decided_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="Nobody, if silence approved."
    )
    reason = models.TextField(blank=True)
    sign_by = models.DateTimeField(null=True)
    destroy_by = models.DateTimeField(null=True)
    released = models.JSONField(default=list, help_text="The parts that the public page shows.")

    class Meta:
        ordering = ["segment__order", "segment__code"]
        constraints = [
            models.CheckConstraint(
                condition=Q(outcome="tentative", decided_at__isnull=True)
                | (~Q(outcome="tentative") & Q(decided_at__isnull=False)),
                name="decision_has_its_time",
            )
        ]

    def __str__(self) -> str:
        return f"{self.segment}: {self.outcome}"

    @property
    def approved(self) -> bool:
        return self.outcome == self.Outcome.APPROVED

    @property
    def rejected(self) -> bool:
        return self.outcome == self.Outcome.REJECTED


class Attestation(Identified):
    """A bidder's word that it has destroyed the auction's confidential papers."""

    bidder = models.OneToOneField(Bidder, models.PROTECT, related_name="+")
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Attestation of {self.bidder}"


class Reminder(Identified):
    """A reminder that has been sent, so that a doubled task does not send it again."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="+")
    subject = models.CharField(max_length=80)
    day = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["auction", "subject", "day"], name="one_reminder")
        ]

    def __str__(self) -> str:
        return f"{self.subject} on {self.day}"
