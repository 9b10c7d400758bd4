"""Reports and signed receipts: the same files that the pages hand out, stamped and logged."""

import json
from typing import Literal

from django.http import HttpResponse

from apps.api.operations import Call, operation
from apps.auctions import downloads
from apps.auctions.access import PARTICIPANTS, STAFF
from apps.auctions.models import Role
from apps.reporting import documents, receipts

Form = Literal["pdf", "xlsx", "csv"]
MEDIA_TYPES = tuple(media_type.split(";")[0] for _, media_type in downloads.FORMATS.values())


@operation("Reports", *PARTICIPANTS, media_types=MEDIA_TYPES)
def download_round_report(call: Call, round: int, form: Form) -> HttpResponse:
    """Download your report of a round. For the same figures as JSON, list the history."""
    report = documents.round_report(call.viewer, round)
    return downloads.confidential_download(call.viewer, report, f"round-{round}", form)


@operation("Reports", *PARTICIPANTS, media_types=MEDIA_TYPES)
def download_closing_report(call: Call, form: Form) -> HttpResponse:
    """Download your closing report, once the auction has closed."""
    report = documents.closing_report(call.viewer)
    return downloads.confidential_download(call.viewer, report, "closing-report", form)


@operation("Reports", Role.BIDDER, *STAFF, media_types=("application/json",))
def download_signed_receipt(call: Call, confirmation_id: str) -> HttpResponse:
    """Download a receipt with the site's signature, which can be verified without the site."""
    signed = receipts.signed_receipt(call.viewer, confirmation_id)
    name = f"receipt-{confirmation_id}.json"
    downloads.log_download(call.viewer, name)
    content = json.dumps(signed, indent=2).encode()
    return downloads.attachment(call.viewer.auction, name, content, "application/json")
