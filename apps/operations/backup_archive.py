"""The backup's file: a ZIP archive whose manifest lists every member. Free of Django."""

import hashlib
import os
import shutil
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Annotated, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import AwareDatetime, BaseModel, StringConstraints, ValidationError

from apps.common.errors import Refused

MANIFEST = "manifest.json"
DATABASE, SIGNING_KEY, SECRET_KEY, UPLOADS = "database", "signing_key.pem", "secret_key", "uploads"
#: Room for about half a million uploads.
LARGEST_MANIFEST = 128 * 1024 * 1024

# No part of a name starts with a dot, so none can lead out of the data folder.
Name = Annotated[
    str,
    StringConstraints(
        pattern=rf"^({DATABASE}|signing_key\.pem|{SECRET_KEY}|{UPLOADS}(/[^./\\\x00][^/\\\x00]*)+)$"
    ),
]


class Manifest(BaseModel):
    format: Literal[1] = 1
    taken_at: AwareDatetime
    vendor: Literal["sqlite", "postgresql"]
    migrations: list[str]
    #: The SHA-256 of each member.
    files: dict[Name, str] = {}


def write(path: Path, manifest: Manifest, files: Mapping[str, Path]) -> Manifest:
    """An upload that was deleted since it was listed is left out."""
    digests = {}
    with create_private(path) as file:
        with ZipFile(file, "w", ZIP_DEFLATED) as archive:
            for name, source in files.items():
                try:
                    content = source.open("rb")
                except FileNotFoundError:
                    if name.startswith(UPLOADS):
                        continue
                    raise
                with content, archive.open(name, "w", force_zip64=True) as member:
                    digests[name] = _copy(content, member)
            manifest = Manifest.model_validate(manifest.model_dump() | {"files": digests})
            archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
        sync(file)
    return manifest


def unpack(path: Path, folder: Path) -> Manifest:
    """Check every member against the manifest while putting it in this folder."""
    try:
        with ZipFile(path) as archive:
            with archive.open(MANIFEST) as listing:
                manifest = Manifest.model_validate_json(listing.read(LARGEST_MANIFEST))
            size = sum(archive.getinfo(name).file_size for name in manifest.files)
            if size > shutil.disk_usage(folder).free:
                raise Refused("no_room", f"{folder.parent} has no room for {size:,} bytes.")
            for name in (DATABASE, SIGNING_KEY):
                if name not in manifest.files:
                    raise _damaged(path, f"its manifest does not list {name}")
            for name, digest in manifest.files.items():
                with archive.open(name) as member, create_private(folder / name) as file:
                    if _copy(member, file) != digest:
                        raise _damaged(path, f"{name} does not match its checksum")
    except ValidationError:
        raise _damaged(path, "its manifest is not one that this version can read") from None
    except KeyError as error:
        raise _damaged(path, f"a member is missing ({error.args[0]})") from None
    except (BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(path, str(error)) from None
    return manifest


def create_private(path: Path) -> IO[bytes]:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    return os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb")


def sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def _copy(source: IO[bytes], sink: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := source.read(1024 * 1024):
        digest.update(block)
        sink.write(block)
    return digest.hexdigest()


def _damaged(path: Path, why: str) -> Refused:
    return Refused("damaged", f"{path} is damaged, or is not a backup: {why}.")
