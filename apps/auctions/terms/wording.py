"""Terms in words: a term's name and value, and the plain listing of a table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.text import capfirst

from apps.auctions import naming
from apps.auctions.models import Auction
from apps.auctions.terms.tables import ROWS, Owner, Table
from apps.auctions.terms.values import Term, Values, place_of
from apps.common.errors import Refused
from apps.files import Block, Cell, DataTable, Facts, Field, format_cell

MOST_NAMED = 5


def segment_names(auction: Auction) -> dict[str, str]:
    return dict(auction.segments.values_list("code", "name"))


def label(term: Term, segments: Mapping[str, str]) -> str:
    """As in "Tranche size (% of load), PSE&G (BGS-CIEP)"."""
    name = term.table.labels.get(term.name, term.table.title)
    if not term.place:
        return name
    segment = naming.qualifier(segments.get(term.place[0], term.place[0]), len(segments))
    whose = naming.label(term.place[1], segment) if term.place[1:] else segment
    return f"{name}, {whose}" if whose else name


def shown(table: Table, name: str, value: Any) -> Cell | DataTable:
    if value is None and table.many:
        return None
    if value is None:
        return "Not set" if name in table.blanks else "None"
    if name in table.wording:
        return table.wording[name](value)
    if name == ROWS:
        rows = [[in_a_cell(table, key, row.get(key)) for key in table.labels] for row in value]
        return DataTable([Field(each) for each in table.labels.values()], rows)
    if isinstance(value, list | dict):
        return _nested(value, table.labels[name])
    return table.cell(name, value)


def in_a_cell(table: Table, name: str, value: Any) -> Cell:
    cell = shown(table, name, value)
    if isinstance(cell, DataTable):
        return "; ".join(_row_in_words(cell.columns, row) for row in cell.rows) or "None"
    return cell


def _row_in_words(columns: Sequence[Field], row: Sequence[Cell]) -> str:
    """As in "from month of supply 13, a tranche ($) 250,000"."""
    named = zip(columns, row, strict=True)
    return ", ".join(f"{_lower(c.heading)} {format_cell(v)}" for c, v in named if v is not None)


def _lower(heading: str) -> str:
    return heading[:1].lower() + heading[1:]


def differences(term: Term, old: Any, new: Any, segments: Mapping[str, str]) -> list[list[Cell]]:
    """A change as lines of what, was and became. Of a table's rows, only those that differ."""
    table, name = term.table, label(term, segments)
    if term.name != ROWS:
        return [[name, in_a_cell(table, term.name, old), in_a_cell(table, term.name, new)]]
    title, *others = table.labels
    columns = [Field(table.labels[key]) for key in others]

    def worded(rows: list[Values], called: str) -> str:
        cells = (
            [in_a_cell(table, k, r.get(k)) for k in others] for r in rows if r[title] == called
        )
        return "; ".join(_row_in_words(columns, row) for row in cells) or "None"

    gone = [row for row in old or () if row not in (new or ())]
    come = [row for row in new or () if row not in (old or ())]
    return [
        [f"{name}, “{called}”", worded(gone, called), worded(come, called)]
        for called in dict.fromkeys(row[title] for row in gone + come)
    ]


def _nested(value: Any, title: str) -> Cell | DataTable:
    if isinstance(value, dict):
        value = list(map(list, value.items()))
    if not value or not isinstance(value[0], dict):
        return "; ".join(map(_flat, value)) or "None"
    columns = [Field(capfirst(key.replace("_", " "))) for key in value[0]]
    return DataTable(columns, [[_flat(row.get(k)) for k in value[0]] for row in value], title=title)


def _flat(value: Any) -> str:
    if isinstance(value, list | dict):
        return ": ".join(map(_flat, value.values() if isinstance(value, dict) else value))
    return format_cell(value)


def listing(table: Table, values: Values, owners: Sequence[Owner]) -> Iterator[Block]:
    """What `values` has of a table for one auction or segment, or for a segment's products."""
    names = [n for n in ([ROWS] if table.many else table.labels) if n not in table.described]
    held = {
        owner: {
            n: values[p] for n in names if (p := Term(table, place_of(owner), n).path) in values
        }
        for owner in owners
    }
    if table.level == "product":
        yield from _by_product(table, names, {str(o): terms for o, terms in held.items() if terms})
        return
    for terms in held.values():
        cells = {table.labels.get(n, n): shown(table, n, value) for n, value in terms.items()}
        if facts := [(n, cell) for n, cell in cells.items() if not isinstance(cell, DataTable)]:
            yield Facts(facts)
        tables = (cell for cell in cells.values() if isinstance(cell, DataTable))
        yield from (each for each in tables if each.rows or not table.many)


def _by_product(table: Table, names: list[str], held: Mapping[str, Values]) -> Iterator[DataTable]:
    lines = list(held.items())
    if table.many:
        names = list(table.labels)
        lines = [(code, row) for code, terms in lines for row in terms[ROWS]]
    if lines:
        yield DataTable(
            [Field("Product"), *(Field(table.labels[name]) for name in names)],
            [[code, *(in_a_cell(table, n, row.get(n)) for n in names)] for code, row in lines],
        )


def frozen_refusal(auction: Auction, paths: Sequence[str]) -> Refused:
    """Say which terms are frozen, and what can still be done about them."""
    terms, segments = [Term.at(path) for path in paths], segment_names(auction)
    named = "; ".join(label(term, segments) for term in terms[:MOST_NAMED])
    named += f"; and {len(terms) - MOST_NAMED} more" * (len(terms) > MOST_NAMED)
    if auction.status == Auction.Status.READY:
        advice = "Take the terms back to edit them."
    elif auction.status == Auction.Status.CANCELLED or not all(map(is_amendable, terms)):
        advice = "No amendment can change that."
    else:
        advice = "Give a reason to propose an amendment."
    return Refused("terms_frozen", f"The terms are frozen: {named}. {advice}")


def is_amendable(term: Term) -> bool:
    return term.name not in term.table.fixed and term.name not in term.table.secret
