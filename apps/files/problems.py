"""What is wrong with a file, worded for the person who has to mend it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault. Without a row, it concerns the whole file.

    `option` names the field of `ReadOptions` that would settle it, so a form can offer that choice.
    """

    message: str
    row: int | None = None
    column: str | None = None
    option: str | None = None
    sheet: str = ""  # named only where several are read

    def __str__(self) -> str:
        parts = [place_of(self.row, self.sheet), self.column]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.message}" if place else self.message


class Unreadable(ValueError):
    """A value, or a whole file, cannot be read. The message names the cause and the fix."""

    def __init__(self, message: str, *, row: int | None = None, option: str | None = None) -> None:
        super().__init__(message)
        self.row = row
        self.option = option


class ImportRefused(ValueError):
    """A file has problems, so none of it may be imported."""

    def __init__(self, errors: Sequence[Problem]) -> None:
        super().__init__("\n".join(map(str, errors)))
        self.errors = list(errors)


def place_of(row: int | None, sheet: str) -> str:
    if sheet:
        return f"Sheet {quoted(sheet)}" + (f", row {row}" if row else "")
    return f"Row {row}" if row else ""


def quoted(value: object) -> str:
    text = " ".join(str(value).split())
    return f"“{text if len(text) <= 60 else text[:59] + '…'}”"
