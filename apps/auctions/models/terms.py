from decimal import Decimal
from functools import cached_property

from django.core.validators import RegexValidator
from django.db import models

from apps.accounts.models import Organisation
from apps.auctions import naming
from apps.auctions.models.auction import Auction
from apps.common.models import Identified
from apps.engine import Rulebook

code_validator = RegexValidator(r"^[^|\x00-\x1f]+\Z", "A code cannot contain “|” or a line break.")

# Decimal columns stay within 15 digits, which SQLite returns exactly.


class Segment(Identified):
    auction = models.ForeignKey(Auction, models.CASCADE, related_name="segments")
    code = models.CharField(max_length=30, validators=[code_validator])
    name = models.CharField(max_length=120)
    order = models.PositiveSmallIntegerField(default=0)
    rulebook_data = models.JSONField(help_text="The segment's own copy of its rulebook.")
    family = models.CharField(
        max_length=60, help_text="The built-in rulebook that the copy descends from."
    )
    load_cap = models.PositiveIntegerField()
    minimum_starting_price = models.DecimalField(
        max_digits=15, decimal_places=6, null=True, blank=True
    )
    maximum_starting_price = models.DecimalField(
        max_digits=15, decimal_places=6, null=True, blank=True
    )
    early_close_rounds = models.PositiveSmallIntegerField(null=True, blank=True)
    early_close_free_percent = models.DecimalField(
        max_digits=5, decimal_places=2, null=True, blank=True
    )
    frozen_terms = models.TextField(
        blank=True, editable=False, help_text="The engine's terms as JSON, once they are frozen."
    )

    _parsed: tuple[object, Rulebook] | None = None

    class Meta:
        ordering = ["order", "code"]
        constraints = [models.UniqueConstraint(fields=["auction", "code"], name="segment_code")]

    def __str__(self) -> str:
        return self.name

    @property
    def rulebook(self) -> Rulebook:
        """Parsed once, and again if the data has been replaced or reloaded."""
        if self._parsed is None or self._parsed[0] is not self.rulebook_data:
            self._parsed = self.rulebook_data, Rulebook.model_validate(self.rulebook_data)
        return self._parsed[1]

    @property
    def rulebook_title(self) -> str:
        return self.rulebook.title + ", edited" * (self.rulebook.name != self.family)

    @cached_property
    def qualifier(self) -> str:
        """For `naming`. A list should prefetch `auction__segments`."""
        return naming.qualifier(self.name, len(self.auction.segments.all()))


class Product(Identified):
    segment = models.ForeignKey(Segment, models.CASCADE, related_name="products")
    code = models.CharField(max_length=30, validators=[code_validator])
    name = models.CharField(max_length=120, blank=True)
    order = models.PositiveSmallIntegerField(default=0)
    utility = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="products"
    )
    target = models.PositiveIntegerField("Tranche target")
    load_cap = models.PositiveIntegerField(null=True, blank=True)
    starting_price = models.DecimalField(max_digits=15, decimal_places=6, null=True, blank=True)
    reservation_price = models.DecimalField(max_digits=15, decimal_places=6, null=True, blank=True)
    tranche_size_percent = models.DecimalField(
        "Tranche size (% of load)", max_digits=9, decimal_places=6, null=True, blank=True
    )
    mw_measure = models.DecimalField(
        "MW-measure", max_digits=9, decimal_places=2, null=True, blank=True
    )
    summer_factor = models.DecimalField(max_digits=6, decimal_places=4, default=Decimal(1))
    winter_factor = models.DecimalField(max_digits=6, decimal_places=4, default=Decimal(1))
    supply_starts = models.DateField(null=True, blank=True)
    supply_ends = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["order", "code"]
        constraints = [models.UniqueConstraint(fields=["segment", "code"], name="product_code")]

    def __str__(self) -> str:
        return self.code

    @property
    def label(self) -> str:
        """Its name wherever its segment is not the heading."""
        return naming.label(self.code, self.segment.qualifier)

    @property
    def codes(self) -> dict[str, str]:
        """What names it in a log entry."""
        return {"segment": self.segment.code, "product": self.code}


class SharedCap(Identified):
    """A limit on what any one bidder holds across several products."""

    segment = models.ForeignKey(Segment, models.CASCADE, related_name="shared_caps")
    code = models.CharField(max_length=30, validators=[code_validator])
    products = models.ManyToManyField(Product, related_name="shared_caps")
    load_cap = models.PositiveIntegerField()

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["segment", "code"], name="shared_cap_code")]

    def __str__(self) -> str:
        return self.code
