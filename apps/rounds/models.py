from datetime import timedelta

from django.db import models

from apps.accounts.models import User
from apps.auctions.models import Auction, Bidder, Seat, Segment
from apps.common.models import Identified


class Phase(models.TextChoices):
    WAITING = "waiting", "Not yet open"
    BREAK = "break", "Scheduled break"
    BIDDING = "bidding", "Bidding"
    CALCULATING = "calculating", "Calculating"
    REPORTING = "reporting", "Reporting"
    RECESS = "recess", "Recess"
    CLOSED = "closed", "Closed"
    CANCELLED = "cancelled", "Cancelled"


class Clock(Identified):
    """Where an opened auction stands. It changes only under the auction's lock."""

    auction = models.OneToOneField(Auction, models.PROTECT, related_name="+")
    version = models.PositiveIntegerField(
        default=0, help_text="Rises only with changes that every bidder sees."
    )
    round = models.PositiveIntegerField(default=0, help_text="The last round to have begun.")
    phase = models.CharField(max_length=12, choices=Phase, default=Phase.BREAK)
    # None in a break with no block to follow, and while a practice round waits for its bidder.
    deadline = models.DateTimeField(null=True)
    extended = models.BooleanField(default=False)
    reopened = models.BooleanField(default=False, help_text="This round's bidding was reopened.")
    published = models.JSONField(
        default=dict, help_text="Each segment's latest published result, by segment code."
    )

    hold_for_approval = models.BooleanField(default=False)
    hold_reason = models.TextField(blank=True, help_text="Why this result is held unasked.")
    approved = models.BooleanField(default=False)
    fault = models.TextField(blank=True, help_text="Why this round has no result yet.")

    recess_window_ends = models.DateTimeField(null=True)
    recess_called = models.BooleanField(default=False)
    recess_seconds = models.PositiveIntegerField(default=0)

    paused_at = models.DateTimeField(null=True, help_text="Set during a time-out.")
    pause_expected_end = models.DateTimeField(null=True)
    pause_reason = models.CharField(max_length=300, blank=True)
    paused_by_outage = models.BooleanField(default=False)
    watched_since = models.DateTimeField(
        null=True, help_text="From when an outage counts against this bidding phase."
    )
    resumed_at = models.DateTimeField(
        null=True,
        help_text="When the manager last restarted the clock, knowing who was in contact.",
    )

    def __str__(self) -> str:
        return f"Round {self.round}, {self.phase}"

    @property
    def held(self) -> bool:
        """Whether this round's result waits for the manager."""
        waiting = (self.hold_for_approval or bool(self.hold_reason)) and not self.approved
        return self.phase == Phase.CALCULATING and (waiting or bool(self.fault))


class Bid(Identified):
    """One confirmation, covering each segment in which the bidder has eligibility. Append-only."""

    class Channel(models.TextChoices):
        WEB = "web"
        API = "api", "API"
        FILE = "file"
        BACKUP = "backup"
        ROBOT = "robot"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bids", db_index=False)
    bidder = models.ForeignKey(Bidder, models.PROTECT, related_name="bids", db_index=False)
    round = models.PositiveIntegerField()
    sequence = models.PositiveIntegerField(help_text="Counts this bidder's bids in this round.")
    content = models.JSONField(help_text="By segment code, each bid as the auction file has it.")
    confirmation_id = models.CharField(max_length=14, unique=True)
    idempotency_key = models.CharField(max_length=100)
    confirmed_at = models.DateTimeField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    channel = models.CharField(max_length=10, choices=Channel)
    note = models.CharField(max_length=300, blank=True, help_text="How a backup bid arrived.")
    address = models.CharField(max_length=45, blank=True)

    #: Not stored: set on the answer to a submission that had been confirmed before.
    is_repeat = False

    class Meta:
        ordering = ["round", "sequence"]
        constraints = [
            models.UniqueConstraint(fields=["bidder", "round", "sequence"], name="bid_sequence"),
            models.UniqueConstraint(fields=["bidder", "idempotency_key"], name="bid_once"),
        ]
        indexes = [models.Index(fields=["auction", "round"])]

    def __str__(self) -> str:
        return self.confirmation_id


class BidRuling(models.Model):
    """Whether a bid counts although its bidder was barred. It can change until publication."""

    bid = models.OneToOneField(Bid, models.PROTECT, primary_key=True, related_name="ruling")
    stands = models.BooleanField()

    def __str__(self) -> str:
        return "Stands" if self.stands else "Set aside"


class Discretion(Identified):
    """The manager's cutback and overrides in one round of a segment, in auction-file form."""

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="discretions")
    round = models.PositiveIntegerField()
    cutback = models.JSONField(null=True)
    cutback_reason = models.TextField(blank=True)
    next_prices = models.JSONField(default=dict)
    override_reason = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["segment", "round"], name="one_discretion")]

    def __str__(self) -> str:
        return f"Discretion in round {self.round}"


class Result(Identified):
    """A round's result in one segment.

    Its content never changes, so it can be cached by key. Until it is published, a cutback or an
    override replaces it with a new row.
    """

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="results")
    round = models.PositiveIntegerField()
    summary = models.TextField(help_text="The engine's RoundSummary as JSON.")
    digest = models.CharField(max_length=64, help_text="Of the round as `replay --json` gives it.")
    range_top = models.PositiveIntegerField()
    # Kept apart so that publishing need not read every outcome.
    closes_segment = models.BooleanField()
    inactive_bidders = models.JSONField(help_text="Codes of those who can no longer win here.")
    published_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["round"]
        constraints = [models.UniqueConstraint(fields=["segment", "round"], name="one_result")]

    def __str__(self) -> str:
        return f"Result of round {self.round}"


class Outcome(models.Model):
    """One bidder's part of a result, apart so that its history loads without its rivals'."""

    result = models.ForeignKey(Result, models.CASCADE, related_name="outcomes")
    bidder_code = models.CharField(max_length=30)
    data = models.TextField(help_text="The engine's BidderOutcome as JSON.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["result", "bidder_code"], name="one_outcome")
        ]

    def __str__(self) -> str:
        return f"Outcome for {self.bidder_code}"


class Reopening(Identified):
    """Bidding that the manager opened again, with the draft result that the manager had seen."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="reopenings")
    round = models.PositiveIntegerField()
    at = models.DateTimeField()
    reason = models.TextField()
    drafts = models.JSONField(help_text="By segment code: its summary and outcomes, as stored.")

    class Meta:
        ordering = ["at"]

    def __str__(self) -> str:
        return f"Reopening of round {self.round}"


class PauseRequest(Identified):
    """A request for an extension or a recess. Each one costs the bidder one of its allowance."""

    class Kind(models.TextChoices):
        EXTENSION = "extension"
        RECESS = "recess"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="pause_requests")
    bidder = models.ForeignKey(Bidder, models.PROTECT, related_name="pause_requests")
    round = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=Kind)
    deemed = models.BooleanField(default=False)
    at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["bidder", "round", "kind"], name="one_request")
        ]

    def __str__(self) -> str:
        return f"{self.kind} in round {self.round}"


class Departure(models.Model):
    """The round after which a bidder could neither bid nor win in any segment."""

    bidder = models.OneToOneField(Bidder, models.PROTECT, primary_key=True, related_name="+")
    round = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Left in round {self.round}"


class Inbox(models.Model):
    """When a manager last opened the auction's messages."""

    auction = models.OneToOneField(Auction, models.CASCADE, primary_key=True, related_name="+")
    read_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Read at {self.read_at}"


class Uptime(Identified):
    """A stretch of time through which one web process, or the timer, is known to have worked."""

    class Component(models.TextChoices):
        WEB = "web"
        TIMER = "timer"

    component = models.CharField(max_length=10, choices=Component)
    since = models.DateTimeField()
    until = models.DateTimeField()
    seats = models.JSONField(default=list, help_text="Who has a socket open to this web process.")
    heard = models.DateTimeField(
        null=True, help_text="When this web process last heard any bidder's socket."
    )

    def __str__(self) -> str:
        return f"{self.component} until {self.until}"


class Contact(Identified):
    """A stretch of time through which one person followed the auction in one way."""

    class Way(models.TextChoices):
        SOCKET = "socket", "Live connection"
        POLLING = "polling", "Polling page"
        API = "api", "API client"

    # No constraint: the pulse must not fail over a seat that was removed a moment ago.
    seat = models.ForeignKey(Seat, models.CASCADE, related_name="+", db_constraint=False)
    way = models.CharField(max_length=10, choices=Way)
    since = models.DateTimeField()
    until = models.DateTimeField(null=True, help_text="None while a socket is open.")
    run = models.ForeignKey(
        Uptime,
        models.CASCADE,
        null=True,
        related_name="+",
        help_text="The web process that holds the socket, which cannot outlast it.",
    )
    rhythm = models.DurationField(default=timedelta, help_text="The longest pause between calls.")

    def __str__(self) -> str:
        return f"{self.way} since {self.since}"
