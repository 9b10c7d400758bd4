"""Deleting a draft. Its log stays, since the database lets nobody remove an entry."""

from functools import partial

from django.db import transaction
from django.db.models import FileField, ProtectedError, RestrictedError
from django.db.models.fields.files import FieldFile

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.audit.models import LogEntry
from apps.common.errors import Refused
from apps.common.mail import ACCOUNTS, send_mail


def delete_draft(change: Change) -> None:
    change.require_draft()
    auction = change.auction
    if LogEntry.objects.filter(chain=auction.pk, kind__startswith="statement").exists():
        raise _must_be_kept("statements")
    others = auction.seats.filter(suspended_at=None).exclude(user=change.actor)
    send_mail(
        others.values_list("user__email", flat=True),
        f"{auction.name} will not be held",
        f"Its manager has deleted the draft of {auction.name}.",
        about=ACCOUNTS,
    )
    change.log("auction.deleted", name=auction.name)
    for file in _files_of(auction):
        transaction.on_commit(partial(file.storage.delete, str(file.name)))
    try:
        auction.seats.all().delete()
        auction.messages.all().delete()
        Auction.objects.filter(pk=auction.pk).delete()
    except (ProtectedError, RestrictedError) as error:
        kinds = ", ".join(sorted({str(row._meta.verbose_name_plural) for row in error.args[1]}))
        raise _must_be_kept(kinds) from None


def _must_be_kept(kinds: str) -> Refused:
    advice = "Cancel the auction instead."
    return Refused("in_use", f"The draft holds records that must be kept: {kinds}. {advice}")


def _files_of(auction: Auction) -> list[FieldFile]:
    return [
        getattr(row, column.name)
        for link in auction._meta.related_objects
        for column in link.field.model._meta.fields
        if isinstance(column, FileField)
        for row in link.field.model._default_manager.filter(**{link.field.name: auction})
    ]
