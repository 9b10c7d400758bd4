"""Reading the rows under one header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from .asides import Asides
from .columns import Column, Month, Number, Style
from .evidence import column_styles
from .grid import Broken, Line, Raw, as_text
from .header import Header, stated_unit
from .options import Limits, ReadOptions
from .problems import Problem, Unreadable, quoted
from .table import LeftOut, Row, Table
from .units import may_describe, parse_unit

_UNIT_ABOVE = re.compile(r"(?:\bin |\bunits?:? |\()([^\s(),;]+)", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"[-$(]*[0-9]{1,3},[0-9]{3}(\.[0-9]+)?\)?")


class RowReader:
    def __init__(
        self, table: Table, header: Header, lines: list[Line], options: ReadOptions, sheet: str
    ) -> None:
        """`sheet` is empty unless several are read."""
        self.table, self.header, self.options, self.sheet = table, header, options, sheet
        self.columns = [column for column in table.columns if column.key in header.keys]
        self.units = {c.key: stated_unit(header, c, options) for c in self.columns if c.is_figure}
        self.lines = lines[1:] if lines and self._take_units(lines[0][1]) else lines
        above = (" ".join(map(as_text, cells)) for _, cells in header.above)
        found = (unit.rstrip(".") for text in above for unit in _UNIT_ABOVE.findall(text))
        self.units_above = [unit for unit in found if parse_unit(unit).known]
        self.styles = column_styles(
            self.columns,
            {c.key: {self.cell(cells, c.key) for _, cells in self.lines} for c in self.columns},
            {key: header.titles[indexes[0]] for key, indexes in header.positions.items()},
            header.grid.delimiter,
            options,
        )
        for column in table.columns:
            if column.fallback in self.styles and column.key not in self.styles:
                self.styles[column.key] = self.styles[column.fallback]
        self.columns = [column for column in table.columns if column.key in self.styles]
        self.unit_position = header.unit_position
        self.lengths = {len(cells) for _, cells in self.lines}
        self._styles_by_units: dict[tuple[str, str, str], Style] = {}

    def cell(self, cells: Sequence[Raw], key: str) -> Raw:
        if key not in self.header.positions:
            return self.header.implied.get(key, "")
        return _at(cells, self.header.positions[key][0])

    def _take_units(self, cells: list[Raw]) -> bool:
        """Whether this is a second row of the header, which holds only units."""
        written = self.header.positions  # and not the product that a sheet's name implies
        units = {key: as_text(self.cell(cells, key)).strip("()[]") for key in written}
        units = {key: unit for key, unit in units.items() if unit.strip("-–—")}
        if not units or not all(k in self.units and parse_unit(u).known for k, u in units.items()):
            return False
        self.units = {key: unit or units.get(key, "") for key, unit in self.units.items()}
        return True

    def read(self, limits: Limits, firsts: dict[tuple[str, Any], Row]) -> None:
        """`firsts` has the first row of each value that must be unique, over all sheets."""
        table, present = self.table, frozenset(self.styles)
        defaults = {column.key: column.default for column in table.columns}
        asides = Asides(self.header, self.columns, [cells for _, cells in self.lines])
        for number, cells in self.lines:
            if len(table.errors) >= limits.errors:
                message = (
                    "Reading stopped here, as there are so many errors. Mend those above first."
                )
                raise Unreadable(message, row=number)
            values, errors, notes = self._values(number, cells)
            row = Row(number, defaults | values, self.sheet, present)
            why = asides.why(cells, values, last=number == self.lines[-1][0])
            if why and row.place not in self.options.keep:
                table.left_out.append(LeftOut(row.place, why, can_keep=not errors))
                continue
            errors = self._overflow(number, cells) or self._repeats(row, cells, firsts) + errors
            table.errors += errors
            if not errors:
                table.rows.append(row)
                table.notes += notes

    def _values(
        self, number: int, cells: list[Raw]
    ) -> tuple[dict[str, Any], list[Problem], list[Problem]]:
        values: dict[str, Any] = {}
        errors, notes = [], []
        for column in self.columns:
            raw = self.cell(cells, column.key)
            if raw == "" and column.fallback in values:
                raw = self.cell(cells, column.fallback)
            try:
                values[column.key], note = self._value(raw, column, values, cells)
            except Unreadable as fault:
                errors.append(Problem(str(fault), number, column.title, fault.option, self.sheet))
            else:
                notes += [Problem(note, number, column.title, sheet=self.sheet)] if note else []
        return values, errors, notes

    def _value(
        self, raw: Raw, column: Column, earlier: Mapping[str, Any], cells: list[Raw]
    ) -> tuple[Any, str]:
        if isinstance(raw, Broken):
            raise Unreadable(raw.reason)
        if raw == "":
            if column.required and not column.blank:
                raise Unreadable("The cell is empty. Fill it in.")
            return column.default, ""
        kind, style = column.kind, self.styles[column.key]
        if column.is_figure:
            style = self._in_units(column, column.unit_for(earlier), cells)
        if isinstance(kind, Number | Month):
            return kind.explain(raw, style)
        return kind.read(raw, style), ""

    def _in_units(self, column: Column, wanted: str, cells: list[Raw]) -> Style:
        beside = "" if self.unit_position is None else as_text(_at(cells, self.unit_position))
        if (known := (column.key, wanted, beside)) not in self._styles_by_units:
            chosen = self.header.name(self.header.positions[column.key][0]) in self.options.units
            stated = self.units[column.key]
            if not chosen and beside and may_describe(beside, wanted):
                if stated and parse_unit(stated) != parse_unit(beside) and not _is_bare(beside):
                    raise Unreadable(
                        f"The header says {stated}, but the row says {beside}. Correct one.",
                        option="units",
                    )
                stated = stated or beside
            stated = stated or next((u for u in self.units_above if may_describe(u, wanted)), "")
            self._styles_by_units[known] = replace(
                self.styles[column.key], unit=wanted, stated_unit=stated, unit_chosen=chosen
            )
        return self._styles_by_units[known]

    def _repeats(
        self, row: Row, cells: list[Raw], firsts: dict[tuple[str, Any], Row]
    ) -> list[Problem]:
        problems = []
        for column in self.columns:
            raw, value = self.cell(cells, column.key), row[column.key]
            if column.unique and raw != "" and value is not None:
                same = value.casefold() if isinstance(value, str) else value
                if (first := firsts.setdefault((column.key, same), row)) is not row:
                    message = f"{quoted(as_text(raw))} is already in {first.where}. Keep only one."
                    problems.append(Problem(message, row.number, column.title, sheet=self.sheet))
        return problems

    def _overflow(self, number: int, cells: list[Raw]) -> list[Problem]:
        """An unquoted delimiter, as in 1,500, pushes the rest of its row to the right."""
        delimiter, titles = self.header.grid.delimiter, self.header.titles
        named = (
            max(index for index in range(len(titles)) if titles[index]) + 1 if any(titles) else 0
        )
        if delimiter is None or len(cells) <= named:
            return []
        split = delimiter == "," and any(
            _SPLIT_NUMBER.fullmatch(f"{left},{right}") for left, right in pairwise(cells)
        )
        if len(cells) > len(titles):
            # Some programs end every row but the header with a delimiter.
            pushed = (
                split or any(cells[len(titles) :]) or (delimiter == "," and len(self.lengths) > 1)
            )
        else:
            pushed = split and any(cells[i] for i in self.header.unused if named <= i < len(cells))
        if not pushed:
            return []
        message = (
            f"The row is longer than the header: it has {len(cells)} cells for {named} columns. "
            f"Put quotation marks around any value that contains {delimiter!r}."
        )
        return [Problem(message, number, sheet=self.sheet)]


def _at(cells: Sequence[Raw], index: int) -> Raw:
    return cells[index] if index < len(cells) else ""


def _is_bare(unit: str) -> bool:
    """A column "Currency" that says USD does not contradict a header that says $/MWh."""
    return parse_unit(unit) == parse_unit("$")
