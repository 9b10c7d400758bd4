"""What makes a definition inconsistent. Each fault names its field, and says the rule."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import Model

from apps.auctions.models import Product, Segment
from apps.common.errors import Refused
from apps.engine.exact import MOST_TRANCHES

Fault = tuple[str, str]
LATEST_YEAR = 2200


class Invalid(Refused):
    """A refusal that a form or an importer can show by the field."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__("invalid_value", " ".join(rule for _, rule in self.faults))


def refuse(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise Invalid(found)


def plain(value: Decimal) -> str:
    return f"{value.normalize():f}"


def column_faults(row: Model) -> Iterator[Fault]:
    """Whether each value fits its column. The rules below assume that it does."""
    try:
        row.clean_fields(exclude=[field.name for field in row._meta.fields if field.is_relation])
    except ValidationError as error:
        yield from ((name, " ".join(rules)) for name, rules in error.message_dict.items())
    for name in ("code", "name", "reason"):
        if not getattr(row, name, "").isprintable():
            yield name, "Use one line of ordinary characters."


def count_faults(field: str, what: str, value: int | None, least: int = 1) -> Iterator[Fault]:
    if value is not None and not least <= value <= MOST_TRANCHES:
        yield field, f"{what} must be from {least} to {MOST_TRANCHES:,}."


def segment_faults(segment: Segment) -> Iterator[Fault]:
    yield from count_faults("load_cap", "The load cap", segment.load_cap)
    low, high = segment.minimum_starting_price, segment.maximum_starting_price
    yield from _price_faults(segment, "minimum_starting_price", "The minimum starting price", low)
    yield from _price_faults(segment, "maximum_starting_price", "The maximum starting price", high)
    if low and high and low > high:
        yield (
            "minimum_starting_price",
            f"The minimum starting price must not be above the maximum of {plain(high)}.",
        )
    rounds, percent = segment.early_close_rounds, segment.early_close_free_percent
    if rounds is None and percent is None:
        return
    yield from count_faults("early_close_rounds", "The early close's rounds", rounds)
    if segment.rulebook.mechanism != "rollback":
        yield "early_close_rounds", "Only a rulebook with rollbacks allows an early close."
    elif rounds is None:
        yield "early_close_rounds", "An early close needs its number of rounds."
    elif percent is None or not 0 <= percent <= 100:
        yield "early_close_free_percent", "An early close needs a percentage from 0 to 100."


def product_faults(segment: Segment, product: Product) -> Iterator[Fault]:
    yield from count_faults("target", "The tranche target", product.target)
    yield from count_faults("load_cap", "The load cap", product.load_cap)
    widest = segment.rulebook.widest_cap(product.target, segment.load_cap)
    if product.load_cap and product.load_cap > widest:
        limit = "the segment's load cap" if widest == segment.load_cap else "its tranche target"
        yield "load_cap", f"The load cap of {product.load_cap} is above {limit} of {widest}."
    yield from _starting_price_faults(segment, product)
    size = product.tranche_size_percent
    if size is not None and not 0 < size <= 100:
        yield "tranche_size_percent", "The tranche size must be above 0% and at most 100%."
    for field, what in (
        ("mw_measure", "The MW-measure"),
        ("summer_factor", "The summer factor"),
        ("winter_factor", "The winter factor"),
    ):
        if (value := getattr(product, field)) is not None and value <= 0:
            yield field, f"{what} must be above zero."
    starts, ends = product.supply_starts, product.supply_ends
    for field, day in (("supply_starts", starts), ("supply_ends", ends)):
        if day and not 2000 <= day.year <= LATEST_YEAR:
            yield field, f"The year must be from 2000 to {LATEST_YEAR}."
    if bool(starts) != bool(ends):
        yield "supply_ends" if starts else "supply_starts", "A supply period needs both its days."
    elif starts and ends and ends < starts:
        yield "supply_ends", f"Supply cannot end before it starts, on {starts}."


def content_faults(segment: Segment) -> Iterator[Fault]:
    """What a segment's limits and rulebook make wrong in its products and registrations."""
    for product in segment.products.all():
        for field, rule in product_faults(segment, product):
            if field == "starting_price":
                field = _broken_limit(segment, product) or field
            yield field, f"{product.code}: {rule}"
    over = segment.registrations.filter(initial_eligibility__gt=segment.load_cap)
    for entry in over.select_related("bidder"):
        yield (
            "load_cap",
            f"{entry.bidder}: The initial eligibility of {entry.initial_eligibility} is above the "
            f"segment's load cap of {segment.load_cap}.",
        )


def _broken_limit(segment: Segment, product: Product) -> str | None:
    price = product.starting_price
    if price and segment.minimum_starting_price and price < segment.minimum_starting_price:
        return "minimum_starting_price"
    if price and segment.maximum_starting_price and price > segment.maximum_starting_price:
        return "maximum_starting_price"
    return None


def _starting_price_faults(segment: Segment, product: Product) -> Iterator[Fault]:
    price, reservation = product.starting_price, product.reservation_price
    yield from _price_faults(segment, "starting_price", "The starting price", price)
    yield from _price_faults(segment, "reservation_price", "The reservation price", reservation)
    if price is None:
        return
    unit = segment.rulebook.price_unit
    if limit := _broken_limit(segment, product):
        side = "below the minimum" if limit.startswith("minimum") else "above the maximum"
        yield (
            "starting_price",
            f"The starting price of {plain(price)} is {side} starting price of "
            f"{plain(getattr(segment, limit))} {unit}.",
        )
    if reservation and reservation > price:
        yield (
            "reservation_price",
            f"The reservation price must not be above the starting price of {plain(price)} {unit}.",
        )


def _price_faults(
    segment: Segment, field: str, what: str, price: Decimal | None
) -> Iterator[Fault]:
    places = segment.rulebook.price_places
    if price is not None and (price <= 0 or price != round(price, places)):
        yield field, f"{what} must be above zero, with at most {places} decimal places."
