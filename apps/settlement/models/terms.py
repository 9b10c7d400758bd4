from datetime import time
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from apps.auctions.models import Product, Segment
from apps.auctions.terms.tables import OverDefault
from apps.common.models import Identified
from apps.settlement.models.fields import count, figure


class Terms(Identified):
    """What follows a segment's close. Without a row, its rulebook family's defaults apply."""

    segment = models.OneToOneField(Segment, models.CASCADE, related_name="+")

    decision_days = count(
        "Business days for the decision",
        1,
        60,
        default=2,
        null=True,
        blank=True,
        help_text="After the day of the close, from 1 to 60. Leave empty for no deadline.",
    )
    silence_approves = models.BooleanField("Silence until the deadline approves", default=False)
    notices_at_close = models.BooleanField("Give tentative notices at the close", default=False)
    signing_days = count("Business days to sign and post security", 1, 60, default=3)
    destruction_days = count("Business days to destroy confidential papers", 1, 60, default=5)
    guarantee_days = count(
        "Calendar days to hold every guarantee after the close", 0, 60, default=0
    )

    fee_per_tranche = figure("Fee a tranche ($)", default=Decimal(0))
    summer_from = count("First month of summer", 1, 12, default=6)
    summer_to = count("Last month of summer", 1, 12, default=9)
    statement_days = count("Business days to send a statement", 1, 60, default=6)
    payment_after_day = count(
        "Pay after this day of the month",
        1,
        28,
        default=19,
        help_text="Payment is due on the first business day after it. From 1 to 28.",
    )
    proxy_notice_days = count(
        "Business days before the auction by which an actual capacity price drops its proxy",
        0,
        60,
        null=True,
        blank=True,
        help_text="Leave empty if a proxy price always stands.",
    )
    caps_count_earlier = models.BooleanField(
        "Earlier contracts count against the load caps", default=False
    )

    requirement_schedule = models.JSONField(default=list, blank=True)
    marked_to_market = models.BooleanField(
        "Mark contracts to market",
        default=True,
        help_text="Otherwise the utility states each contract's exposure.",
    )
    multiplier = models.DecimalField(
        "Mark-to-market multiplier",
        max_digits=4,
        decimal_places=2,
        default=Decimal("1.10"),
        validators=[MinValueValidator(1), MaxValueValidator(10)],
    )
    least_brokers = count("Brokers needed for a price", 1, 20, default=2)
    stale_after_days = count("Business days until a price is stale", 0, 60, default=1)
    notice_cutoff = models.TimeField(
        "Cut-off for a margin notice", default=time(13), help_text="In the auction's time zone."
    )

    objects = OverDefault["Terms"]()

    def __str__(self) -> str:
        return f"Terms of {self.segment}"


class Load(Identified):
    """The customers whom a product serves, and the inputs of their rates."""

    product = models.OneToOneField(Product, models.CASCADE, related_name="+")
    name = models.CharField(
        "Customer load",
        max_length=60,
        help_text="A utility's products with the same name here, in this auction or an earlier "
        "one, serve the same customers.",
    )
    hourly_priced = models.BooleanField(
        "Hourly-priced",
        default=False,
        help_text="The price is an adder, and spot energy is paid on top of it.",
    )
    summer_energy = figure("Summer energy (MWh)", least="0.01", null=True, blank=True)
    winter_energy = figure("Winter energy (MWh)", least="0.01", null=True, blank=True)
    summer_cost = figure("Summer cost ($)", least="0.01", null=True, blank=True)
    winter_cost = figure("Winter cost ($)", least="0.01", null=True, blank=True)
    adjusts_rates = models.BooleanField("Apply the seasonal rate adjustment factor", default=True)

    objects = OverDefault["Load"]()

    def __str__(self) -> str:
        return self.name


class RateClass(Identified):
    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    name = models.CharField(max_length=60)
    summer_factor = figure(places=5)
    winter_factor = figure(places=5)
    summer_energy = figure()
    winter_energy = figure()

    class Meta:
        ordering = ["product", "name"]
        constraints = [models.UniqueConstraint(fields=["product", "name"], name="one_rate_class")]

    def __str__(self) -> str:
        return self.name
