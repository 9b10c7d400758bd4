"""Learning how a file writes numbers and dates, from the values that allow only one reading."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from . import dates, numbers
from .columns import Column, Date, Percent, Style
from .grid import Raw
from .numbers import NumberStyle
from .options import ReadOptions


def column_styles(
    columns: Sequence[Column],
    cells: Mapping[str, set[Raw]],
    titles: Mapping[str, str],
    delimiter: str | None,
    options: ReadOptions,
) -> dict[str, Style]:
    """A column's own values speak first, and the rest of the file only where they are silent."""
    marks: dict[str, set[tuple[str, bool]]] = {}
    orders: dict[str, set[str]] = {}
    for column in columns:
        texts = [cell for cell in cells[column.key] if isinstance(cell, str)]
        if column.is_figure:
            marks[column.key] = {proof for text in texts if (proof := numbers.evidence(text))}
        elif isinstance(column.kind, Date):
            found = (dates.readings(text, month=column.kind.month) for text in texts)
            orders[column.key] = {next(iter(each)) for each in found if len(each) == 1}
    all_marks = {proof for proofs in marks.values() for proof in proofs}
    all_orders = {order for proved in orders.values() for order in proved}
    styles = {}
    for column in columns:
        own = marks.get(column.key, set())
        styles[column.key] = Style(
            NumberStyle(
                chosen=options.decimal_mark,
                marks=frozenset(mark for mark, _ in own or all_marks),
                groups=frozenset("," if mark == "." else "." for mark, grouped in own if grouped),
                delimiter=delimiter,
            ),
            date_order=options.date_order,
            date_orders=frozenset(orders.get(column.key) or all_orders),
            bare_percent_points=isinstance(column.kind, Percent)
            and _in_points(titles[column.key], cells[column.key]),
        )
    return styles


def _in_points(title: str, cells: set[Raw]) -> bool:
    """Whether a bare 0.5 in this percent column is half a percent, and not one half."""
    if "%" in title or "percent" in title.lower():
        return True
    for cell in cells:
        values = numbers.readings(cell).values() if isinstance(cell, str) else [cell]
        if any(isinstance(value, Decimal) and abs(value) > 1 for value in values):
            return True
    return False
