from django.db import models

from apps.accounts.models import Organisation, User
from apps.auctions.models.auction import Auction
from apps.auctions.models.parties import Role
from apps.common.models import Identified


class Invitation(Identified):
    """An offer of a seat to whoever proves that an address is theirs."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="invitations")
    email = models.EmailField(db_index=True)
    role = models.CharField(max_length=20, choices=Role)
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="invitations"
    )
    can_bid = models.BooleanField(default=True)
    invited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    token_hash = models.CharField(max_length=64, unique=True, editable=False)
    sent_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    accepted_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["email"]

    def __str__(self) -> str:
        return f"{self.email} as {self.get_role_display()}"
