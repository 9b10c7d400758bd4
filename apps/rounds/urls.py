from django.urls import URLPattern, URLResolver, include, path

from apps.rounds.models import PauseRequest
from apps.rounds.views import bidding, console, discretion, following, repairs

_console = [
    path("", console.console, name="console"),
    path("cancel/", console.cancel, name="cancel"),
    path("backup-forms/", console.backup_forms, name="backup_forms"),
    path("backup/<uuid:bidder>/", bidding.as_manager(bidding.enter), name="backup_bid"),
    path("backup/<uuid:bidder>/check/", bidding.as_manager(bidding.check), name="backup_check"),
    path(
        "backup/<uuid:bidder>/confirm/", bidding.as_manager(bidding.confirm), name="backup_confirm"
    ),
    path("barred-bids/", repairs.barred, name="barred_bids"),
    path("<int:round>/reopen/", repairs.reopen, name="reopen"),
    path("<int:round>/<uuid:segment>/cutback/", discretion.cutback, name="cutback"),
    path("<int:round>/<uuid:segment>/override/", discretion.override, name="override"),
]
_auction: list[URLPattern | URLResolver] = [
    path("bid/", bidding.as_bidder(bidding.enter), name="bid"),
    path("bid/check/", bidding.as_bidder(bidding.check), name="check"),
    path("bid/confirm/", bidding.as_bidder(bidding.confirm), name="confirm"),
    *(
        path(f"bid/{kind}/", following.ask_for_pause, {"kind": kind}, name=kind.value)
        for kind in PauseRequest.Kind
    ),
    path("state/", following.state, name="state"),
    path("watch/", following.watch, name="watch"),
    path("history/", following.history, name="history"),
    path("history/<int:round>/", console.round_result, name="round_result"),
    path("receipts/<slug:confirmation_id>/", following.receipt, name="receipt"),
    path("schedule/", following.schedule, name="schedule"),
    path("messages/", following.messages, name="messages"),
    path("monitor/", console.monitor, name="monitor"),
    path("console/", include(_console)),
]

app_name = "rounds"
urlpatterns = [path("a/<slug:slug>/", include(_auction))]
