"""Reports and signed receipts: the same files that the pages hand out, stamped and logged."""

import json
from contextlib import AbstractContextManager, nullcontext
from typing import Literal

from django.http import HttpResponse

from apps.api.operations import Call, operation
from apps.api.v1.bidding import visible_receipt
from apps.auctions import downloads
from apps.auctions.access import PARTICIPANTS, STAFF, Viewer
from apps.auctions.models import Role
from apps.reporting import documents, pacing, receipts

Form = Literal["pdf", "xlsx", "csv"]
MEDIA_TYPES = tuple(media_type.split(";")[0] for _, media_type in downloads.FORMATS.values())


@operation("Reports", *PARTICIPANTS, media_types=MEDIA_TYPES)
def download_round_report(call: Call, round: int, form: Form) -> HttpResponse:
    """Download your report of a round. For the same figures as JSON, list the history."""
    with _turn(call.viewer):
        report = documents.round_report(call.viewer, round)
        return downloads.confidential_download(call.viewer, report, f"round-{round}", form)


@operation("Reports", *PARTICIPANTS, media_types=MEDIA_TYPES)
def download_closing_report(call: Call, form: Form) -> HttpResponse:
    """Download your closing report, once the auction has closed."""
    with _turn(call.viewer):
        report = documents.closing_report(call.viewer)
        return downloads.confidential_download(call.viewer, report, "closing-report", form)


@operation("Reports", Role.BIDDER, *STAFF, media_types=("application/json",))
def download_signed_receipt(call: Call, confirmation_id: str) -> HttpResponse:
    """Download a receipt with the site's signature, which can be verified without the site."""
    viewer, name = call.viewer, f"receipt-{confirmation_id}.json"
    visible_receipt(viewer, confirmation_id)
    signed = receipts.signed_receipt(viewer, confirmation_id, downloads.log_download(viewer, name))
    content = json.dumps(signed, indent=2).encode()
    return downloads.attachment(viewer.auction, name, content, "application/json")


def _turn(viewer: Viewer) -> AbstractContextManager[None]:
    return pacing.reports_turn() if viewer.role in STAFF else nullcontext()
