from django.db import models

from apps.auctions.models import Seat
from apps.common.models import Identified
from apps.practice.strategies import Strategy


class Robot(Identified):
    """A model bidder. It has a seat of its own and bids through the same services as people."""

    seat = models.OneToOneField(Seat, models.CASCADE, related_name="robot")
    strategy = models.CharField(max_length=20, choices=[(s.value, s.value) for s in Strategy])
    cost_seed = models.CharField(max_length=64, help_text="Its private costs are drawn from this.")

    def __str__(self) -> str:
        return f"{self.strategy} robot"
