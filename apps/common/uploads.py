"""The forms that every spreadsheet importer starts from."""

from collections.abc import Sequence
from typing import Any, Self

from django import forms

from apps.files import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    ENCODINGS,
    Column,
    Date,
    ReadOptions,
    Table,
    read_table,
)

_OPTIONS = ("encoding", "decimal_mark", "date_order", "sheet")


def _option(label: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=[("", "Work it out"), *dict(choices).items()], required=False
    )


class ReadingForm(forms.Form):
    """How to read a file. A preview adds a control for each column and question, named for it."""

    encoding = _option("Encoding", ENCODINGS)
    decimal_mark = _option("Decimal mark", DECIMAL_MARKS)
    date_order = _option("Date order", DATE_ORDERS)
    sheet = forms.CharField(label="Sheet of the workbook", max_length=100, required=False)

    @classmethod
    def showing(cls, options: ReadOptions, table: Table) -> Self:
        form = cls(initial={name: getattr(options, name) for name in _OPTIONS})
        sheets = [("", "All that hold the table"), *((name, name) for name in table.sheets)]
        form.fields["sheet"].widget = forms.Select(choices=sheets)
        return form

    def options(self) -> ReadOptions:
        return ReadOptions(
            **{name: self.cleaned_data[name] or None for name in _OPTIONS},
            columns=self._named("column:"),
            units={name: unit for name, unit in self._named("unit:").items() if unit},
            keep=list(self._named("keep:")),
            answers=self._named("answer:"),
        )

    def _named(self, prefix: str) -> dict[str, str]:
        posted = (name for name in self.data if name.startswith(prefix))
        return {name.removeprefix(prefix): self.data[name][:300] for name in posted}


class TableUploadForm(ReadingForm):
    """Render it with `common/table_upload.html`, in a multipart form."""

    file = forms.FileField(
        label="CSV or Excel file",
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.xlsb,.ods"}),
    )
    #: The date order is offered only once a table with dates has been read, and may need it.
    has_dates = False

    def read(self, columns: Sequence[Column]) -> Table:
        self.has_dates = any(isinstance(column.kind, Date) for column in columns)
        file = self.cleaned_data["file"]
        return read_table(file.read(), file.name, columns, self.options())
