"""The database rows that an import wrote, and putting them back as they were."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypedDict

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, IntegrityError, transaction
from django.db.models import JSONField, Model, ProtectedError, QuerySet, RestrictedError
from django.db.models.deletion import Collector

from apps.common.errors import Refused

#: A row's columns, spelled as JSON can hold them.
Stored = dict[str, Any]
#: By model and then by key.
Snapshot = dict[str, dict[str, Stored]]


class Entry(TypedDict):
    """For one model: the rows that it replaced or removed, and a digest of those that it left."""

    model: str
    before: dict[str, Stored]
    after: dict[str, str]


def snapshot(querysets: Iterable[QuerySet[Any]]) -> Snapshot:
    return {
        rows.model._meta.label: {str(row["id"]): _spelled(row) for row in rows.order_by().values()}
        for rows in querysets
    }


def _spelled(row: dict[str, Any]) -> Stored:
    kept = (bool, int, list, dict, type(None))
    return {name: value if isinstance(value, kept) else str(value) for name, value in row.items()}


def _digest(row: Stored) -> str:
    # Without its empty columns, so that a later release may add one.
    filled = sorted((name, value) for name, value in row.items() if value not in (None, ""))
    return hashlib.sha256(repr(filled).encode()).hexdigest()[:16]


def between(before: Snapshot, after: Snapshot) -> list[Entry]:
    entries = [
        Entry(
            model=model,
            before={key: row for key, row in olds.items() if after[model].get(key) != row},
            after={key: _digest(row) for key, row in after[model].items() if olds.get(key) != row},
        )
        for model, olds in before.items()
    ]
    return [entry for entry in entries if entry["before"] or entry["after"]]


def _row(entry: Entry, stored: Stored) -> Model:
    model = apps.get_model(entry["model"])
    fields = [field for field in model._meta.concrete_fields if field.attname in stored]
    row: Model = model(
        **{
            field.attname: stored[field.attname]
            if isinstance(field, JSONField)
            else field.to_python(stored[field.attname])
            for field in fields
        }
    )
    return row


def _current(entry: Entry) -> Iterator[Model]:
    yield from apps.get_model(entry["model"])._default_manager.in_bulk(entry["after"]).values()


def touched(journal: Sequence[Entry]) -> list[Model]:
    """Its rows as they are now, and as they were."""
    return [
        row
        for entry in journal
        for row in (*_current(entry), *(_row(entry, old) for old in entry["before"].values()))
    ]


def obstacle(journal: Sequence[Entry]) -> str:
    """Why putting the rows back would lose later work, if it would."""
    added: list[list[Model]] = []
    for entry in journal:
        rows = list(_current(entry))
        if len(rows) < len(entry["after"]):
            return "One of its rows has been removed since."
        for row in rows:
            now = {
                field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields
            }
            if _digest(_spelled(now)) != entry["after"][str(row.pk)]:
                return f"{row} has been changed since."
        added.append([row for row in rows if str(row.pk) not in entry["before"]])
    own = {(type(row), row.pk) for rows in added for row in rows}
    dependants = (row for rows in added if rows for row in _dependants(rows))
    kinds = {str(e._meta.verbose_name_plural) for e in dependants if (type(e), e.pk) not in own}
    return f"These now refer to rows that it added: {', '.join(sorted(kinds))}." if kinds else ""


def _dependants(rows: list[Model]) -> Iterator[Model]:
    collector = Collector(DEFAULT_DB_ALIAS)
    try:
        collector.collect(rows)
    except (ProtectedError, RestrictedError) as error:
        yield from error.args[1]
    for found in (*collector.data.values(), *collector.fast_deletes):
        yield from found


def revert(journal: Sequence[Entry]) -> list[Model]:
    """Returns the rows that it put back."""
    restored = []
    try:
        with transaction.atomic():
            for entry in reversed(journal):
                added = [key for key in entry["after"] if key not in entry["before"]]
                rows = apps.get_model(entry["model"])._default_manager
                for start in range(0, len(added), 500):
                    rows.filter(pk__in=added[start : start + 500]).delete()
            for entry in journal:
                for key, old in entry["before"].items():
                    row = _row(entry, old)
                    if key not in entry["after"]:
                        _require_parents(row)
                    row._state.adding = key not in entry["after"]
                    row.save()
                    restored.append(row)
    except IntegrityError:
        raise Refused("in_use", "A row that it removed has been added again since.") from None
    return restored


def _require_parents(row: Model) -> None:
    """The database would find a missing one only at the commit."""
    for field in row._meta.concrete_fields:
        key = getattr(row, field.attname)
        parent = field.related_model
        if isinstance(parent, type) and key and not parent._default_manager.filter(pk=key):
            raise Refused("gone", f"A removed row's {parent._meta.verbose_name} is gone too.")
