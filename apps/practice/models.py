from django.db import models

from apps.accounts.models import User
from apps.auctions.models import Auction, Seat
from apps.common import timing
from apps.common.models import Identified
from apps.practice.strategies import Strategy


class Robot(Identified):
    """A model bidder. It has a seat of its own and bids through the same services as people."""

    seat = models.OneToOneField(Seat, models.CASCADE, related_name="robot")
    strategy = models.CharField(max_length=20, choices=[(s.value, s.value) for s in Strategy])
    cost_seed = models.CharField(max_length=64, help_text="Its private costs are drawn from this.")
    stands_in = models.BooleanField(
        default=False, help_text="It has the costs that a person in its seat is given."
    )

    def __str__(self) -> str:
        return f"{self.strategy} robot"


class Trial(Identified):
    """A manager's mock copy of an auction."""

    auction = models.OneToOneField(Auction, models.CASCADE, related_name="+")
    source = models.ForeignKey(Auction, models.CASCADE, related_name="trials")

    def __str__(self) -> str:
        return f"Trial of {self.source}"


class Practice(Identified):
    """One person's private mock auction, free or guided. It has no deadlines."""

    auction = models.OneToOneField(Auction, models.CASCADE, related_name="+")
    source = models.ForeignKey(Auction, models.SET_NULL, null=True, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    exercise = models.CharField(max_length=30, blank=True)
    steps_done = models.PositiveSmallIntegerField(
        default=0, help_text="Rounds, from the first, in which the bidder followed the exercise."
    )
    replaced = models.BooleanField(default=False)
    started_at = models.DateTimeField(default=timing.now)

    def __str__(self) -> str:
        return f"Practice of {self.owner}"


class RunningClock(Identified):
    """A demo auction whose visitor has chosen not to be waited for."""

    auction = models.OneToOneField(Auction, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"The clock runs in {self.auction}"


class Simulation(Identified):
    class Status(models.TextChoices):
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="simulations")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    title = models.CharField(max_length=200)
    plan = models.TextField(help_text="The Plan as JSON, so that later edits do not change it.")
    results = models.TextField(default="[]", help_text="The finished runs as JSON.")
    runs = models.PositiveIntegerField()
    done = models.PositiveIntegerField(default=0)
    status = models.CharField(max_length=10, choices=Status, default=Status.RUNNING, db_index=True)
    failure = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timing.now)
    moved_at = models.DateTimeField(default=timing.now)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.title
