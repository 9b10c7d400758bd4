"""What was repaired in a round before it was published."""

from dataclasses import dataclass
from datetime import datetime

from apps.auctions.access import Viewer
from apps.engine import RoundResult
from apps.rounds import store
from apps.rounds.visibility import policy


@dataclass(frozen=True)
class DroppedDraft:
    round: int
    reopened_at: datetime
    reason: str
    #: By segment code. A segment whose result could not be calculated has none.
    results: dict[str, RoundResult]


def dropped_drafts(viewer: Viewer, round: int | None = None) -> list[DroppedDraft]:
    """The results that the manager saw before reopening this round, or any round."""
    if not policy.sees_everything(viewer):
        return []
    reopenings = viewer.auction.reopenings.all()
    return [
        DroppedDraft(
            each.round,
            each.at,
            each.reason,
            {
                code: store.assemble(draft["summary"], draft["outcomes"].items())
                for code, draft in each.drafts.items()
            },
        )
        for each in (reopenings if round is None else reopenings.filter(round=round))
    ]
