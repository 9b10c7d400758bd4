from django.db import models

from apps.accounts.models import User
from apps.auctions.models import Auction
from apps.common.models import Identified
from apps.qualification.models.files import StoredFile


class Posting(StoredFile):
    """A file on the public pages."""

    class Kind(models.TextChoices):
        DOCUMENT = "document", "Document"
        DATA = "data", "Data file"

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="postings")
    kind = models.CharField(max_length=10, choices=Kind)

    class Meta:
        ordering = ["-uploaded_at"]


class Question(Identified):
    """Only `wording` and `answer`, which the manager writes, are ever published."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="questions")
    asker = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    asked = models.TextField()
    asked_at = models.DateTimeField()
    wording = models.TextField(blank=True)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)
    is_published = models.BooleanField(default=False)

    class Meta:
        ordering = ["-answered_at", "asked_at"]

    def __str__(self) -> str:
        return self.wording


class Subscription(Identified):
    """Its random key is the secret in the link that confirms or ends it."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="subscriptions")
    email = models.EmailField()
    asked_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["auction", "email"], name="subscribes_once")]

    def __str__(self) -> str:
        return self.email
