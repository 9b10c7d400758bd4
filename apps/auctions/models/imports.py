from django.db import models

from apps.accounts.models import Organisation, User
from apps.auctions.models.auction import Auction
from apps.common.models import Identified


class Upload(Identified):
    """A file between its preview and its import, and afterwards what is needed to undo that."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="+")
    table = models.CharField(max_length=80)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    utility = models.ForeignKey(
        Organisation, models.CASCADE, null=True, related_name="+", help_text="Empty for a manager."
    )
    filename = models.CharField(max_length=200)
    content = models.BinaryField(help_text="Compressed. Emptied when it is imported.")
    uploaded_at = models.DateTimeField()

    imported_at = models.DateTimeField(null=True)
    sequence = models.PositiveIntegerField(default=0, help_text="Its place among the imports.")
    counts = models.JSONField(default=dict)
    journal = models.JSONField(default=list)
    issued = models.JSONField(default=list, help_text="Keys of what had been issued before it.")
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-sequence", "-uploaded_at"]

    def __str__(self) -> str:
        return self.filename
