"""The supply agreement's events of default (SMA 5.1), and its periods for them. Free of Django."""

from dataclasses import dataclass

SUPPLIER, UTILITY = "supplier", "utility"
#: Business days to remedy an event after notice of it is received.
CURE_DAYS = 3
#: Calendar days after its notice within which a termination takes effect (5.4(a)).
MOST_NOTICE_DAYS = 20
#: Business days to make a termination payment after notice of it is received (5.4(c)).
PAYMENT_DAYS = 3


@dataclass(frozen=True)
class Event:
    label: str
    #: It needs no notice, cannot be cured, and ends the agreement on its own date.
    immediate: bool = False
    parties: tuple[str, ...] = (SUPPLIER, UTILITY)


CREDIT, UNPAID = "viii", "x"

#: By subsection.
EVENTS = {
    "i": Event("Files for bankruptcy or insolvency", True),
    "ii": Event("Assigns its assets to its creditors", True),
    "iii": Event("Seeks or accepts a receiver or liquidator", True),
    "iv": Event("Is dissolved, or merges into an unfit successor", True),
    "v": Event("Has its assets seized", True),
    "vi": Event("Resolves to wind up", True),
    "vii": Event(
        "Loses its access to the market, or leaves the utility its load", True, (SUPPLIER,)
    ),
    CREDIT: Event("Misses a credit requirement or a margin deadline", True),
    "ix": Event("Ignores the regulator’s order on its credit", parties=(UTILITY,)),
    UNPAID: Event("Does not pay when due"),
    "xi": Event("Breaks a law or market rule that its performance depends on"),
    "xii": Event("Is put into bankruptcy by others"),
    "xiii": Event("Refuses supply that was properly offered", parties=(UTILITY,)),
    "xiv": Event("Fails in another material obligation"),
    "xv": Event("Made a materially false statement"),
    "xvi": Event("Defaults under another supply agreement of the same parties"),
}
