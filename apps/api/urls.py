from django.urls import URLPattern, URLResolver, include, path, re_path

from apps.api import reference
from apps.api.endpoints import Unknown, endpoint
from apps.api.operations import Operation
from apps.api.v1 import bidding, following, managing, reports
from apps.common.access import public


def route(pattern: str, **operations: Operation) -> URLPattern:
    """Named after its first operation."""
    first = next(iter(operations.values()))
    return path(pattern, endpoint(**operations), name=first.function.__name__)


_auction = [
    route("state/", get=following.read_state),
    route("schedule/", get=following.list_coming_rounds),
    route("history/", get=following.list_history),
    route("bids/check/", post=bidding.check_bid),
    route("bids/", post=bidding.confirm_bid),
    route("receipts/", get=bidding.list_receipts),
    route("receipts/<slug:confirmation_id>/", get=bidding.read_receipt),
    route("extension/", post=bidding.request_extension),
    route("recess/", post=bidding.request_recess),
    route("messages/", get=following.list_messages, post=following.write_to_manager),
    route("console/messages/", post=following.write_to_bidder),
    route("console/announcements/", post=following.announce),
    route("reports/rounds/<int:round>.<slug:form>", get=reports.download_round_report),
    route("reports/closing.<slug:form>", get=reports.download_closing_report),
    route("receipts/<slug:confirmation_id>/signed/", get=reports.download_signed_receipt),
    route("bidders/", get=managing.list_bidders),
    route("results/<int:round>/", get=managing.read_results),
    route("console/", get=managing.read_console),
    route("console/open/", post=managing.open_auction),
    route("console/hold/", post=managing.set_hold),
    route("console/approve/", post=managing.approve_result),
    route("console/reopen/", post=managing.reopen_bidding),
    route("console/barred-bids/", post=managing.rule_on_barred_bid),
    route("console/time-out/", post=managing.call_time_out),
    route("console/time-out/lengthen/", post=managing.lengthen_time_out),
    route("console/time-out/end/", post=managing.end_time_out),
    route("console/recess-length/", post=managing.set_recess_length),
    route("console/phase-lengths/", post=managing.set_phase_lengths),
    route("console/end-phase/", post=managing.end_phase),
    route("console/cutback/preview/", post=managing.preview_cutback),
    route("console/cutback/", post=managing.cut_back),
    route("console/override/", post=managing.override_prices),
    route("console/backup-bids/", post=bidding.confirm_backup_bid),
    route("console/cancel/", post=managing.cancel_auction),
]

app_name = "api"
urlpatterns: list[URLPattern | URLResolver] = [
    path("", reference.page, name="reference"),
    path("schema/", public(reference.Schema.as_view()), name="schema"),
    route("v1/token/", get=following.read_token),
    path("v1/auctions/<slug:slug>/", include(_auction)),
    re_path(r"^(?P<rest>[\s\S]+)$", public(Unknown.as_view()), name="unknown"),
]
