"""Querysets that are turned into SQL once, for the few queries on the path of every bid and push.

Building a small query costs the ORM several times what running it does. Use this only where the
benchmark shows that it matters.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import QuerySet
from django.db.models.sql import Query, UpdateQuery

Row = TypeVar("Row", bound=models.Model)


class Slot(models.Expression):
    """Stands in a filter for the value that is given by this name at each run."""

    def __init__(self, name: str, field: "models.Field[Any, Any] | None" = None) -> None:
        super().__init__(output_field=field or models.UUIDField())
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)

    def fill(self, value: Any, connection: Any) -> Any:
        return self.output_field.get_db_prep_value(value, connection)


class Slots(Slot):
    """For `__in`: any number of values in one parameter, so that the SQL is always the same."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        if connection.vendor == "sqlite":
            return "SELECT value FROM json_each(%s)", (self,)
        return f"SELECT unnest(%s::{self.output_field.cast_db_type(connection)}[])", (self,)

    def fill(self, value: Iterable[Any], connection: Any) -> Any:
        values = [self.output_field.get_db_prep_value(each, connection) for each in value]
        return json.dumps(values) if connection.vendor == "sqlite" else values


class Compiled:
    """`build` gives a `values_list` queryset with slots. Calling this runs it, and gives tuples."""

    def __init__(self, build: Callable[[], QuerySet[Any, Any]]) -> None:
        self._build = build
        #: By vendor, since a rehearsal swaps SQLite in.
        self._made: dict[str, tuple[Any, str, Any, Any]] = {}

    def __call__(self, **values: Any) -> list[tuple[Any, ...]]:
        connection = connections[DEFAULT_DB_ALIAS]
        if connection.vendor not in self._made:
            compiler = self._query().get_compiler(connection.alias)
            sql, parameters = compiler.as_sql()
            columns = [selected[0] for selected in (compiler.select or [])]
            converters = compiler.get_converters(columns)
            self._made[connection.vendor] = compiler, sql, parameters, converters
        compiler, sql, parameters, converters = self._made[connection.vendor]
        filled = [
            each.fill(values[each.name], connection) if isinstance(each, Slot) else each
            for each in parameters
        ]
        with connection.cursor() as cursor:
            cursor.execute(sql, filled)
            rows = cursor.fetchall() if compiler.select else []
        if converters:
            return [tuple(row) for row in compiler.apply_converters(rows, converters)]
        return rows

    def _query(self) -> Query:
        return self._build().query


class CompiledUpdate(Compiled):
    """Sets these fields in the rows that `build` selects, each to the value given by its name."""

    def __init__(self, build: Callable[[], QuerySet[Any]], fields: Iterable[str]) -> None:
        super().__init__(build)
        self._fields = list(fields)

    def _query(self) -> Query:
        query: Any = self._build().query.chain(UpdateQuery)
        field = query.model._meta.get_field
        query.add_update_values({name: Slot(name, field(name)) for name in self._fields})
        query.clear_select_clause()
        return query  # type: ignore[no-any-return]


class CompiledRows(Generic[Row]):
    """Whole rows, with the rows that their `related` foreign keys point to."""

    def __init__(self, model: type[Row], build: Callable[[], QuerySet[Row]], *related: str) -> None:
        self._model, self._related = model, related
        self._rows = Compiled(lambda: build().values_list(*self._columns()))

    def __call__(self, **values: Any) -> list[Row]:
        found = []
        for row in self._rows(**values):
            cells = iter(row)
            instance = _instance(self._model, cells)
            for name in self._related:
                field = self._field(name)
                related = _instance(field.related_model, cells)
                field.set_cached_value(instance, None if related.pk is None else related)
            found.append(instance)
        return found

    def _field(self, name: str) -> Any:
        return self._model._meta.get_field(name)

    def _columns(self) -> list[str]:
        return _names(self._model) + [
            f"{name}__{column}"
            for name in self._related
            for column in _names(self._field(name).related_model)
        ]


class CompiledGet(Generic[Row]):
    """At most one such row."""

    def __init__(self, model: type[Row], build: Callable[[], QuerySet[Row]], *related: str) -> None:
        self._rows = CompiledRows(model, lambda: build().order_by(), *related)

    def __call__(self, **values: Any) -> Row | None:
        return next(iter(self._rows(**values)), None)


def insert(rows: Sequence[models.Model]) -> None:
    """As `bulk_create`, for a few rows: one statement, and no automatic key is read back."""
    if not rows:
        return
    connection, meta = connections[DEFAULT_DB_ALIAS], rows[0]._meta
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    marks = ", ".join([f"({', '.join(['%s'] * len(fields))})"] * len(rows))
    values = [
        field.get_db_prep_save(field.pre_save(row, add=True), connection)
        for row in rows
        for field in fields
    ]
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES {marks}", values)
    for row in rows:
        row._state.adding, row._state.db = False, connection.alias


@cache
def _names(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


def _instance(model: type[Row], cells: Iterator[Any]) -> Row:
    names = _names(model)
    return model.from_db(DEFAULT_DB_ALIAS, names, [next(cells) for _ in names])
