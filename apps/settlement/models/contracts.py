from datetime import date, timedelta
from decimal import Decimal

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Bidder, Product
from apps.common import timing
from apps.common.models import Identified
from apps.files import format_cell
from apps.settlement.exact import trimmed
from apps.settlement.models.fields import figure


class Account(Identified):
    """One supplier's credit with one utility, across the auctions that may share it."""

    STANDING = ("ratings", "net_worth", "guarantor", "requirement_guaranty", "exposure_guaranty")

    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    utility = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    ratings = models.JSONField(default=dict)
    net_worth = figure(least=None, null=True, help_text="Empty until a standing is recorded.")
    guarantor = models.CharField(max_length=160, blank=True)
    requirement_guaranty = figure(null=True, help_text="Empty for an unlimited guaranty.")
    exposure_guaranty = figure(null=True, help_text="Empty for an unlimited guaranty.")
    former_standings = models.JSONField(
        default=list, encoder=DjangoJSONEncoder, help_text="Each as [replaced at, its values]."
    )
    valued_on = models.DateField(null=True, help_text="Emptied when an input changes.")

    class Meta:
        ordering = ["utility__name", "supplier__name"]

    def __str__(self) -> str:
        return f"{self.supplier} with {self.utility}"


class Contract(Identified):
    """It keeps its own copy of the terms. An imported one serves the load of its `product`.

    It has a `bidder` that won it, an `earlier_auction`, or a `predecessor` that it takes over.
    """

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="+")
    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, related_name="contracts")
    bidder = models.ForeignKey(Bidder, models.PROTECT, null=True, related_name="+")
    earlier_auction = models.CharField(max_length=60, blank=True)
    supplier_as_imported = models.CharField(max_length=160, blank=True)
    predecessor = models.ForeignKey("self", models.RESTRICT, null=True, related_name="successors")

    tranches = models.PositiveIntegerField()
    tranche_size_percent = figure(places=6)
    price = figure(places=6)
    summer_factor = models.DecimalField(max_digits=6, decimal_places=4)
    winter_factor = models.DecimalField(max_digits=6, decimal_places=4)
    starts = models.DateField()
    ends = models.DateField()
    hourly_priced = models.BooleanField(default=False)
    fee_per_tranche = figure(default=Decimal(0))
    requirement_schedule = models.JSONField(default=list)
    extra_lines = models.JSONField(default=list, help_text="Its copy of each `StatementLine`.")

    sign_by = models.DateTimeField(null=True)
    signed_at = models.DateTimeField(null=True)
    signed_on_paper = models.DateField(null=True, help_text="If the manager recorded the signing.")
    paper_reference = models.CharField(max_length=300, blank=True)
    countersigned_at = models.DateTimeField(null=True)
    secured_at = models.DateTimeField(null=True)
    undone = models.JSONField(default=list, help_text="Each undoing's steps, reason and time.")
    terminated_at = models.DateTimeField(null=True, help_text="When its end was declared.")
    ending = models.ForeignKey("Ending", models.RESTRICT, null=True, related_name="contracts")
    last_day = models.DateField(null=True, help_text="Empty if it ended before it was binding.")

    accrued_payable = figure(
        "Payable, not yet on a statement ($)",
        default=Decimal(0),
        help_text="Owed for energy already delivered. Unpaid statements are added to it.",
    )
    accrued_on = models.DateField(null=True, help_text="When the amount above was entered.")
    stated_exposure = figure("Stated credit exposure ($)", default=Decimal(0))

    class Meta:
        ordering = ["product__segment__order", "product__order", "-starts", "account__supplier"]
        constraints = [
            models.UniqueConstraint(fields=["product", "bidder"], name="one_contract_an_award"),
            models.CheckConstraint(condition=Q(ends__gte=F("starts")), name="supply_has_length"),
            models.CheckConstraint(
                condition=Q(bidder__isnull=False, earlier_auction="")
                | (Q(bidder__isnull=True) & ~Q(earlier_auction=""))
                | Q(bidder__isnull=True, predecessor__isnull=False),
                name="contract_has_a_source",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.product.label}, {self.source}"

    @property
    def source(self) -> str:
        if self.predecessor_id:
            return f"taken over from {format_cell(self.starts)}"
        return self.earlier_auction or self.auction.name

    @property
    def origin(self) -> "Contract":
        """The contract under which its tranches were first bought."""
        return self.predecessor.origin if self.predecessor else self

    @property
    def unit(self) -> str:
        return self.product.segment.rulebook.price_unit

    @property
    def shown_price(self) -> Decimal:
        return trimmed(self.price, self.product.segment.rulebook.price_places)

    @property
    def share_percent(self) -> Decimal:
        return trimmed(self.tranches * self.tranche_size_percent, 2)

    @property
    def binding(self) -> bool:
        """Whether it ever bound both parties. A takeover does only once it is secured too."""
        signed = self.earlier_auction or (self.signed_at and self.countersigned_at)
        return bool(signed and (self.secured_at or not self.predecessor_id))

    @property
    def binds_from(self) -> date:
        signed = self.signed_at and self.signed_at.astimezone(self.auction.zone).date()
        return min(
            self.starts, signed or self.auction.created_at.astimezone(self.auction.zone).date()
        )

    @property
    def supplies_until(self) -> date:
        """Its last day of supply, which is before `starts` if it supplies nothing."""
        if not self.terminated_at:
            return self.ends
        return min(self.ends, self.last_day or self.starts - timedelta(days=1))

    @property
    def supplies(self) -> bool:
        return self.starts <= self.supplies_until

    def ended_by(self, day: date) -> bool:
        """Whether it is terminated with effect from that day or an earlier one."""
        return bool(self.terminated_at) and (self.last_day or day) <= day

    def outlasts(self, day: date) -> bool:
        return day < self.ends and not self.ended_by(day)

    @property
    def executed(self) -> bool:
        return self.binding and not self.terminated_at

    @property
    def complete(self) -> bool:
        return self.executed and bool(self.earlier_auction or self.secured_at)

    @property
    def status(self) -> str:
        today = timing.now().astimezone(self.auction.zone).date()
        if self.terminated_at:
            return "Terminated" if self.ended_by(today) else f"Ends on {format_cell(self.last_day)}"
        if self.complete:
            return "In force" if today <= self.ends else "Expired"
        if not self.signed_at:
            return "Awaiting the supplier"
        return "Awaiting security" if self.countersigned_at else "Awaiting the utility"


class Guarantee(Identified):
    """What a bidder lodged before the auction, and what became of it."""

    class Status(models.TextChoices):
        HELD = "held"
        RELEASED = "released"
        FORFEITED = "forfeited"

    bidder = models.ForeignKey(Bidder, models.PROTECT, related_name="+")
    instrument_id = models.UUIDField(null=True, unique=True, editable=False)
    description = models.CharField(
        max_length=300, help_text="Its kind, issuer and number, as the bank knows it."
    )
    amount = figure("Amount ($)", least="0.01")
    return_instructions = models.CharField(max_length=500, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.HELD)
    settled_at = models.DateTimeField(null=True)
    reason = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["bidder__name", "description"]

    def __str__(self) -> str:
        return self.description


class Metering(Identified):
    """A whole load's month."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    month = models.DateField()
    final = models.BooleanField()
    energy_mwh = figure(places=3, null=True)
    eligible_mwh = figure(places=3, null=True, help_text="Of all who could take the service.")
    capacity_mw = figure(places=3, null=True)
    spot_amount = figure(least=None, null=True)

    class Meta:
        ordering = ["product", "month", "final"]
        constraints = [
            models.UniqueConstraint(fields=["product", "month", "final"], name="one_reading")
        ]

    def __str__(self) -> str:
        return f"{self.product} in {self.month}"


class Statement(Identified):
    """It never changes once it is issued. A later statement carries the correction."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="statements")
    number = models.PositiveIntegerField()
    month = models.DateField(null=True, help_text="Empty if it holds only corrections.")
    lines = models.JSONField(help_text="Each has its month or null, label, working and amount.")
    total = figure(least=None)
    issued_on = models.DateField()
    due_on = models.DateField()
    paid_on = models.DateField(null=True)
    netted_in = models.ForeignKey(
        "TerminationPayment", models.RESTRICT, null=True, related_name="statements"
    )

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "number"], name="statement_number"),
            models.UniqueConstraint(fields=["contract", "month"], name="one_statement_a_month"),
        ]

    def __str__(self) -> str:
        return f"Statement for {self.month:%B %Y}" if self.month else "Statement of corrections"
