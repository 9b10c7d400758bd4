"""The rulebook that a mock auction gets from a real one. Free of Django."""

from decimal import Decimal

from apps.engine import DecrementStep, DecrementTable, Rulebook

MADE_UP_TABLE = DecrementTable(
    steps=(
        DecrementStep(up_to=Decimal("0.3"), decrement=Decimal("0.012")),
        DecrementStep(up_to=Decimal("0.8"), decrement=Decimal("0.024")),
        DecrementStep(decrement=Decimal("0.04")),
    )
)
#: What a rulebook with private decrements keeps from bidders, and what a mock gets instead.
PRIVATE_RULES = {
    "decrements": (MADE_UP_TABLE,),
    "regimes": (),
    "ratio_basis": "target",
    "least_range_top": 0,
}


def without_secrets(rulebook: Rulebook) -> Rulebook:
    """A table that bidders are not shown could be read off a mock's prices, so it is replaced."""
    return rulebook if rulebook.decrements_public else rulebook.model_copy(update=PRIVATE_RULES)
