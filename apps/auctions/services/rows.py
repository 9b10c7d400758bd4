"""What saving or removing any row of a definition has in common."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Model, ProtectedError, QuerySet, RestrictedError

from apps.auctions.consistency import Fault
from apps.common.errors import Refused


def logged(row: Model) -> dict[str, Any]:
    """A row's own values, for the log."""
    return {
        field.name: getattr(row, field.name)
        for field in row._meta.fields
        if field.editable and not field.is_relation
    }


def code_faults(row: Any, siblings: QuerySet[Any], what: str, most: int) -> Iterator[Fault]:
    codes = siblings.exclude(pk=row.pk).values_list("code", flat=True)
    if row.code.casefold() in {code.casefold() for code in codes}:
        yield "code", f"Another {what} already has the code {row.code}."
    if row._state.adding and len(codes) >= most:
        yield "code", f"There can be {most:,} {what}s at most."


def delete(row: Model) -> None:
    try:
        row.delete()
    except (ProtectedError, RestrictedError) as error:
        kinds = sorted({str(other._meta.verbose_name_plural) for other in error.args[1]})
        raise Refused(
            "in_use", f"{row} cannot be removed, because these refer to it: {', '.join(kinds)}."
        ) from None
