"""Dividing whole tranches among those who ask for them. Free of Django."""

from collections.abc import Sequence


def pro_rata(available: int, asked: Sequence[int]) -> list[int]:
    """Nobody gets more than it asked. Of equal remainders, the one listed first wins."""
    if (total := sum(asked)) <= available:
        return list(asked)
    parts = [divmod(available * each, total) for each in asked]
    given = [whole for whole, _ in parts]
    by_remainder = sorted(range(len(asked)), key=lambda index: -parts[index][1])
    for index in by_remainder[: available - sum(given)]:
        given[index] += 1
    return given
