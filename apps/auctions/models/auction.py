import secrets
from datetime import timedelta
from zoneinfo import ZoneInfo

from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import F, Q

from apps.audit.chain import digest
from apps.common import timing
from apps.common.models import Identified


def new_seed() -> str:
    return secrets.token_hex(32)


class Auction(Identified):
    """Its segments all run on the same clock."""

    class Kind(models.TextChoices):
        REAL = "real"
        MOCK = "mock"
        DEMO = "demo"

    class Status(models.TextChoices):
        DRAFT = "draft", "In preparation"
        READY = "ready", "Ready to open"
        RUNNING = "running", "Running"
        CLOSED = "closed", "Closed"
        CANCELLED = "cancelled", "Cancelled"

    slug = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=160)
    description = models.TextField(max_length=5000, blank=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.REAL)
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT, db_index=True)
    time_zone = models.CharField(max_length=60, default="America/New_York")
    is_listed = models.BooleanField("Show public pages", default=False)
    withhold_from_regulator = models.BooleanField(
        "Withhold names, prices and quantities from the regulator until the close", default=False
    )
    grace_rounds = models.PositiveSmallIntegerField(
        default=0,
        validators=[MaxValueValidator(7)],
        help_text="Further round reports that a bidder gets after it has left the auction.",
    )
    milliseconds_per_minute = models.PositiveIntegerField(
        default=60_000, help_text="How long a minute of the rulebook lasts. Trials may shorten it."
    )
    mirrors_real = models.BooleanField(
        default=False, editable=False, help_text="A mock that holds a real auction's companies."
    )
    seed = models.CharField(max_length=64, default=new_seed, editable=False)
    created_at = models.DateTimeField(default=timing.now)
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(kind="real") | Q(milliseconds_per_minute=60_000),
                name="real_auction_keeps_real_time",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def needs_second_factor(self) -> bool:
        return self.kind == self.Kind.REAL or self.mirrors_real

    @property
    def seed_hash(self) -> str:
        return digest(self.seed)

    def minutes(self, count: int) -> timedelta:
        """A duration from the rulebook, on this auction's scale."""
        return timedelta(milliseconds=count * self.milliseconds_per_minute)


class Pace(Identified):
    """The lengths of the three phases, from one round until a later pace takes over."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="paces")
    from_round = models.PositiveSmallIntegerField()
    bidding_seconds = models.PositiveIntegerField()
    calculating_seconds = models.PositiveIntegerField()
    reporting_seconds = models.PositiveIntegerField()

    class Meta:
        ordering = ["from_round"]
        constraints = [models.UniqueConstraint(fields=["auction", "from_round"], name="one_pace")]

    def __str__(self) -> str:
        return f"From round {self.from_round}"


class Block(Identified):
    """A stretch of a bidding day. With no blocks, rounds follow each other without a break."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="blocks")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()

    class Meta:
        ordering = ["starts_at"]
        constraints = [
            models.CheckConstraint(condition=Q(ends_at__gt=F("starts_at")), name="block_has_length")
        ]

    def __str__(self) -> str:
        return f"{self.starts_at} to {self.ends_at}"
