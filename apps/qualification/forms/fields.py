"""Fields that read values as people type them."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from pathlib import PurePath
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from apps.common.fields import DayField, FigureField, WholeField
from apps.qualification.ratings import parse_rating

LARGEST_AMOUNT = Decimal(10) ** 13 - 1
MEGABYTE = 2**20
MOST_MEGABYTES = 20
_ZIP = b"PK\x03\x04"
#: By extension, how such a file begins.
SIGNATURES = {
    "pdf": b"%PDF-",
    "png": b"\x89PNG",
    "jpg": b"\xff\xd8\xff",
    "jpeg": b"\xff\xd8\xff",
    "docx": _ZIP,
    "xlsx": _ZIP,
    "zip": _ZIP,
    "csv": b"",
    "txt": b"",
}
DOCUMENT_TYPES = ("pdf", "docx", "xlsx", "png", "jpg", "jpeg")


def text(label: str, longest: int = 160, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=longest, **options)


def passage(label: str, longest: int = 4000, rows: int = 3, **options: Any) -> forms.CharField:
    return text(label, longest, widget=forms.Textarea({"rows": rows}), **options)


class _Parsed(forms.Field):
    def __init__(self, label: str, parse: Callable[[str], Any], **options: Any) -> None:
        super().__init__(label=label, **options)
        self.parse = parse

    def to_python(self, value: Any) -> Any:
        typed = "" if value is None else str(value).strip()
        if len(typed) > 40:
            raise forms.ValidationError("Use at most 40 characters.")
        try:
            return self.parse(typed) if typed else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


def _figure(
    label: str, places: int, least: Decimal | int, most: Decimal | int, sign: str, **options: Any
) -> forms.Field:
    message = f"Enter from {sign}{least:,} to {sign}{most:,}."
    return FigureField(
        label=label,
        unit=sign,
        decimal_places=places,
        min_value=least,
        max_value=most,
        error_messages=dict.fromkeys(("min_value", "max_value"), message),
        padded=True,
        **options,
    )


def money(label: str, least: Decimal | int = 0, **options: Any) -> forms.Field:
    return _figure(label, 2, least, LARGEST_AMOUNT, "$", **options)


def number(
    label: str, places: int, most: int, *, zero: bool = False, **options: Any
) -> forms.Field:
    return _figure(label, places, 0 if zero else Decimal(1).scaleb(-places), most, "", **options)


def rating(label: str, agency: str) -> forms.Field:
    def parse(typed: str) -> str | None:
        found = parse_rating(agency, typed)
        return found.symbol if found else None

    widget = forms.TextInput({"size": 6, "autocomplete": "off", "spellcheck": "false"})
    return _Parsed(label, parse, required=False, widget=widget)


def count(label: str, most: int = 10_000, **options: Any) -> forms.IntegerField:
    return WholeField(label=label, min_value=0, max_value=most, **options)


def _plausible(value: date) -> None:
    if not 2000 <= value.year <= 2099:
        raise forms.ValidationError("Enter a date from 2000 to 2099.")


def day(label: str, **options: Any) -> forms.DateField:
    return DayField(label=label, validators=[_plausible], **options)


def upload(label: str, types: Collection[str] = DOCUMENT_TYPES, **options: Any) -> forms.FileField:
    allowed = ", ".join(extension.upper() for extension in types if extension != "jpeg")

    def check(file: "UploadedFile[Any]") -> None:
        extension = PurePath(file.name or "").suffix.lower().lstrip(".")
        if extension not in types:
            raise forms.ValidationError(f"Choose a file of one of these types: {allowed}.")
        if (file.size or 0) > MOST_MEGABYTES * MEGABYTE:
            limit = f"{MOST_MEGABYTES} MB"
            raise forms.ValidationError(f"The file is larger than the limit of {limit}.")
        start = file.read(1024)
        file.seek(0)
        if SIGNATURES[extension] not in start:
            raise forms.ValidationError(f"The file is not really a {extension.upper()} file.")

    return forms.FileField(
        label=label,
        max_length=200,
        validators=[check],
        help_text=f"{allowed}; up to {MOST_MEGABYTES} MB.",
        widget=forms.FileInput({"accept": ",".join(f".{extension}" for extension in types)}),
        **options,
    )


def add_error(form: forms.BaseForm, name: str | None, message: str) -> None:
    """One error a field is enough."""
    if name is None or name not in form.errors:
        form.add_error(name, message)
