"""Dates and months as people write them."""

import re
from datetime import date, timedelta

from .problems import Unreadable, quoted

# Spelled out, because the calendar module's names follow the server's locale.
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_MONTHS = {
    name.lower()[:length]: number
    for number, name in enumerate(MONTH_NAMES, 1)
    for length in (3, 4, 9)
}
_MIDNIGHT = re.compile(r"[ t](?:0?0:00(?::00(?:\.0+)?)?(?:z|\+00:00)?|12:00(?::00)? ?am)$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b")
_YEAR = r"(?P<year>(?:20)?[0-9]{2})"
_PARTS_OF_A_YEAR = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<part>[qh])(?P<index>[1-4]) ?{_YEAR}",
        rf"(?P<index>[1-4])(?P<part>[qh]) ?{_YEAR}",
        rf"{_YEAR} ?(?P<part>[qh])(?P<index>[1-4])",
        rf"(?P<part>cal|calendar|cy)(?P<index>) ?{_YEAR}",
    )
]
_RUN_OF_MONTHS = re.compile(
    rf"(?P<first>[a-z]+) ?(?P<from>(?:20)?[0-9]{{2}})? "
    rf"(?:to |thru |through )?(?P<last>[a-z]+) ?{_YEAR}"
)


def read_block(text: str) -> tuple[date, date] | None:
    """The first and last month of a block as brokers write it: Q1 27, Cal 28, Jan-Feb 27."""
    plain = re.sub(r"[\s'’./_–—-]+", " ", text.lower()).strip() if len(text) <= 40 else ""
    for pattern in _PARTS_OF_A_YEAR:
        if match := pattern.fullmatch(plain):
            length = {"q": 3, "h": 6}.get(match["part"], 12)
            end = length * int(match["index"] or 1)
            first, last = (_date(match["year"], str(m), "1") for m in (end - length + 1, end))
            return (first, last) if first and last else None
    if match := _RUN_OF_MONTHS.fullmatch(plain):
        first = _date(match["from"] or match["year"], match["first"], "1")
        last = _date(match["year"], match["last"], "1")
        if first and last and first > last:
            raise Unreadable(
                f"{quoted(text)} ends before it starts. Give both years, as in Nov 27-Mar 28."
            )
        return (first, last) if first and last else None
    return None


def readings(text: str, *, month: bool = False) -> dict[str, date]:
    """The date under each order of day and month in which the text is one."""
    plain = _ORDINAL.sub("", _WEEKDAY.sub("", _MIDNIGHT.sub("", text.lower())))
    if len(plain) > 30 or not re.fullmatch(r"[a-z0-9 ,./'\-]+", plain):
        return {}
    parts = re.findall(r"[a-z]+|[0-9]+", plain)
    if len(parts) == 1 and len(plain) in (6, 8) and plain.startswith(("19", "20")):
        parts = list(filter(None, [plain[:4], plain[4:6], plain[6:]]))
    if month and len(parts) == 2:
        name, year = reversed(parts) if _is_year(parts[0]) or parts[1] in _MONTHS else parts
        if name not in _MONTHS and not _is_year(year):
            return {}
        mdy = dmy = (year, name, "1")
    elif len(parts) != 3:
        return {}
    elif _is_year(parts[0]):
        mdy = dmy = (parts[0], parts[1], parts[2])
    else:
        mdy, dmy = (parts[2], parts[0], parts[1]), (parts[2], parts[1], parts[0])
        if parts[0] in _MONTHS:
            dmy = mdy
        elif parts[1] in _MONTHS:
            mdy = dmy
    found = {"mdy": _date(*mdy), "dmy": _date(*dmy)}
    return {order: day for order, day in found.items() if day and (not month or _is_edge(day))}


def _is_edge(day: date) -> bool:
    return 1 in (day.day, (day + timedelta(1)).day)


def _is_year(part: str) -> bool:
    return len(part) == 4 and part.isdigit()


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
        found = date(full_year, _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= found.year < 2200 else None


def spelled(day: date) -> str:
    return f"{MONTH_NAMES[day.month - 1]} {day.day}, {day.year}"


def read_date(text: str, *, month: bool, chosen: str | None, orders: frozenset[str]) -> date:
    """`orders` are those that other dates in the file prove."""
    found = readings(text, month=month)
    if not found and re.fullmatch(r"[3-6][0-9]{4}", text):
        # Which day it counts from depends on a workbook setting that the number does not carry.
        raise Unreadable(
            f"{quoted(text)} looks like Excel's serial number for a date. "
            "Format the cell as a date."
        )
    if not found:
        kind, example = ("month", "2025-06") if month else ("date", "2025-06-30")
        raise Unreadable(f"{quoted(text)} is not a {kind}. Write it like {example}.")
    if chosen:
        if chosen not in found:
            raise Unreadable(
                f"{quoted(text)} does not have the {'month' if chosen == 'mdy' else 'day'} first, "
                "as was chosen. Correct the date or the choice.",
                option="date_order",
            )
        return found[chosen]
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(orders) == 1:
        return found[next(iter(orders))]
    raise Unreadable(
        f"{quoted(text)} could mean {spelled(found['mdy'])} or {spelled(found['dmy'])}. "
        f"Write {found['mdy']} or {found['dmy']}, or choose the date order.",
        option="date_order",
    )
