"""Querysets that are turned into SQL once, for the few queries on the path of every bid and push.

Building a small query costs the ORM several times what running it does. Use this only where the
benchmark shows that it matters.
"""

from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from django.db import connection, models
from django.db.models import QuerySet

Row = TypeVar("Row", bound=models.Model)


class Slot(models.Expression):
    """Stands in a filter for the value that is given by this name at each run."""

    def __init__(self, name: str, field: "models.Field[Any, Any] | None" = None) -> None:
        super().__init__(output_field=field or models.UUIDField())
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


class Compiled:
    """`build` gives a `values_list` queryset with slots. Calling this runs it, and gives tuples."""

    def __init__(self, build: Callable[[], QuerySet[Any, Any]]) -> None:
        self._build = build
        #: By vendor, since a rehearsal swaps SQLite in.
        self._made: dict[str, tuple[Any, str, Any, Any]] = {}

    def __call__(self, **values: Any) -> list[tuple[Any, ...]]:
        vendor = connection.vendor
        if vendor not in self._made:
            compiler = self._build().query.get_compiler(connection.alias)
            sql, parameters = compiler.as_sql()
            columns = [selected[0] for selected in compiler.select[: compiler.col_count]]
            self._made[vendor] = compiler, sql, parameters, compiler.get_converters(columns)
        compiler, sql, parameters, converters = self._made[vendor]
        filled = [
            each.output_field.get_db_prep_value(values[each.name], connection)
            if isinstance(each, Slot)
            else each
            for each in parameters
        ]
        with connection.cursor() as cursor:
            cursor.execute(sql, filled)
            rows = cursor.fetchall()
        return [tuple(row) for row in compiler.apply_converters(rows, converters)]


class CompiledGet(Generic[Row]):
    """At most one whole row, with the rows that its `related` foreign keys point to."""

    def __init__(self, model: type[Row], build: Callable[[], QuerySet[Row]], *related: str) -> None:
        self._model, self._related = model, related
        self._rows = Compiled(lambda: build().order_by().values_list(*self._columns()))

    def __call__(self, **values: Any) -> Row | None:
        for row in self._rows(**values):
            cells = iter(row)
            found = _instance(self._model, cells)
            for name in self._related:
                field = self._field(name)
                field.set_cached_value(found, _instance(field.related_model, cells))
            return found
        return None

    def _field(self, name: str) -> Any:
        return self._model._meta.get_field(name)

    def _columns(self) -> list[str]:
        return _names(self._model) + [
            f"{name}__{column}"
            for name in self._related
            for column in _names(self._field(name).related_model)
        ]


def _names(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


def _instance(model: type[Row], cells: Iterator[Any]) -> Row | None:
    names = _names(model)
    found = model.from_db(connection.alias, names, [next(cells) for _ in names])
    return None if found.pk is None else found
