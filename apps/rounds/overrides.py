"""What an overridden price really does, beside what the rulebook would have done."""

from decimal import Decimal
from fractions import Fraction

from apps.common.templatetags.figures import percent
from apps.engine import ProductResult, Rulebook
from apps.engine.pricing import lower_price


def fall(product: ProductResult) -> Fraction | None:
    """The share by which the price falls. `decrement` stays the formula's after an override."""
    if product.overridden and product.next_price is not None:
        return 1 - Fraction(product.next_price) / Fraction(product.price)
    return product.decrement


def steps(rulebook: Rulebook, target: int) -> tuple[Decimal, Decimal]:
    """The least and the most that any regime takes off the price of a product with this target."""
    tables = [rulebook.table_for(n, target) for n in range(1, len(rulebook.regimes) + 2)]
    shares = [step.decrement for table in tables for step in table.steps]
    shares += [bound for table in tables for bound in (table.least, table.most) if bound]
    return min(shares), max(shares)


def warning(rulebook: Rulebook, name: str, product: ProductResult) -> str:
    """In words, an override that no step of the rulebook could have given. Otherwise empty."""
    if not product.overridden or product.next_price is None:
        return ""
    least, most = steps(rulebook, product.target)
    # Compared as prices, since the formula's own price is rounded.
    highest, lowest = (
        lower_price(product.price, Fraction(share), rulebook.price_places)
        for share in (least, most)
    )
    if highest is None or (lowest or 0) <= product.next_price <= highest:
        return ""
    return (
        f"The override takes {name} from {product.price} to {product.next_price} "
        f"{rulebook.price_unit}, a fall of {percent(fall(product), 3)}. The rulebook's steps are "
        f"from {percent(least, 3)} to {percent(most, 3)}."
    )
