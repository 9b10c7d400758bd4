"""Opening a workbook of any kind, within the same limits."""

import io
import zipfile

from .grid import Grid
from .options import Limits
from .problems import Unreadable
from .workbooks import ods, xls, xlsb, xlsx
from .workbooks.cells import ENCRYPTED, refusing_damage

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_MOST_PARTS = 2_000
#: By the part that only such a package has.
_PACKAGES = {"xl/workbook.xml": xlsx.grids, "xl/workbook.bin": xlsb.grids, "content.xml": ods.grids}


def is_workbook(data: bytes) -> bool:
    return data.startswith((*_ZIP, _COMPOUND_FILE))


def workbook_grids(data: bytes, limits: Limits) -> list[Grid]:
    with refusing_damage():
        if data.startswith(_COMPOUND_FILE):
            return xls.grids(data, limits)
        package = zipfile.ZipFile(io.BytesIO(data))
        _check(package, limits)
        names = set(package.namelist())
        for part, grids in _PACKAGES.items():
            if part in names:
                return grids(data, package, limits)
    raise Unreadable(
        f"This is {_other_kind(names)}, which cannot be read. "
        "Save the table as an Excel workbook (.xlsx) or CSV."
    )


def _check(package: zipfile.ZipFile, limits: Limits) -> None:
    parts = package.infolist()
    # zipfile stops at a part's declared size, so a false one cannot get round this.
    if len(parts) > _MOST_PARTS or sum(p.file_size for p in parts) > limits.unzipped_bytes:
        raise Unreadable(
            f"The workbook unpacks to more than {limits.unzipped_bytes / 1e6:g} MB or "
            f"{_MOST_PARTS:,} parts. Copy just the table into a new workbook, or save it as CSV."
        )
    if any(part.flag_bits & 1 for part in parts):
        raise Unreadable(ENCRYPTED)
    for part in parts:
        content = package.read(part)
        if part.filename.endswith((".xml", ".rels")) and b"<!DOCTYPE" in content:
            raise Unreadable(
                "The workbook declares XML entities, which Excel never does. "
                "Copy the table into a new workbook."
            )


def _other_kind(names: set[str]) -> str:
    if "word/document.xml" in names:
        return "a Word document"
    if any(name.endswith(".iwa") for name in names):
        return "an Apple Numbers file"
    return "a zip archive"
