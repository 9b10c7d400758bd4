"""An auction's calendar as an iCalendar file."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import icalendar

from apps.auctions.models import Auction
from apps.qualification.selectors.process import Entry, calendar_of
from apps.qualification.services.notices import page_url, subject


def to_ical(auction: Auction, entries: Iterable[Entry], now: datetime) -> bytes:
    dates = calendar_of(auction)
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//Clock Auction Platform//Calendar//EN")
    calendar.add("version", "2.0")
    for entry in entries:
        event = icalendar.Event()
        # A steady id and a rising sequence make a second import move the date, not repeat it.
        event.add("uid", f"{entry.key}@{auction.pk}")
        event.add("sequence", dates.revision if dates else 0)
        event.add("dtstamp", now.astimezone(UTC))
        event.add("summary", subject(auction, entry.title))
        event.add("url", page_url(auction, "calendar"))
        if entry.closes_at:
            event.add("dtstart", entry.closes_at.astimezone(UTC))
        else:
            event.add("dtstart", entry.day)
            event.add("dtend", entry.day + timedelta(days=1))
        calendar.add_component(event)
    return bytes(calendar.to_ical())
