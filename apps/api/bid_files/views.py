from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from apps.api.bid_files import sheets
from apps.auctions import downloads
from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.common.uploads import TableUploadForm
from apps.rounds.forms.bid import BidForm
from apps.rounds.models import Bid
from apps.rounds.services import bids
from apps.rounds.views import bidding
from apps.rounds.views.bidding import Desk

FORMATS = downloads.SHEET_FORMATS
MOST_NOTES = 20
PAGE = "api/bid_file.html"


def explain(desk: Desk) -> HttpResponse:
    return desk.page(PAGE, upload=TableUploadForm())


@allow(Role.BIDDER)
def download(request: HttpRequest, viewer: Viewer, form: str) -> HttpResponse:
    """Also for someone who only watches: an analyst may fill in what a trader uploads."""
    if form not in FORMATS:
        raise Http404
    desk = Desk(request, viewer, viewer.bidder)
    if not (desk.live.own and desk.live.own.must_bid):
        messages.error(request, "There is no sheet now, since no bid is due from you.")
        return redirect("tools:bid_file", viewer.auction.slug)
    write, content_type = FORMATS[form]
    sheet = sheets.sheet_for(BidForm(desk.live), viewer)
    name = f"bid-round-{desk.live.clock.round}.{form}"
    downloads.log_download(viewer, name)
    return downloads.attachment(viewer.auction, name, write(sheet), content_type)


def upload(desk: Desk) -> HttpResponse:
    request = desk.request
    if request.method != "POST":
        # An illegal sheet leaves the bid screen at this address, and that screen refetches it.
        return bidding.enter(desk)
    if not desk.is_open:
        return _not_open(desk)
    chosen = TableUploadForm(request.POST, request.FILES)
    if not chosen.is_valid():
        return desk.page(PAGE, status=422, upload=chosen)
    form = BidForm(desk.live)
    table = chosen.read(sheets.columns(form))
    # A sheet that is somebody else's has other faults too, but mending those would not help.
    problems = sheets.misaddressed(table, desk.viewer, form.round) if table.present else []
    unused = [] if problems else sheets.enter(table, form)
    if problems := problems or table.errors:
        bids.log_refusal(desk.viewer, desk.bidder, form.round, [str(p) for p in problems[:10]])
        return desk.page(PAGE, status=422, upload=chosen, problems=problems)
    for note in unused[:MOST_NOTES]:
        messages.warning(request, note)
    return bidding.review(desk, form, Bid.Channel.FILE)


def _not_open(desk: Desk) -> HttpResponse:
    own, why = desk.live.own, "Bidding is not open to you now."
    if own and own.must_bid:
        why = own.barred_because or "Your access lets you watch, but not bid."
    bids.log_refusal(desk.viewer, desk.bidder, desk.live.clock.round, [why])
    messages.error(desk.request, f"This file was not taken. {why}")
    return redirect(desk.url("bid"))
