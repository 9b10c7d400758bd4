from django.db import models
from django.db.models import Q

from apps.accounts.models import User
from apps.auctions.models.auction import Auction
from apps.auctions.models.parties import Bidder
from apps.common.models import Identified

LONGEST_MESSAGE = 4000


class Message(Identified):
    """An announcement to all, or, with a bidder, a private message to or from the manager."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="messages")
    bidder = models.ForeignKey(Bidder, models.PROTECT, null=True, related_name="messages")
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    from_manager = models.BooleanField()
    is_public = models.BooleanField(default=False, help_text="Also shown on the public pages.")
    round = models.PositiveIntegerField(default=0, help_text="The round under way when sent.")
    body = models.TextField(max_length=LONGEST_MESSAGE)
    sent_at = models.DateTimeField()

    class Meta:
        ordering = ["-sent_at"]
        constraints = [
            models.CheckConstraint(
                condition=Q(bidder__isnull=True, from_manager=True)
                | Q(bidder__isnull=False, is_public=False),
                name="bidders_write_only_to_the_manager",
            )
        ]

    def __str__(self) -> str:
        return f"Message of {self.sent_at}"
