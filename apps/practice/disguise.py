"""What a mock auction has in place of a real auction's secrets. Free of Django."""

import random
from collections.abc import Collection
from decimal import Decimal
from math import ceil

from apps.engine import Rulebook

#: Far above real prices, so that nobody takes one for a hint.
PRICE_LEVELS = {"¢/kWh": 40, "$/MWh": 400, "$/MW-day": 2000}
OTHER_PRICE_LEVEL = 1000
FEWEST_ROBOTS, MOST_ROBOTS = 4, 16


def made_up_price(rulebook: Rulebook, real: Collection[Decimal | None] = ()) -> Decimal:
    """A random whole price. The real prices play no part, except that it is none of them."""
    level = PRICE_LEVELS.get(rulebook.price_unit, OTHER_PRICE_LEVEL)
    price = Decimal(random.SystemRandom().randint(level, level * 11 // 10))
    while price in real:
        price += 1
    return price


def robots_wanted(load_cap: int, volume: int) -> int:
    """Enough to offer the volume about twice, from public figures alone."""
    return max(FEWEST_ROBOTS, min(MOST_ROBOTS, ceil(3 * volume / load_cap)))
