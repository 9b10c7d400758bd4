"""Importing a table, all or nothing. A preview is the same work, rolled back."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from apps.auctions.consistency import Invalid
from apps.auctions.importers import Importer
from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.files import ImportRefused, Problem

MOST_ROWS = 300
#: By the row's number in the file.
Rows = Mapping[int, Mapping[str, Any]]


def import_rows(change: Change, importer: Importer, rows: Rows, *, keep: bool) -> dict[int, str]:
    """What each row does. Raises `ImportRefused` with every faulty row."""
    change.require_draft()
    if len(rows) > MOST_ROWS:
        raise ImportRefused([Problem(f"The table has more than {MOST_ROWS} rows. Split it.")])
    titles = {column.key: column.title for column in importer.columns()}
    outcomes, problems = {}, []
    with transaction.atomic():
        for number, row in rows.items():
            try:
                with transaction.atomic():
                    outcomes[number] = importer.apply(change, row)
            except Invalid as invalid:
                problems += [Problem(rule, number, titles.get(key)) for key, rule in invalid.faults]
            except Refused as refusal:
                problems.append(Problem(refusal.message, number))
        if problems:
            raise ImportRefused(problems)
        change.log(f"{importer.noun}.imported", rows=len(rows))
        transaction.set_rollback(not keep)
    return outcomes
