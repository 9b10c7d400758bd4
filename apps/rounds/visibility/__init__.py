"""The one place that decides who sees what.

Pages, sockets, the API, exports and mail show only what these functions return for their viewer.
"""

from apps.rounds.visibility.background import Background, backgrounds
from apps.rounds.visibility.foresight import Foreseen, Moment, foresee, release
from apps.rounds.visibility.history import bid_receipts, history, receipt_parts
from apps.rounds.visibility.live import Projector, live_view, live_view_for_backup, state_message
from apps.rounds.visibility.policy import last_visible_round, sees_everything, visible_messages
from apps.rounds.visibility.shapes import LIVE_VIEW, LiveView, Receipt
from apps.rounds.visibility.staff import full_results, roster
from apps.rounds.visibility.timetable import coming_rounds

__all__ = [
    "LIVE_VIEW",
    "Background",
    "Foreseen",
    "LiveView",
    "Moment",
    "Projector",
    "Receipt",
    "backgrounds",
    "bid_receipts",
    "coming_rounds",
    "foresee",
    "full_results",
    "history",
    "last_visible_round",
    "live_view",
    "live_view_for_backup",
    "receipt_parts",
    "release",
    "roster",
    "sees_everything",
    "state_message",
    "visible_messages",
]
