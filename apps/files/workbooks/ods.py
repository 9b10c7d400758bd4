"""OpenDocument spreadsheets (.ods). A cell says itself what it is, and may stand for many."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from ..grid import Grid, Line, Raw
from ..numbers import split_unit
from ..options import Limits
from ..problems import Unreadable
from ..text import tidy
from .cells import (
    ENCRYPTED,
    LAST_ROW,
    NO_RESULT,
    check_sheets,
    error_cell,
    place,
    raw_cell,
    refusing_damage,
)

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
#: A row's number, how often it is repeated, and its cells with their places and repeats.
Run = tuple[int, int, list[tuple[int, int, Raw]]]


def grids(data: bytes, package: ZipFile, limits: Limits) -> list[Grid]:
    names = package.namelist()
    if "META-INF/manifest.xml" in names and b"encryption-data" in package.read(
        "META-INF/manifest.xml"
    ):
        raise Unreadable(ENCRYPTED)
    found: list[Grid] = []
    hidden: set[str | None] = set()
    runs: list[Run] = []
    number = 1
    for _, element in iterparse(package.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            repeats = _repeats(element, "rows")
            if cells := list(_cells(element)):
                runs.append((number, repeats, cells))
            number += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_hidden = element.get(f"{_TABLE}style-name", "") in hidden
            name = element.get(f"{_TABLE}name", "Sheet")
            found.append(Grid(partial(_lines, runs, limits), sheet=name, hidden=is_hidden))
            check_sheets(len(found), limits)
            runs, number = [], 1
        elif element.tag == f"{_STYLE}style":
            if any(each.get(f"{_TABLE}display") == "false" for each in element):
                hidden.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_OFFICE}text":
            raise Unreadable("This is a text document. Copy the table into a spreadsheet.")
    return found


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _cells(row: Element) -> Iterator[tuple[int, int, Raw]]:
    index = 0
    for cell in row:
        repeats = _repeats(cell, "columns")
        if (raw := _raw(cell)) != "":
            yield index, repeats, raw
        index += repeats


def _lines(runs: list[Run], limits: Limits) -> Iterator[Line]:
    with refusing_damage():
        for first, repeats, filled in runs:
            cells: list[Raw] = []
            for start, count, raw in filled:
                for index in range(start, start + count):
                    place(cells, index, raw, first, limits)
            for number in range(first, min(first + repeats, LAST_ROW + 1)):
                yield number, list(cells)


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(each) + (each.tail or "") for each in element)


def _raw(cell: Element) -> Raw:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join(_text(each) for each in cell if each.tag == f"{_TEXT}p")
    if cell.get(f"{_CALC}value-type") == "error":
        return error_cell(shown)
    if kind in ("float", "currency", "percentage"):
        unit = split_unit(tidy(shown))[1] or cell.get(f"{_OFFICE}currency", "")
        is_percent = kind == "percentage" or unit == "%"
        value = float(cell.attrib[f"{_OFFICE}value"])
        return raw_cell(value, "0%" if is_percent else f'0"{unit}"')
    if kind == "date":
        return raw_cell(datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if not len(cell) and not kind and cell.get(f"{_TABLE}formula"):
        return NO_RESULT
    return raw_cell(shown or cell.get(f"{_OFFICE}string-value"))
