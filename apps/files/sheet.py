"""A table to fill in and upload again."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

from .columns import Choice, Column, Number
from .document import Cell, Fact, checked


@dataclass(frozen=True)
class Sheet:
    """Give it the columns that `read_table` will get. `Table.fact` reads the facts back.

    `rows` map column keys to values. `entry` names the columns that Excel shades for filling in.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]] = ()
    _: KW_ONLY
    facts: Sequence[Fact] = ()
    notes: Sequence[str] = ()
    entry: Sequence[str] = ()
    banner: str = ""

    def cells(self) -> list[list[Cell]]:
        return [
            [_cell(column, row.get(column.key)) for column in self.columns] for row in self.rows
        ]


def _cell(column: Column, value: Any) -> Cell:
    kind = column.kind
    if value is not None and isinstance(kind, Choice) and isinstance(kind.options, Mapping):
        value = next((name for name, meant in kind.options.items() if meant == value), value)
    if isinstance(kind, Number) and isinstance(value, int | Decimal):
        padded = Decimal(value).quantize(Decimal(1).scaleb(-kind.places))
        value = padded if padded == value else value
    return checked(value)
