"""What an app says about a table that can be imported."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Protocol

from django.db.models import Model, QuerySet

from apps.auctions.locking import Change
from apps.files import Cell, Column, Limits, ReadOptions, Table, read_table

Values = Mapping[str, Any]
Identity = tuple[Any, ...]


class RowImporter(Protocol):
    """All that `import_rows` asks of a table."""

    @property
    def noun(self) -> str: ...

    def columns(self) -> list[Column]: ...

    def current_rows(self) -> list[dict[str, Any]]: ...

    def apply(self, change: Change, row: Values) -> str:
        """Store a row, which has only the file's own columns, and say what that did."""


class Importer(ABC):
    """A file is taken whole or not at all. A row replaces the one on file with the same `key`."""

    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    key: ClassVar[tuple[str, ...]]
    #: The figures that are expected to be of a size with their `peers`' figures.
    comparable: ClassVar[tuple[str, ...]] = ()
    most_rows: ClassVar[int] = Limits.rows

    @property
    def table_name(self) -> str:
        """Imports with the same one are imports of the same table."""
        return self.name

    @abstractmethod
    def columns(self) -> list[Column]: ...

    @abstractmethod
    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        """What is on file, by the columns' keys."""

    @abstractmethod
    def write(self, change: Change, table: Table) -> Mapping[Identity, str]:
        """Write the rows, or add errors to the table. Returns a remark on any row that needs one.

        It writes for a preview too, and after an error: the caller then rolls all of it back.
        """

    @abstractmethod
    def touches(self, table: Table) -> list[QuerySet[Any]]:
        """All that storing this table may write, which an undo puts back. Parents come first."""

    @abstractmethod
    def log(self, change: Change, rows: int, counts: Mapping[str, int]) -> None: ...

    def read(self, data: bytes, filename: str, options: ReadOptions) -> Table:
        limits = Limits(rows=self.most_rows)
        return read_table(data, filename, self.columns(), options, limits=limits, all_sheets=True)

    def rows_near(self, table: Table) -> list[dict[str, Any]]:
        """The rows on file that the table may change, and their neighbours."""
        return self.rows()

    def identity(self, row: Values) -> Identity:
        return tuple(_plain(row[key]) for key in self.key)

    def peers(self, row: Values) -> Hashable:
        """Equal for rows whose figures can be compared."""
        return None

    def require_open(self, change: Change) -> None:  # noqa: B027
        """Refuse if the table can no longer change."""

    def effects(self) -> dict[str, Cell]:
        """The figures that matter and follow from the table, as they now stand."""
        return {}

    def issued(self, touched: Sequence[Model]) -> dict[str, str]:
        """What has been issued that may rest on these rows: by a lasting key, its name."""
        return {}

    def follow(self, change: Change) -> None:  # noqa: B027
        """Bring up to date whatever depends on the table, after an import or an undo."""

    def after_undo(self, change: Change, restored: Sequence[Model]) -> None:  # noqa: B027
        """Tidy up, or refuse if the old values break a rule that has changed since."""


def _plain(value: Any) -> Any:
    """A broker or a class is the same whatever its capitals."""
    if isinstance(value, Model):
        return value.pk
    return " ".join(value.casefold().split()) if isinstance(value, str) else value
