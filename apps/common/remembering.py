"""Letting a selector that is written for one row serve a whole list in a fixed number of queries.

Inside `with remembering():`, a `remembered` function runs once for the same arguments, and a
`grouped` one fetches every key's rows at its first call. Outside, both simply query. So a list and
a single check share one calculation, and no write ever rests on an old read. Callers must not
change what they are given.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import connection
from django.db.models import F, Model, QuerySet

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found")
Row = TypeVar("Row", bound=Model)

_memory: ContextVar[dict[Hashable, Any] | None] = ContextVar("memory", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Also a decorator. Any statement that is not a plain read empties the memory."""
    if _memory.get() is not None:
        yield
        return
    memory: dict[Hashable, Any] = {}

    def forget_on_change(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if not sql.startswith("SELECT") or " UPDATE" in sql:
            memory.clear()
        return execute(sql, *rest)

    token = _memory.set(memory)
    try:
        with connection.execute_wrapper(forget_on_change):
            yield
    finally:
        _memory.reset(token)


def remembered(find: Callable[Arguments, Found]) -> Callable[Arguments, Found]:
    @wraps(find)
    def recall(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Found:
        if (memory := _memory.get()) is None:
            return find(*args, **kwargs)
        key = find, args, tuple(kwargs.items())
        if key not in memory:
            memory[key] = find(*args, **kwargs)
        found: Found = memory[key]
        return found

    return recall


def grouped(field: str) -> Callable[[Callable[..., QuerySet[Row]]], Callable[..., list[Row]]]:
    """Turn `rows(*scope)` into `rows(*scope, key)`: those whose `field` holds that key."""

    def decorate(rows: Callable[..., QuerySet[Row]]) -> Callable[..., list[Row]]:
        @remembered
        def groups(*scope: Hashable) -> dict[Hashable, list[Row]]:
            found: dict[Hashable, list[Any]] = defaultdict(list)
            for row in rows(*scope).annotate(group_key=F(field)):
                found[vars(row).pop("group_key")].append(row)
            return found

        @wraps(rows)
        def group(*arguments: Hashable) -> list[Row]:
            *scope, key = arguments
            if _memory.get() is None:
                return list(rows(*scope).filter(**{field: key}))
            return groups(*scope).get(key, [])

        return group

    return decorate
