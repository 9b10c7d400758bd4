"""Keeping and discarding uploads."""

import hashlib
from functools import partial
from typing import Any

from django.core.files import File
from django.db import transaction

from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.qualification.models import Applicant, Attachment
from apps.qualification.models.files import StoredFile

MOST_ATTACHMENTS = 60


def stored(change: Change, title: str, file: "File[Any]") -> dict[str, Any]:
    """The fields of a `StoredFile`."""
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return {
        "title": title,
        "file": file,
        "name": file.name,
        "size": file.size,
        "sha256": digest.hexdigest(),
        "uploaded_by": change.actor,
        "uploaded_at": change.now,
    }


def attach(
    change: Change, applicant: Applicant, title: str, file: "File[Any]", part: int = 1
) -> Attachment:
    if applicant.attachments.count() >= MOST_ATTACHMENTS:
        raise Refused("too_many", f"A company can upload {MOST_ATTACHMENTS} documents at most.")
    # An instrument's document is before the reviewers from the moment it is posted.
    return applicant.attachments.create(
        part=part, is_submitted=part == 2, **stored(change, title, file)
    )


def detach(applicant: Applicant, key: str) -> None:
    for attachment in applicant.attachments.all():
        if str(attachment.pk) == key:
            if attachment.is_submitted:
                raise Refused("submitted", "A document that has been submitted cannot be removed.")
            discard(attachment)


def discard(row: StoredFile) -> None:
    transaction.on_commit(partial(row.file.storage.delete, str(row.file.name)), robust=True)
    row.delete()
