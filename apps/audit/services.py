from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple
from uuid import UUID

from pydantic_core import to_jsonable_python

from apps.accounts.models import User
from apps.audit.chain import FIRST_PREVIOUS_HASH, canonical, entry_hash
from apps.audit.models import LogEntry
from apps.common.compiled import Compiled, Slot, insert

SYSTEM = "system"

_last_entry = Compiled(
    lambda: (
        LogEntry.objects.filter(chain=Slot("chain")).reverse().values_list("position", "hash")[:1]
    )
)


class Event(NamedTuple):
    kind: str
    actor: User | None
    data: Mapping[str, Any]


def append(
    chain: UUID, at: datetime, kind: str, actor: User | None, data: Mapping[str, Any]
) -> None:
    append_all(chain, at, [Event(kind, actor, data)])


def append_all(chain: UUID, at: datetime, events: Sequence[Event]) -> None:
    """Add entries in the caller's transaction. The caller holds the auction's lock."""
    length, head = next(iter(_last_entry(chain=chain)), (0, FIRST_PREVIOUS_HASH))
    entries = []
    for position, (kind, actor, data) in enumerate(events, length + 1):
        fields = {"position": position, "kind": kind, "actor": actor.email if actor else SYSTEM}
        moment = at.astimezone(UTC).isoformat(timespec="microseconds")
        body = canonical({**fields, "at": moment, "data": to_jsonable_python(data)})
        head = entry_hash(head, body)
        entries.append(LogEntry(chain=chain, at=at, body=body, hash=head, **fields))
    insert(entries)
