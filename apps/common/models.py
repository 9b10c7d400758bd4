import uuid

from django.db import models

from apps.common import timing


class Identified(models.Model):
    """A row with a random key. Sequential keys would tell one party how busy the others are."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)

    class Meta:
        abstract = True


class Mail(Identified):
    """One message to one recipient, stored with the change that caused it."""

    to = models.EmailField()
    subject = models.CharField(max_length=250)
    body = models.TextField()
    created_at = models.DateTimeField(default=timing.now)
    due_at = models.DateTimeField(default=timing.now)
    sent_at = models.DateTimeField(null=True, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    last_error = models.CharField(max_length=250, blank=True)
    #: It waits for somebody to send it again.
    given_up = models.BooleanField(default=False)
    #: The auction whose managers are shown it if it does not arrive, or `mail.ACCOUNTS`.
    about = models.UUIDField(null=True, db_index=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.subject
