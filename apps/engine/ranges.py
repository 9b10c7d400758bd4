"""The ranges in which supply is reported to bidders."""

from .rulebook import Rulebook


def _first_tops(rulebook: Rulebook, volume: int) -> tuple[int, ...]:
    ranges = rulebook.ranges
    if ranges.volume_percent is None:
        return ranges.tops
    widths = -(-volume * ranges.volume_percent // (100 * ranges.width))
    return (widths * ranges.width,)


def range_for(rulebook: Rulebook, volume: int, supply: int) -> tuple[int, int]:
    """The reported range that contains `supply`, in the rulebook's own measure."""
    low = 0
    for top in _first_tops(rulebook, volume):
        if supply <= top:
            return low, top
        low = top + 1
    width = rulebook.ranges.width
    low += (supply - low) // width * width
    return low, low + width - 1


def possible_ranges(
    rulebook: Rulebook, volume: int, up_to: int | None = None
) -> list[tuple[int, int]]:
    """The ranges from zero to the one containing `up_to`; by default, until they are regular.

    Bidders see this list, so `up_to` must not come from a secret such as total eligibility.
    """
    if up_to is None:
        up_to = _first_tops(rulebook, volume)[-1] + 3 * rulebook.ranges.width
    ranges = [range_for(rulebook, volume, 0)]
    while ranges[-1][1] < up_to:
        ranges.append(range_for(rulebook, volume, ranges[-1][1] + 1))
    return ranges
