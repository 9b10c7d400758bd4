from datetime import UTC, datetime, timedelta

from apps.auctions.selectors import schedule_of
from apps.common import timing
from apps.rounds.selectors import clock_of
from apps.rounds.services.manager import open_auction
from tests.auctions.desk import Desk
from tests.support.factories import client_of, make_auction, viewer_of

ONE_BLOCK = {"afternoon_starts": "", "afternoon_ends": ""}
# New York's clocks go forward on 14 March 2100, and back on 7 November.


def spans(desk):
    return [f"{b.starts_at:%d %H:%M}-{b.ends_at:%H:%M}" for b in desk.auction.blocks.all()]


def test_days_keep_their_local_times_across_a_daylight_saving_change(desk):
    assert not desk.submit("add_days", first_day="2100-03-12", last_day="2100-03-15")
    assert spans(desk) == ["12 13:30-17:00", "12 18:00-22:00", "15 12:30-16:00", "15 17:00-21:00"]
    typed = {"bidding_seconds": "7:30", "calculating_seconds": "5", "reporting_seconds": "7:30"}
    assert not desk.submit("add_pace", from_round=10, **typed)
    rounds = schedule_of(desk.auction).plan(1, timing.now(), 22, timedelta())
    opens = {r.number: f"{r.opens_at.astimezone(desk.auction.zone):%a %H:%M %Z}" for r in rounds}
    assert [opens[number] for number in (1, 2, 9, 10, 11, 21, 22)] == [
        "Fri 08:30 EST",
        "Fri 08:55 EST",
        "Fri 11:50 EST",
        "Fri 13:00 EST",
        "Fri 13:20 EST",
        "Fri 16:40 EST",
        "Mon 08:30 EDT",
    ]
    page = client_of(viewer_of(desk.auction, "A")).get(f"/a/{desk.auction.slug}/schedule/").text
    assert "08:30:00 EST" in page
    assert "08:30:00 EDT" in page


def test_a_time_that_the_clocks_skip_is_refused(desk):
    errors = desk.submit("add_days", first_day="2100-03-14", morning_starts="02:30")
    assert errors["morning_starts"].startswith("There is no 02:30 on 14 March 2100")


def test_a_time_that_comes_twice_is_asked_about(desk):
    typed = ONE_BLOCK | {"first_day": "2100-11-07", "morning_starts": "01:30"}
    assert "first in EDT and then in EST" in desk.submit("add_days", **typed)["morning_starts"]
    assert not desk.submit(
        "add_days",
        morning_ends="01:15",
        morning_starts_occurrence="first",
        morning_ends_occurrence="second",
        **typed,
    )
    assert spans(desk) == ["07 05:30-06:15"]


def test_blocks_are_added_all_or_none_and_never_overlap(desk):
    desk.submit("add_days", first_day="2100-02-03")
    for typed, rule in [
        ({"first_day": "2100-02-01", "last_day": "2100-02-05"}, "overlaps that of 3 Feb 2100"),
        ({"first_day": "2100-02-01", "afternoon_starts": "11:00"}, "before the morning ends"),
        ({"first_day": "2100-02-01", "morning_ends": "08:00"}, "end after it starts"),
        ({"first_day": "2100-02-01", "morning_ends": ""}, "both times"),
        ({"first_day": "2100-02-01", "last_day": "2101-02-01"}, "next 59"),
        ({"first_day": "2020-02-03"}, "already over"),
        ({"first_day": "9999-12-31"}, "from 2000 to 2200"),
    ]:
        assert rule in str(desk.submit("add_days", **typed))
    assert "overlaps" in str(desk.submit("block", desk.auction.blocks.first(), ends_at="13:01"))
    assert spans(desk) == ["03 13:30-17:00", "03 18:00-22:00"]


def test_a_running_auctions_break_follows_the_schedule(desk):
    desk.submit("add_days", first_day="2100-02-01", **ONE_BLOCK)
    desk.submit("freeze")
    open_auction(desk.viewer)
    block = desk.auction.blocks.get()
    assert not desk.submit("block", block, starts_at="09:00")
    assert clock_of(desk.auction).deadline == datetime(2100, 2, 1, 14, tzinfo=UTC)
    assert "add another first" in desk.submit("remove_block", block)["__all__"]
    assert "on the console" in desk.submit("pace", desk.auction.paces.get())["__all__"]


def test_phase_lengths_keep_the_rulebooks_minimums(db):
    desk = Desk(make_auction("duquesne-dsp-x", frozen=False, kind="real"))
    pace = desk.auction.paces.get()
    assert (
        "at least 5 minutes" in desk.submit("pace", pace, bidding_seconds="4:59")["bidding_seconds"]
    )
    assert "start in round 1" in desk.submit("pace", pace, from_round=2)["from_round"]
    assert "Round 1 needs" in desk.submit("remove_pace", pace)["__all__"]
