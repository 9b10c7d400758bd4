from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from pydantic_core import to_jsonable_python

from apps.accounts.models import User
from apps.audit.chain import FIRST_PREVIOUS_HASH, canonical, entry_hash
from apps.audit.models import LogEntry

SYSTEM = "system"


def append(
    chain: UUID, at: datetime, kind: str, actor: User | None, data: Mapping[str, Any]
) -> LogEntry:
    """Add an entry in the caller's transaction. The caller holds the auction's lock."""
    last = LogEntry.objects.filter(chain=chain).values_list("position", "hash").last()
    position, previous_hash = last or (0, FIRST_PREVIOUS_HASH)
    entry = LogEntry(
        chain=chain,
        position=position + 1,
        at=at,
        kind=kind,
        actor=actor.email if actor else SYSTEM,
    )
    entry.body = canonical(
        {
            "position": entry.position,
            "at": at.astimezone(UTC).isoformat(timespec="microseconds"),
            "kind": kind,
            "actor": entry.actor,
            "data": to_jsonable_python(data),
        }
    )
    entry.hash = entry_hash(previous_hash, entry.body)
    entry.save()
    return entry
