"""Bidding days, blocks and paces. Times are typed in the auction's zone."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms

from apps.auctions.consistency import LATEST_YEAR
from apps.auctions.forms.parts import Count, Grouped, Length, day_field
from apps.auctions.models import Auction, Block, Pace
from apps.auctions.wall_clock import UnclearTime, to_moment

MOST_DAYS = 60
SATURDAY = 5


def time_field(label: str, initial: time | None = None, *, required: bool) -> forms.TimeField:
    widget = forms.TimeInput({"type": "time"}, "%H:%M")
    return forms.TimeField(label=label, initial=initial, required=required, widget=widget)


class LocalTimesForm(Grouped, forms.Form):
    """It asks which occurrence is meant only of a time that comes twice."""

    def __init__(self, auction: Auction, data: Any, **options: Any) -> None:
        super().__init__(data, **options)
        self.zone = auction.zone

    def moment(self, name: str, day: date) -> datetime | None:
        if not 2000 <= day.year <= LATEST_YEAR:
            self.add_error(name, f"The day's year must be from 2000 to {LATEST_YEAR}.")
            return None
        local, question = datetime.combine(day, self.cleaned_data[name]), f"{name}_occurrence"
        answer = self.data.get(question, "")
        try:
            return to_moment(local, self.zone)
        except UnclearTime as unclear:
            if unclear.is_repeated:
                self._ask(question, name)
                if answer in ("first", "second"):
                    return to_moment(local, self.zone, answer)
            self.add_error(name, str(unclear))
            return None

    def span(self, start: str, end: str, day: date) -> Block | None:
        """A block that ends at 00:00 runs to the end of its day."""
        last_day = day + timedelta(days=self.cleaned_data[end] == time() and day < date.max)
        starts_at, ends_at = self.moment(start, day), self.moment(end, last_day)
        if not (starts_at and ends_at):
            return None
        if ends_at <= starts_at:
            self.add_error(end, "A block must end after it starts, on the same day.")
            return None
        return Block(starts_at=starts_at, ends_at=ends_at)

    def _ask(self, question: str, name: str) -> None:
        self.fields[question] = forms.ChoiceField(
            label=f"{self.fields[name].label}: which time?",
            choices=[
                ("", "Choose"),
                ("first", "The first, before the clocks go back"),
                ("second", "The second, after the clocks go back"),
            ],
        )


class DaysForm(LocalTimesForm):
    headings = {"morning_starts": "Blocks of each day"}

    first_day = day_field("Day")
    last_day = day_field("Repeat through", required=False, help_text="Optional.")
    weekends = forms.BooleanField(label="Repeat on Saturdays and Sundays too", required=False)
    morning_starts = time_field("Morning starts", time(8, 30), required=False)
    morning_ends = time_field("Morning ends", time(12), required=False)
    afternoon_starts = time_field("Afternoon starts", time(13), required=False)
    afternoon_ends = time_field("Afternoon ends", time(17), required=False)

    def clean(self) -> dict[str, Any]:
        self.blocks: list[Block] = []
        halves = [] if self.errors else self._halves()
        for day in [] if self.errors else self._days():
            spans = [self.span(f"{half}_starts", f"{half}_ends", day) for half in halves]
            blocks = [block for block in spans if block]
            if len(blocks) == 2 and blocks[1].starts_at < blocks[0].ends_at:
                self.add_error("afternoon_starts", "It cannot start before the morning ends.")
            if self.errors:
                break
            self.blocks += blocks
        return self.cleaned_data

    def _halves(self) -> list[str]:
        halves = []
        for half in ("morning", "afternoon"):
            empty = [n for n in (f"{half}_starts", f"{half}_ends") if self.cleaned_data[n] is None]
            if len(empty) == 1:
                self.add_error(empty[0], f"Give both times of the {half}, or neither.")
            elif not empty:
                halves.append(half)
        if not halves and not self.errors:
            self.add_error("morning_starts", "Give a morning, an afternoon or both.")
        return halves

    def _days(self) -> list[date]:
        first = self.cleaned_data["first_day"]
        further = ((self.cleaned_data["last_day"] or first) - first).days
        if not 0 <= further < MOST_DAYS:
            self.add_error("last_day", f"Choose the first day or one of the next {MOST_DAYS - 1}.")
            return []
        later = (first + timedelta(days=count + 1) for count in range(further))
        return [
            first,
            *(d for d in later if self.cleaned_data["weekends"] or d.weekday() < SATURDAY),
        ]


class BlockForm(LocalTimesForm):
    day = day_field("Day")
    starts_at = time_field("Starts", required=True)
    ends_at = time_field("Ends", required=True)

    def __init__(self, block: Block, data: Any) -> None:
        starts, ends = (
            at.astimezone(block.auction.zone) for at in (block.starts_at, block.ends_at)
        )
        initial = {"day": starts.date(), "starts_at": starts.time(), "ends_at": ends.time()}
        super().__init__(block.auction, data, initial=initial)
        self.block = block

    def clean(self) -> dict[str, Any]:
        if not self.errors and (
            span := self.span("starts_at", "ends_at", self.cleaned_data["day"])
        ):
            self.block.starts_at, self.block.ends_at = span.starts_at, span.ends_at
        return self.cleaned_data


class PaceForm(Grouped, forms.ModelForm):  # type: ignore[type-arg]
    from_round = Count("From round")
    bidding_seconds = Length("Bidding")
    calculating_seconds = Length("Calculating")
    reporting_seconds = Length("Reporting")

    class Meta:
        model = Pace
        fields = ["from_round", "bidding_seconds", "calculating_seconds", "reporting_seconds"]
