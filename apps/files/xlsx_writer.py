"""Documents and sheets as Excel workbooks, streamed a row at a time."""

import io
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

import xlsxwriter  # type: ignore[import-untyped, unused-ignore]

from . import palette
from .columns import Choice, Column, Date, Month, Number, Percent, Whole, YesNo
from .document import (
    Amount,
    Cell,
    Chart,
    DataTable,
    Document,
    Fact,
    Facts,
    MonthOf,
    Paragraph,
    Section,
    Stamp,
    checked,
    format_cell,
)
from .sheet import Sheet
from .text import looks_like_formula, writable

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_LAST_ROW = 1_048_576
_LONGEST_TEXT = 32_767
_WIDEST_COLUMN = 60
_LONGEST_NAME = 31
_LINE_POINTS, _TALLEST_ROW = 15, 409
_UNDATED = datetime(2000, 1, 1, tzinfo=UTC)
_HEADER = {
    "bold": True, "font_color": palette.WHITE, "bg_color": palette.ACCENT, "text_wrap": True,
}  # fmt: skip
_INDENTED = {"align": "left", "indent": 1}
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "muted": {"font_color": palette.MUTED, "text_wrap": True},
    "label": {"font_color": palette.MUTED, "text_wrap": True},
    "title": {"bold": True, "font_size": 15},
    "heading": {"bold": True, "font_size": 12, "font_color": palette.ACCENT},
    "banner": {
        "bold": True,
        "font_size": 14,
        "font_color": palette.WHITE,
        "bg_color": palette.BANNER,
    },
    "header": _HEADER,
    "total": {"bold": True, "top": 1, "text_wrap": True},
    "entry": {"bg_color": palette.ENTRY, "border": 1, "border_color": palette.RULE},
}


def to_xlsx(source: Document | Sheet) -> bytes:
    """A document gets a summary sheet, then one sheet for each table and each chart's figures."""
    output = io.BytesIO()
    stamp = source.stamp if isinstance(source, Document) else None
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as workbook:
        created = stamp.time.astimezone(UTC) if stamp else _UNDATED
        workbook.set_properties({"title": writable(source.title)[:255], "created": created})
        book = _Book(workbook, source.banner, stamp)
        if isinstance(source, Sheet):
            _write_template(book, source)
        else:
            _write_document(book, source)
    return output.getvalue()


class _Book:
    def __init__(self, workbook: Any, banner: str, stamp: Stamp | None) -> None:
        self.workbook, self.banner, self.stamp = workbook, banner, stamp
        self.names = {"history"}  # Excel reserves it
        self.formats: dict[tuple[str, str, str, bool], Any] = {}

    def format(self, look: str, align: str, number: str = "General", quote: bool = False) -> Any:
        key = look, align, number, quote
        if key not in self.formats:
            self.formats[key] = self.workbook.add_format(
                {"font_color": palette.INK, "valign": "top"}
                | (_INDENTED if align == "indented" else {"align": align})
                | {"num_format": number, "quote_prefix": quote}
                | _LOOKS[look]
            )
        return self.formats[key]

    def unique_name(self, title: str) -> str:
        base = " ".join(re.sub(r"[\[\]:*?/\\\U00010000-\U0010ffff]", " ", writable(title)).split())
        base = _shortened(base.strip("' "), _LONGEST_NAME).strip("' ") or "Table"
        name, count = base, 1
        while name.lower() in self.names:
            count += 1
            name = f"{base[: 28 - len(str(count))].rstrip()} ({count})"
        self.names.add(name.lower())
        return name


class _Page:
    """One worksheet, written from the top down."""

    def __init__(self, book: _Book, name: str, widths: Sequence[int]) -> None:
        self.book, self.row, self.widths = book, 0, widths
        self.tallest = (0, 1)  # the last row that had to grow, and its lines
        self.name = book.unique_name(name)
        self.sheet = book.workbook.add_worksheet(self.name)
        for index, width in enumerate(widths):
            self.sheet.set_column(index, index, width)
        self.sheet.fit_to_pages(1, 0)
        if sum(widths) > 110:
            self.sheet.set_landscape()
        self.sheet.set_footer(f"&L&8{_margin_text(str(book.stamp or ''))}&R&8 Page &P of &N")
        if book.banner:
            self.sheet.set_header(f"&C&B{_margin_text(book.banner)}")
            self.sheet.set_tab_color(palette.BANNER)
            self.sheet.set_row(0, 22, book.format("banner", "left"))
            self.line(book.banner, "banner")

    def put(
        self,
        column: int,
        value: Cell,
        look: str,
        align: str,
        number: str = "",
        grouped: bool = True,
        span: int = 1,
    ) -> None:
        value = checked(value)
        if _beyond_excel(_bare(value)):
            value = format_cell(value, grouped=False)
        if isinstance(value, str):
            text = writable(value)[: _LONGEST_TEXT - 1]
            # XlsxWriter would pass <r>…</r> through as markup.
            text += " " if text.startswith("<r>") else ""
            style = self.book.format(look, align, number or "General", looks_like_formula(text))
            if _LOOKS[look].get("text_wrap"):
                self._make_room(text, sum(self.widths[column : column + span]))
            if span > 1:
                self.sheet.merge_range(self.row, column, self.row, column + span - 1, "", style)
            self.sheet.write_string(self.row, column, text, style)
            return
        style = self.book.format(look, align, number or _number_format(value, grouped))
        value = _bare(value)
        if value is None:
            if look != "plain":
                self.sheet.write_blank(self.row, column, None, style)
        elif isinstance(value, date):
            # Excel has no zones: the cell holds the local time, and its format names the zone.
            local = value.replace(tzinfo=None) if isinstance(value, datetime) else value
            self.sheet.write_datetime(self.row, column, local, style)
        else:
            self.sheet.write_number(self.row, column, value, style)

    def _make_room(self, text: str, width: int) -> None:
        """Spreadsheets fit no merged row to its text, and not all of them fit the others."""
        if len(text) < width - 2 and "\n" not in text:
            return
        lines = sum(len(textwrap.wrap(part, width - 2)) or 1 for part in text.split("\n"))
        if lines > 1 and (self.row, lines) > self.tallest:
            self.tallest = self.row, lines
            self.sheet.set_row(self.row, min(_LINE_POINTS * lines + 3, _TALLEST_ROW))

    def line(self, text: str, look: str) -> None:
        """Across the sheet. Prose wraps within the columns, so that it prints with them."""
        if text:
            wraps = _LOOKS[look].get("text_wrap")
            self.put(0, text, look, "left", span=len(self.widths) if wraps else 1)
            self.row += 1

    def facts(self, facts: Sequence[Fact], look: str, grouped: bool = True) -> None:
        for label, value in facts:
            self.put(0, label, "label", "left")
            self.put(1, value, look, "left", grouped=grouped)
            self.row += 1

    def header(self, titles: Sequence[str], aligns: Sequence[str], frozen_columns: int) -> None:
        self.row += 1
        for index, (title, align) in enumerate(zip(titles, aligns, strict=True)):
            self.put(index, title, "header", align)
        self.sheet.repeat_rows(self.row)
        self.row += 1
        self.sheet.freeze_panes(self.row, frozen_columns)


def _margin_text(text: str) -> str:
    # "&" starts a code in a header, a leading digit would join the font size, and Excel drops a
    # header longer than 255 characters.
    return " " + writable(text)[:110].replace("&", "&&")


def _bare(value: Cell) -> Cell:
    """What Excel stores. The rest is in the cell's format."""
    if isinstance(value, Amount):
        return Decimal(value.value).scaleb(-2) if value.unit == "%" else value.value
    return value.day.replace(day=1) if isinstance(value, MonthOf) else value


def _beyond_excel(value: Cell) -> bool:
    """Excel keeps 15 digits and no date before March 1900; as text, nothing is lost."""
    if isinstance(value, Decimal):
        return len(value.as_tuple().digits) > 15 and Decimal(f"{value:.15g}") != value
    if isinstance(value, int):
        return abs(value) >= 10**15
    return isinstance(value, date) and (value.year, value.month) < (1900, 3)


def _digits(places: int, grouped: bool) -> str:
    return ("#,##0" if grouped else "0") + ("." + "0" * min(places, 30) if places > 0 else "")


def _amount_format(amount: Amount) -> str:
    digits = _number_format(amount.value, grouped=True)
    if amount.unit in ("$", "%"):
        return f'"$"{digits}' if amount.unit == "$" else f"{digits}%"
    one, many = (writable(u).replace('"', "”")[:60] for u in (amount.singular, amount.unit))
    return f'{digits}" {many}"' if one == many else f'[=1]{digits}" {one}";{digits}" {many}"'


def _number_format(value: Cell, grouped: bool) -> str:
    if isinstance(value, Amount):
        return _amount_format(value)
    if isinstance(value, MonthOf):
        return "mmm yyyy"
    if isinstance(value, Decimal):
        return _digits(-int(value.as_tuple().exponent), grouped)
    if isinstance(value, datetime):
        return f'd mmm yyyy", "hh:mm:ss "{value:%Z}"'
    if isinstance(value, date):
        return "d mmm yyyy"
    return "General" if value is None else _digits(0, grouped)


def _widths(titles: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[int]:
    # Every row counts, because a number that does not fit its column shows as ####.
    widths = []
    for index, title in enumerate(titles):
        longest = max((len(format_cell(v)) for v in {row[index] for row in rows}), default=0)
        widths.append(min(max(longest + 3, min(len(title) + 4, 28), 10), _WIDEST_COLUMN))
    return widths


def _apart(aligns: Sequence[str]) -> list[str]:
    """Text that follows a column of figures would otherwise touch them."""
    pairs = pairwise(["left", *aligns])
    return ["indented" if pair == ("right", "left") else pair[1] for pair in pairs]


def _write_document(book: _Book, document: Document) -> None:
    summary = _Page(book, "Summary", [34, 76])
    summary.sheet.hide_gridlines(2)
    summary.line(document.title, "title")
    summary.line(document.subtitle, "muted")
    summary.line(str(book.stamp or ""), "muted")
    summary.row += 1
    summary.facts(document.facts, "wrapped")
    titles = Counter(
        block.title
        for section in document.sections
        for block in section.blocks
        if isinstance(block, DataTable | Chart)
    )
    for section in document.sections:
        summary.row += 1
        summary.line(section.title, "heading")
        for block in section.blocks:
            if isinstance(block, Paragraph):
                summary.line(block.text or " ", "wrapped")
            elif isinstance(block, Facts):
                summary.facts(block.items, "wrapped")
            else:
                table = block.as_table() if isinstance(block, Chart) else block
                title = table.title or section.title or document.title
                name = _sheet_name(section, table, titles[table.title] > 1) or title
                within = section.title if table.title else ""
                name = _write_table(book, table, name, title, [document.title, within])
                summary.facts([(title, f"See the sheet “{name}”.")], "wrapped")


def _sheet_name(section: Section, table: DataTable, repeated: bool) -> str:
    """What the sheet is about comes first, since Excel cuts a name at 31 characters."""
    title = table.sheet or table.title
    about = section.about or (section.title.partition(":")[0] if repeated and table.title else "")
    if not about or about in title:
        return title or section.title
    title = title or section.title.replace(about, "").strip(" :,")
    return f"{_shortened(about, max(_LONGEST_NAME - len(title) - 1, 20))} {title}"


def _shortened(text: str, room: int) -> str:
    """Cut after a word that can end a name."""
    if len(text) <= room:
        return text
    whole_words = re.sub(r"( (a|and|at|by|for|in|of|that|the|to))* \S*$", "", text[: room + 1])
    return (whole_words if len(whole_words) > room // 2 else text)[:room].rstrip(" ,:")


def _write_table(book: _Book, table: DataTable, name: str, title: str, within: list[str]) -> str:
    if len(table.rows) > _LAST_ROW - 10:
        raise ValueError(f"Excel cannot hold {len(table.rows):,} rows in a sheet.")
    headings = [column.heading for column in table.columns]
    widths = _widths(headings, list(table.all_rows()))
    longest_heading = max(len(title), len(book.banner))
    widths[0] += max(0, min(longest_heading * 3 // 2, _WIDEST_COLUMN) - sum(widths))
    page = _Page(book, name, widths)
    page.line(title, "title")
    page.line(" · ".join(filter(None, [*within, str(book.stamp or "")])), "muted")
    page.line(table.note, "muted")
    aligns = _apart(table.alignments())
    page.header(headings, aligns, table.key_columns if sum(widths) > 150 else 0)
    if table.rows:
        page.sheet.autofilter(page.row - 1, 0, page.row + len(table.rows) - 1, len(widths) - 1)
    else:
        page.line(table.empty, "muted")
    looks = ["wrapped" if width >= _WIDEST_COLUMN else "plain" for width in widths]
    for number, row in enumerate(table.all_rows()):
        for index, value in enumerate(row):
            look = looks[index] if number < len(table.rows) else "total"
            page.put(index, value, look, aligns[index], grouped=table.columns[index].grouped)
        page.row += 1
    return page.name


def _entry_format(column: Column) -> str:
    kind = column.kind
    if isinstance(kind, Number):
        return _digits(kind.places, True) + ("%" if isinstance(kind, Percent) else "")
    if isinstance(kind, Date):
        return "yyyy-mm" if isinstance(kind, Month) else "yyyy-mm-dd"
    # The text format stops Excel from turning a code such as 007 or 1-2 into a number or a date.
    return "General" if isinstance(kind, Whole) else "@"


def _write_template(book: _Book, sheet: Sheet) -> None:
    titles, rows = [column.title for column in sheet.columns], sheet.cells()
    widths = [max(width, 16) for width in _widths(titles, rows)]
    for index, width in enumerate(_widths(["", ""], sheet.facts)[: len(widths)]):
        widths[index] = max(widths[index], min(width, 30))
    page = _Page(book, sheet.title, widths)
    aligns = _apart(["right" if column.is_figure else "left" for column in sheet.columns])
    formats = [_entry_format(column) for column in sheet.columns]
    for index, width in enumerate(widths):
        page.sheet.set_column(
            index, index, width, book.format("plain", aligns[index], formats[index])
        )
    page.line(sheet.title, "title")
    for note in sheet.notes:
        page.line(note, "muted")
    page.facts(sheet.facts, "plain", grouped=False)
    page.header(titles, aligns, 0)
    for index, column in enumerate(sheet.columns):
        if choices := _drop_down(column):
            rule = {"validate": "list", "source": choices}
            page.sheet.data_validation(page.row, index, page.row + len(rows) + 999, index, rule)
    for row in rows:
        for index, (column, value) in enumerate(zip(sheet.columns, row, strict=True)):
            if isinstance(column.kind, Percent) and isinstance(value, Decimal):
                value = value.scaleb(-2)
            look = "entry" if column.key in sheet.entry else "plain"
            page.put(index, value, look, aligns[index], formats[index])
        page.row += 1


def _drop_down(column: Column) -> list[str]:
    if isinstance(column.kind, YesNo):
        return ["Yes", "No"]
    names = [writable(n) for n in column.kind.options] if isinstance(column.kind, Choice) else []
    # Excel keeps the list as one quoted, comma-separated string of at most 255 characters.
    fits = len(",".join(names)) <= 255 and not any(re.search('[,"]', name) for name in names)
    return names if fits and not any(map(looks_like_formula, names)) else []
