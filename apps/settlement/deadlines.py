"""When things fall due. Free of Django."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from apps.qualification.business_days import add_business_days, is_business_day
from apps.settlement.exact import add_months, month_end

#: The agreement does not name the hour, so this one is ours.
CLOSE_OF_BUSINESS = time(17)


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
        return self.end_of(self.after(self.day_of(moment), business_days))

    def end_of_calendar_day(self, moment: datetime, days: int) -> datetime:
        return self.end_of(self.day_of(moment) + timedelta(days=days))

    def end_of(self, day: date) -> datetime:
        return datetime.combine(day, time(23, 59, 59), self.zone)

    def open_from(self, day: date) -> date:
        return day if self.is_open(day) else self.after(day, 1)

    def received(self, noticed: datetime, closes: time = CLOSE_OF_BUSINESS) -> date:
        """A notice outside business hours counts from the next business day (SMA 6.8, 15.1)."""
        day = self.day_of(noticed)
        late = noticed.astimezone(self.zone).time() > closes
        return self.after(day, 1) if late else self.open_from(day)

    def margin_due(self, noticed: datetime, cutoff: time) -> tuple[date, date]:
        """The due dates for cash and for a letter of credit."""
        day = self.received(noticed, max(cutoff, CLOSE_OF_BUSINESS))
        in_time = noticed <= datetime.combine(day, cutoff, self.zone)
        return self.after(day, 1 if in_time else 2), self.after(day, 2)

    def statement_due(self, month: date, business_days: int) -> date:
        return self.after(month_end(month), business_days)

    def month_payment_due(self, month: date, after_day: int) -> date:
        """The first business day after that day of the next month, however late the statement."""
        return self.after(add_months(month, 1).replace(day=after_day), 1)

    def payment_due(self, issued: date, after_day: int) -> date:
        """The next monthly payment date, for a statement that holds only corrections."""
        dates = (self.month_payment_due(add_months(issued, n), after_day) for n in (-1, 0))
        return next(day for day in dates if day > issued)
