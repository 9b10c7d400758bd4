"""From PJM's hourly load and prices to each product's monthly readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from apps.auctions.models import Product
from apps.files import Column, LeftOut, MonthOf, Question, ReadOptions, Row, Table, Unreadable
from apps.files.hourly import COLUMNS, HourlyFile, Series
from apps.files.problems import Problem
from apps.files.text import fold
from apps.settlement.exact import rounded
from apps.settlement.models import HourlyMonth
from apps.settlement.selectors.terms import load_key, load_of

#: Names of one zone: in the load file, in the price file, and as its utility is known.
_SAME_ZONE = [
    {"ps", "pseg"},
    {"ae", "aeco", "ace"},
    {"jc", "jcpl"},
    {"reco", "rockland"},
    {"duq", "dlc", "dlco", "duquesne", "duquesnelight", "duquesnelightcompany"},
    {"ce", "comed"},
    {"pe", "peco"},
    {"pl", "ppl"},
    {"bc", "bge"},
    {"me", "meted"},
    {"pn", "penelec"},
    {"pep", "pepco"},
    {"dpl", "delmarva"},
    {"ap", "aps"},
]
#: More than this, and a list of choices is no use: the export was of nodes, not of zones.
MOST_SERIES = 200
_BASES = [
    ("", "Final once PJM verifies it"),
    ("preliminary", "Preliminary"),
    ("final", "Final"),
]


@dataclass
class HourlyTable(Table):
    """Each row is a product's month. `hours` has each row's figures, and their source."""

    is_load: bool = True
    hours: list[tuple[list[Decimal], str]] = field(default_factory=list)

    @property
    def file_columns(self) -> Sequence[Column]:
        return COLUMNS


def monthly_table(
    file: HourlyFile,
    columns: Sequence[Column],
    products: Sequence[Product],
    zone: ZoneInfo,
    options: ReadOptions,
) -> HourlyTable:
    table = HourlyTable(columns, is_load=file.is_load)
    file.describe(table)
    if len(file.series) > MOST_SERIES:
        raise Unreadable(f"The file has more than {MOST_SERIES} zones or nodes. Export fewer.")
    basis = options.answers.get("basis", "")
    if file.is_load:
        table.questions.append(Question("basis", "Basis", _BASES, basis))
    sources, used = _sources(file), set()
    guesses = _guesses(products, sources, is_load=file.is_load)
    for product in products:
        answer = options.answers.get(str(product.pk), guesses.get(product, ""))
        choices = [("", "Nothing from this file"), *((name, name) for name in sources)]
        table.questions.append(Question(str(product.pk), f"{product.label} takes", choices, answer))
        if answer in sources:
            used |= {series.name for series in sources[answer]}
            _add_months(table, file, product, answer, sources[answer], zone, basis)
    if unused := sorted(file.series.keys() - used):
        table.left_out.append(LeftOut(", ".join(unused), "No product takes these."))
    if table.ok and not table.rows:
        cause = "No month is whole." if used else "Choose the zone that each product takes."
        table.errors.append(Problem(cause, option="answers"))
    return table


def _sources(file: HourlyFile) -> dict[str, list[Series]]:
    """What a product may take: a whole zone, or one load area of a zone that has several."""
    zones: dict[str, list[Series]] = {}
    for series in sorted(file.series.values(), key=lambda each: (each.zone, each.name)):
        zones.setdefault(series.zone or series.name, []).append(series)
    sources = {}
    for zone, parts in zones.items():
        if len(parts) == 1:
            sources[zone] = parts
        else:
            sources[f"{zone}: {' + '.join(each.name for each in parts)}"] = parts
            sources |= {f"{zone}: {each.name} alone": [each] for each in parts}
    return sources


def _guesses(
    products: Sequence[Product], sources: Mapping[str, list[Series]], *, is_load: bool
) -> dict[Product, str]:
    """A zone's price is every product's there, but its load is not two sets of customers'."""
    guesses, served = {}, dict[str, Any]()
    for product in products:
        names = {fold(str(n)) for n in (product.code, load_of(product).name, product.utility or "")}
        names = names.union(*(same for same in _SAME_ZONE if same & names)) - {""}
        for label, parts in sources.items():
            if names & {fold(parts[0].zone), fold(parts[0].name) if len(parts) == 1 else ""}:
                if not is_load or served.setdefault(label, load_key(product)) == load_key(product):
                    guesses[product] = label
                break
    return guesses


def _add_months(
    table: HourlyTable,
    file: HourlyFile,
    product: Product,
    source: str,
    parts: list[Series],
    zone: ZoneInfo,
    basis: str,
) -> None:
    try:
        months = list(file.months(parts, zone))
    except Unreadable as fault:
        problem = Problem(str(fault), fault.row, option=fault.option)
        table.errors += [] if problem in table.errors else [problem]
        return
    for each in months:
        if each.cut_short:
            table.left_out.append(
                LeftOut(f"{product.label}, {MonthOf(each.month)}", each.cut_short)
            )
            continue
        given: dict[str, Any] = {"product": product, "month": each.month}
        given["final"] = basis == "final" if basis else each.verified
        if file.is_load:
            given["energy_mwh"] = rounded(sum(each.values), 3)
        blank = {column.key: None for column in table.columns}
        table.rows.append(Row(0, blank | given, present=frozenset(given)))
        table.hours.append((each.values, source))


def keep_hours(table: HourlyTable) -> list[tuple[Row, HourlyMonth]]:
    """Store the hours. Returns each row, with its spot amount if both halves are now known."""
    kept = []
    for row, (values, _) in zip(table.rows, table.hours, strict=True):
        hours, _ = HourlyMonth.objects.get_or_create(product=row["product"], month=row["month"])
        figures = [f"{value.normalize():f}" for value in values]
        if table.is_load:
            hours.load, hours.final = figures, row["final"]
        else:
            hours.prices = figures
        hours.save()
        given = row.given | {"final": hours.final}
        if hours.load and len(hours.load) == len(hours.prices):
            pairs = zip(hours.load, hours.prices, strict=True)
            given["spot_amount"] = rounded(sum(Decimal(mw) * Decimal(price) for mw, price in pairs))
        kept.append((Row(0, row.cells | given, present=frozenset(given)), hours))
    return kept
