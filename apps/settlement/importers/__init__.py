"""The spreadsheets that settlement reads."""

from apps.auctions.access import Viewer
from apps.settlement.importers.base import Importer
from apps.settlement.importers.earlier import EarlierContracts
from apps.settlement.importers.earlier_lines import EarlierLines
from apps.settlement.importers.tables import (
    Classes,
    EarlierMarks,
    Months,
    Quotes,
    Readings,
    Volumes,
)

IMPORTERS: dict[str, type[Importer]] = {
    each.name: each
    for each in (
        *(Quotes, Months, Volumes, Readings, Classes),
        *(EarlierContracts, EarlierMarks, EarlierLines),
    )
}


def importers_for(viewer: Viewer) -> dict[str, Importer]:
    """What concerns every utility is the manager's to load."""
    return {
        name: each(viewer) for name, each in IMPORTERS.items() if viewer.is_manager or each.own_load
    }
