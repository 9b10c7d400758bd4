from datetime import date, timedelta

import pytest

from apps.engine import RULEBOOKS
from apps.qualification import deadlines
from apps.qualification.business_days import add_business_days, business_days_between
from apps.qualification.terms import default_terms
from tests.qualification.support import DATES


@pytest.mark.parametrize(
    ("start", "count", "extra", "end"),
    [
        (date(2026, 11, 25), 1, [], date(2026, 11, 27)),  # Thanksgiving
        (date(2026, 11, 25), 1, [date(2026, 11, 27)], date(2026, 11, 30)),
        (date(2027, 12, 30), 1, [], date(2028, 1, 3)),  # New Year's Day, observed the year before
        (date(2027, 2, 16), -1, [], date(2027, 2, 12)),  # Washington's Birthday
    ],
)
def test_business_days_skip_weekends_and_holidays(start, count, extra, end):
    assert add_business_days(start, count, extra) == end
    assert business_days_between(start, end, extra) == count


def test_each_broken_notice_period_is_named():
    periods = default_terms("bgs-rscp-2020").periods
    assert not list(deadlines.warnings(DATES, periods))
    hurried = DATES | {"part1_opens_on": date(2026, 12, 2), "part2_due_on": date(2027, 1, 18)}
    holiday, short = deadlines.warnings(hurried, periods)
    assert "Martin Luther King" in holiday
    assert "at least 10 business days; the calendar gives 9" in short
    (late,) = deadlines.warnings(DATES | {"part1_results_on": date(2026, 12, 21)}, periods)
    assert "at most 3 business days; the calendar gives 4" in late
    both = [*periods, *default_terms("bgs-ciep-2010").periods]
    last_minute = DATES | {"part2_due_on": DATES["auction_starts_on"]}
    (stricter,) = (w for w in deadlines.warnings(last_minute, both) if "Part 2 due” to “Auc" in w)
    assert "at least 10" in stricter


@pytest.mark.parametrize("family", RULEBOOKS)
def test_the_proposed_calendar_keeps_the_rules(family):
    periods = default_terms(family).periods
    for days in range(0, 366, 5):
        dates = deadlines.propose(date(2027, 1, 1) + timedelta(days=days), periods)
        assert not deadlines.out_of_order(dates)
        assert not list(deadlines.warnings(dates, periods))


def test_duquesnes_papers_are_destroyed_counting_from_the_close():
    terms = default_terms("duquesne-dsp-x")
    texts = [terms.final_certification, *(one.text for one in terms.part1_certifications)]
    assert sum("five business days of the close" in text for text in texts) == 2
