"""The form that every spreadsheet importer starts from."""

from collections.abc import Sequence
from typing import Any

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


def _option(label: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=[("", "Work it out"), *dict(choices).items()], required=False
    )


class TableUploadForm(forms.Form):
    """Render it with `common/table_upload.html`, in a multipart form."""

    file = forms.FileField(
        label="CSV or Excel file", widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"})
    )
    encoding = _option("Encoding", ENCODINGS)
    decimal_mark = _option("Decimal mark", DECIMAL_MARKS)
    date_order = _option("Date order", DATE_ORDERS)
    sheet = forms.CharField(label="Sheet of the workbook", max_length=100, required=False)
    #: The date order is offered only once a table with dates has been read, and may need it.
    has_dates = False

    def read(self, columns: Sequence[Column]) -> Table:
        self.has_dates = any(isinstance(column.kind, Date) for column in columns)
        data = self.cleaned_data
        options = ReadOptions(
            encoding=data["encoding"] or None,
            decimal_mark=data["decimal_mark"] or None,
            date_order=data["date_order"] or None,
            sheet=data["sheet"] or None,
        )
        return read_table(data["file"].read(), data["file"].name, columns, options)
