from django.db import models
from django.db.models import Q

from apps.accounts.models import Organisation, User
from apps.auctions.models.auction import Auction
from apps.auctions.models.terms import Product, Segment, code_validator
from apps.common.models import Identified

#: What a bidder is told until it has certified. It is stored and logged, so it is never reworded.
UNCERTIFIED = "Bidding opens once you make the last certification, under “Your application”."


def is_bar(because: str) -> bool:
    """Whether a reason for not bidding is somebody's decision, and not a step still to be taken."""
    return because not in ("", UNCERTIFIED)


class Role(models.TextChoices):
    PUBLIC = "public"
    APPLICANT = "applicant"
    BIDDER = "bidder"
    OBSERVER = "observer", "Utility observer"
    CREDIT_REVIEWER = "credit_reviewer", "Credit reviewer"
    REGULATOR = "regulator"
    MANAGER = "manager"


class Bidder(Identified):
    """A company registered to bid in one auction."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="bidders")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="bidders")
    code = models.CharField(max_length=30, validators=[code_validator])
    name = models.CharField(max_length=160)
    barred_because = models.CharField(
        max_length=300, blank=True, help_text="While set, the bidder cannot bid, and is told this."
    )

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(fields=["auction", "code"], name="bidder_code"),
            models.UniqueConstraint(fields=["auction", "organisation"], name="bidder_once"),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_barred(self) -> bool:
        return is_bar(self.barred_because)

    @property
    def awaits_certification(self) -> bool:
        return self.barred_because == UNCERTIFIED


class Registration(Identified):
    bidder = models.ForeignKey(Bidder, models.CASCADE, related_name="registrations")
    segment = models.ForeignKey(Segment, models.CASCADE, related_name="registrations")
    initial_eligibility = models.PositiveIntegerField()

    class Meta:
        ordering = ["bidder__code"]
        constraints = [models.UniqueConstraint(fields=["bidder", "segment"], name="registers_once")]

    def __str__(self) -> str:
        return f"{self.bidder} in {self.segment}"


class BidderCap(Identified):
    """A limit on what one bidder holds across some products."""

    registration = models.ForeignKey(Registration, models.CASCADE, related_name="caps")
    products = models.ManyToManyField(Product, related_name="bidder_caps")
    load_cap = models.PositiveIntegerField()
    reason = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["load_cap", "id"]

    def __str__(self) -> str:
        return f"{self.registration}: at most {self.load_cap}"


class Seat(Identified):
    """One person's role in one auction. Nobody holds two."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="seats")
    user = models.ForeignKey(User, models.PROTECT, related_name="seats")
    role = models.CharField(max_length=20, choices=Role)
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="seats"
    )
    bidder = models.ForeignKey(Bidder, models.PROTECT, null=True, blank=True, related_name="seats")
    can_bid = models.BooleanField(default=True, help_text="Otherwise the person only watches.")
    suspended_at = models.DateTimeField(null=True, blank=True)
    restored_at = models.DateTimeField(null=True, blank=True)
    former_roles = models.JSONField(default=list, blank=True, editable=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["auction", "user"], name="one_seat"),
            models.CheckConstraint(
                condition=Q(role="bidder", bidder__isnull=False)
                | (~Q(role="bidder") & Q(bidder__isnull=True)),
                name="bidder_seat_has_bidder",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user} as {self.get_role_display()}"
