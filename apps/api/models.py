from django.db import models
from django.db.models import F, Q

from apps.auctions.models import Seat
from apps.common.models import Identified


class Scope(models.TextChoices):
    READ = "read", "Reading"
    BID = "bid", "Reading and bidding"
    MANAGE = "manage", "Reading and managing"


class Token(Identified):
    """Lets a program act as one person in one auction, until a set time."""

    seat = models.ForeignKey(Seat, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    scope = models.CharField(max_length=10, choices=Scope)
    digest = models.CharField(max_length=64, unique=True, help_text="SHA-256 of the secret.")
    ending = models.CharField(max_length=4, help_text="The secret's end, to tell tokens apart.")
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.CheckConstraint(
                condition=Q(expires_at__gt=F("created_at")), name="token_has_lifetime"
            )
        ]

    def __str__(self) -> str:
        return self.name
