import json
from functools import cached_property
from typing import Any

from django.db import models


class LogEntry(models.Model):
    """One event. `body` is the exact text that was hashed; the other columns index it."""

    chain = models.UUIDField(help_text="The auction that the entry belongs to.")
    position = models.PositiveIntegerField()
    at = models.DateTimeField()
    kind = models.CharField(max_length=60)
    actor = models.CharField(max_length=254)
    body = models.TextField()
    hash = models.CharField(max_length=64)

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["chain", "position"], name="log_position")]
        indexes = [models.Index(fields=["chain", "kind"])]

    def __str__(self) -> str:
        return f"{self.position} {self.kind}"

    @cached_property
    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self.body)["data"]
        return data
