"""What earlier contracts leave of a customer class's load cap. Free of Django."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from apps.settlement.exposure import most_at_once


def served_alongside(
    periods: Mapping[str, tuple[date, date]], serving: Sequence[tuple[int, date, date]]
) -> dict[tuple[str, ...], int]:
    """For products that are supplied on the same days, the most already served on one of them.

    A cap holds for each delivery period, so a contract limits only the products that it overlaps.
    """
    days = {first for first, _ in periods.values()} | {first for _, first, _ in serving}
    days |= {last + timedelta(days=1) for _, last in periods.values()}
    found: dict[tuple[str, ...], int] = {}
    for day in sorted(days) if serving else ():
        codes = tuple(code for code, (first, last) in periods.items() if first <= day <= last)
        if codes and (held := most_at_once(serving, day, day)):
            found[codes] = max(held, found.get(codes, 0))
    return {
        codes: held
        for codes, held in found.items()
        if not any(set(codes) < set(wider) and held <= more for wider, more in found.items())
    }
