from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import pytest

from apps.settlement.deadlines import Calendar

NEW_YORK = ZoneInfo("America/New_York")
CALENDAR = Calendar(NEW_YORK)


@pytest.mark.parametrize(
    ("noticed", "cash", "letter"),
    [
        ("2027-02-09 13:00:00", 10, 11),
        ("2027-02-09 13:00:01", 11, 11),
        ("2027-02-12 09:00:00", 16, 17),  # a Friday, before a Monday holiday
        ("2027-02-13 15:00:00", 17, 18),
    ],
)
def test_the_one_pm_rule(noticed, cash, letter):
    moment = datetime.fromisoformat(noticed).replace(tzinfo=NEW_YORK).astimezone(ZoneInfo("UTC"))
    assert CALENDAR.margin_due(moment, time(13)) == (date(2027, 2, cash), date(2027, 2, letter))


@pytest.mark.parametrize(
    ("issued", "due"),
    [("2027-07-06", "2027-07-20"), ("2027-11-03", "2027-11-22"), ("2027-12-27", "2028-01-20")],
)
def test_payment_is_due_on_the_first_business_day_after_the_19th(issued, due):
    assert CALENDAR.payment_due(date.fromisoformat(issued), 19) == date.fromisoformat(due)
