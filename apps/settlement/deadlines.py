"""When things fall due. Free of Django."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from apps.qualification.business_days import add_business_days, is_business_day
from apps.settlement.exact import add_months, month_end


@dataclass(frozen=True)
class Calendar:
    zone: tzinfo
    holidays: frozenset[date] = frozenset()

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def is_open(self, day: date) -> bool:
        return is_business_day(day, self.holidays)

    def after(self, day: date, business_days: int) -> date:
        return add_business_days(day, business_days, self.holidays)

    def end_of_day(self, moment: datetime, business_days: int) -> datetime:
        """The end of that business day after the calendar day of `moment`."""
        return self._end_of(self.after(self.day_of(moment), business_days))

    def end_of_calendar_day(self, moment: datetime, days: int) -> datetime:
        return self._end_of(self.day_of(moment) + timedelta(days=days))

    def _end_of(self, day: date) -> datetime:
        return datetime.combine(day, time(23, 59, 59), self.zone)

    def margin_due(self, noticed: datetime, cutoff: time) -> tuple[date, date]:
        """The due dates for cash and for a letter of credit.

        A notice given on a closed day counts from the morning of the next business day.
        """
        day, in_time = self.day_of(noticed), noticed.astimezone(self.zone).time() <= cutoff
        if not self.is_open(day):
            day, in_time = self.after(day, 1), True
        return self.after(day, 1 if in_time else 2), self.after(day, 2)

    def statement_due(self, month: date, business_days: int) -> date:
        return self.after(month_end(month), business_days)

    def payment_due(self, issued: date, after_day: int) -> date:
        """The first business day after that day of the month, and after the statement."""
        dates = (self.after(add_months(issued, n).replace(day=after_day), 1) for n in (0, 1))
        return next(day for day in dates if day > issued)
