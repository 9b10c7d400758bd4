from datetime import date, timedelta

from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from apps.auctions.models import Auction, Role
from apps.qualification.business_days import holiday_name, is_business_day
from apps.settlement import qualified
from tests.support.factories import client_of, make_auction, viewer_of


def closed_in(year):
    days = (date(year, 1, 1) + timedelta(days=n) for n in range(365))
    return " ".join(f"{day:%m-%d}" for day in days if holiday_name(day))


def test_the_federal_holidays_are_those_of_the_statute():
    assert closed_in(2026) == "01-01 01-19 02-16 05-25 06-19 07-03 09-07 10-12 11-11 11-26 12-25"
    assert closed_in(2027) == (
        "01-01 01-18 02-15 05-31 06-18 07-05 09-06 10-11 11-11 11-25 12-24 12-31"
    )
    assert is_business_day(date(2026, 12, 24))
    assert is_business_day(date(2020, 6, 19))


def test_a_holiday_can_be_added_after_the_close_without_a_calendar(db, clock):
    auction = make_auction()
    Auction.objects.update(status="closed", ended_at="2026-02-10T12:00Z")
    desk, bidder = (client_of(viewer_of(auction, who)) for who in (Role.MANAGER, "A"))
    url, eve = reverse("qualification:holidays", args=[auction.slug]), date(2026, 12, 23)
    typed = {"day": "2026-12-24", "name": "Christmas Eve"}
    bidder.post(url, typed)
    assert qualified.calendar_of(auction).after(eve, 1) == date(2026, 12, 24)
    desk.post(url, typed)
    assert qualified.calendar_of(auction).after(eve, 1) == date(2026, 12, 28)
    assertContains(bidder.get(url), "Christmas Eve")
    assertContains(desk.post(url, typed), "already not a business day")
    assertContains(desk.post(url, typed | {"day": "2026-11-30"}), "has passed")
    removal = {"remove": auction.holidays.get().pk}
    clock.move_to("2026-12-25T15:00Z")
    assertContains(desk.post(url, removal, follow=True), "has passed")
    clock.move_to("2026-12-24T15:00Z")
    assertNotContains(desk.post(url, removal, follow=True), "Christmas Eve")
