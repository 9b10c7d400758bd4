import secrets

from django.db import models

from apps.accounts.models import User
from apps.common.models import Identified


def random_name(instance: models.Model, filename: str) -> str:
    return f"qualification/{secrets.token_hex(16)}"


class StoredFile(Identified):
    """An upload. It has no address of its own: a view checks access and sends it."""

    title = models.CharField(max_length=160)
    file = models.FileField(upload_to=random_name)
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name
