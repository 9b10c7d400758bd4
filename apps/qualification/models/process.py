from datetime import date, datetime, time

from django.db import models

from apps.auctions.models import Auction, Product, Segment
from apps.auctions.terms.tables import OverDefault
from apps.common.models import Identified
from apps.qualification.deadlines import MILESTONES


class Calendar(Identified):
    """An auction takes applications only if it has one."""

    auction = models.OneToOneField(Auction, models.CASCADE, related_name="calendar")
    announced_on = models.DateField()
    part1_opens_on = models.DateField()
    part1_due_on = models.DateField()
    part1_results_on = models.DateField()
    part2_due_on = models.DateField()
    part2_results_on = models.DateField()
    starting_prices_on = models.DateField()
    auction_starts_on = models.DateField()
    extra_holidays = models.JSONField(default=list, help_text="ISO dates.")
    revision = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"Calendar of {self.auction}"

    @property
    def dates(self) -> dict[str, date]:
        return {name: getattr(self, name) for name in MILESTONES}

    @property
    def holidays(self) -> list[date]:
        return [date.fromisoformat(day) for day in self.extra_holidays]

    def noon(self, day: date) -> datetime:
        return datetime.combine(day, time(12), self.auction.zone)

    def due_at(self, part: int) -> datetime:
        return self.noon(self.part1_due_on if part == 1 else self.part2_due_on)


class Holiday(Identified):
    """A closed day beyond those announced with the calendar. The auction needs no calendar."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="holidays")
    day = models.DateField()
    name = models.CharField(max_length=80)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["auction", "day"], name="holiday_once")]

    def __str__(self) -> str:
        return self.name


class Event(Identified):
    """A further date on the calendar, such as an information session."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="calendar_events")
    title = models.CharField(max_length=160)
    day = models.DateField()

    def __str__(self) -> str:
        return self.title


class SegmentRules(Identified):
    """A segment's own `Terms`, once the manager has changed its family's defaults."""

    segment = models.OneToOneField(Segment, models.CASCADE, related_name="qualification_rules")
    data = models.JSONField()

    objects = OverDefault["SegmentRules"]()

    def __str__(self) -> str:
        return f"Qualification terms of {self.segment}"


class PriceLimit(Identified):
    """A product's own range of starting prices, in place of its segment's."""

    product = models.OneToOneField(Product, models.CASCADE, related_name="price_limit")
    minimum = models.DecimalField(max_digits=15, decimal_places=6)
    maximum = models.DecimalField(max_digits=15, decimal_places=6)

    def __str__(self) -> str:
        return f"Price limits of {self.product}"


class Release(Identified):
    """A confidential notice. One row opens it to all its readers at the same moment."""

    class Kind(models.TextChoices):
        QUALIFIED = "qualified", "List of qualified bidders"
        REGISTERED = "registered", "List of registered bidders"
        PRICES = "prices", "Starting prices"

    segment = models.ForeignKey(Segment, models.CASCADE, related_name="releases")
    kind = models.CharField(max_length=12, choices=Kind)
    content = models.JSONField()
    readers = models.JSONField(help_text="The ids of the organisations that it was sent to.")
    released_at = models.DateTimeField()
    is_current = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["segment", "kind"],
                condition=models.Q(is_current=True),
                name="one_current_release",
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class ExtraordinaryEvent(Identified):
    auction = models.ForeignKey(Auction, models.CASCADE, related_name="extraordinary_events")
    reason = models.TextField()
    changes = models.JSONField(help_text="A sentence for each revision.")
    declared_at = models.DateTimeField()

    class Meta:
        ordering = ["-declared_at"]

    def __str__(self) -> str:
        return f"Extraordinary event of {self.declared_at}"
