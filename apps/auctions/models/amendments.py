from django.db import models

from apps.accounts.models import User
from apps.auctions.models.auction import Auction
from apps.audit.chain import digest
from apps.common.models import Identified

LONGEST_REASON = 1000


class FrozenTerms(Identified):
    """All that was announced, as since amended. A draft has none."""

    auction = models.OneToOneField(Auction, models.CASCADE, related_name="+")
    content = models.TextField(help_text="Canonical JSON: the very text that is hashed.")
    original_fingerprint = models.CharField(max_length=64, help_text="Before any amendment.")

    def __str__(self) -> str:
        return f"Terms {self.fingerprint}"

    @property
    def fingerprint(self) -> str:
        return digest(self.content)


class Amendment(Identified):
    class Status(models.TextChoices):
        PROPOSED = "proposed", "Awaiting the regulator"
        APPROVED = "approved"
        FILLED = "filled", "Blank filled in"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    terms = models.ForeignKey(FrozenTerms, models.CASCADE, related_name="amendments")
    status = models.CharField(max_length=10, choices=Status, default=Status.PROPOSED)
    number = models.PositiveIntegerField(
        null=True, help_text="Given when it takes effect, so that no gap tells of a proposal."
    )
    reason = models.TextField(max_length=LONGEST_REASON, blank=True)
    changes = models.JSONField(help_text="Each has a term's path, and its old and new values.")
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    proposed_at = models.DateTimeField()
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    remark = models.TextField(max_length=LONGEST_REASON, blank=True, help_text="The regulator's.")
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the amended terms.")

    class Meta:
        ordering = ["proposed_at", "number"]
        constraints = [models.UniqueConstraint(fields=["terms", "number"], name="amendment_number")]

    def __str__(self) -> str:
        return f"Amendment {self.number}" if self.number else "Proposed amendment"
