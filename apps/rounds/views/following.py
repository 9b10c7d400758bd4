"""Pages for following the auction: state, history, receipts, schedule, messages and pauses."""

from datetime import timedelta

from django.contrib import messages as flash
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from apps.auctions.access import PARTICIPANTS, STAFF, Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.editing import posted
from apps.common import timing
from apps.common.forms import refusal_shown
from apps.common.review import Review, is_confirmed
from apps.rounds import contacts, visibility
from apps.rounds.charts import price_chart
from apps.rounds.forms.console import ManagerMessageForm, MessageForm, RoundForm
from apps.rounds.models import Contact, PauseRequest
from apps.rounds.services.messages import mark_read, send_message
from apps.rounds.services.pauses import request_pause

AUDIENCES = {"all": "every bidder and observer", "public": "every participant and the public"}


@allow(*PARTICIPANTS)
def state(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    """What the socket pushes, for a browser that has no socket."""
    contacts.note_call(viewer, Contact.Way.POLLING)
    view = visibility.LIVE_VIEW.dump_json(visibility.live_view(viewer)).decode()
    return HttpResponse(visibility.state_message(view), content_type="application/json")


@allow(Role.OBSERVER)
def watch(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return render(request, "rounds/watch.html", {"live": visibility.live_view(viewer)})


@allow(*PARTICIPANTS)
def history(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    context = {
        "segments": [(segment, price_chart(segment)) for segment in visibility.history(viewer)],
        "receipts": visibility.bid_receipts(viewer) if viewer.role == Role.BIDDER else [],
    }
    return render(request, "rounds/history.html", context)


@allow(Role.BIDDER, *STAFF)
def receipt(request: HttpRequest, viewer: Viewer, confirmation_id: str) -> HttpResponse:
    found = visibility.bid_receipts(viewer, confirmation_id=confirmation_id)
    if not found:
        raise Http404
    (bid,) = found
    last = visibility.bid_receipts(viewer, round=bid.round, bidder__code=bid.bidder)[-1]
    context = {
        "receipt": bid,
        "replaced_by": last if last != bid else None,
        "bidder": viewer.auction.bidders.get(code=bid.bidder),
        "parts": visibility.receipt_parts(viewer, bid),
    }
    return render(request, "rounds/receipt.html", context)


@allow(*PARTICIPANTS)
def schedule(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    live = visibility.live_view(viewer)
    context = {
        "live": live,
        "blocks": viewer.auction.blocks.filter(ends_at__gt=timing.now() - timedelta(days=1)),
        "rounds": visibility.coming_rounds(viewer, live),
    }
    return render(request, "rounds/schedule.html", context)


@allow(*PARTICIPANTS)
def messages(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    data = posted(request)
    live = visibility.live_view(viewer)
    form: MessageForm | None = None
    if viewer.is_manager:
        bidders = list(viewer.auction.bidders.order_by("name"))
        form = ManagerMessageForm(data, bidders=bidders, initial={"to": request.GET.get("to")})
    elif live.own and viewer.seat and viewer.seat.can_bid and not live.clock.self_paced:
        form = MessageForm(data)
    if form is not None and form.is_valid():
        with refusal_shown(form):
            to, body = form.cleaned_data.get("to", ""), form.cleaned_data["body"]
            bidder = form.bidders.get(to) if isinstance(form, ManagerMessageForm) else None
            if to not in AUDIENCES or is_confirmed(request, _announcement_review(to, body)):
                send_message(viewer, body, to=bidder, is_public=to == "public")
                return redirect("rounds:messages", viewer.auction.slug)
    # A page that only redraws itself may be in a tab that nobody is looking at.
    if request.headers.get("Sec-Fetch-Dest", "document") == "document":
        mark_read(viewer)
    page = Paginator(visibility.visible_messages(viewer), 50).get_page(request.GET.get("page"))
    return render(request, "rounds/messages.html", {"live": live, "form": form, "page": page})


def _announcement_review(to: str, body: str) -> Review:
    consequences = [f"It reads: “{body}”", "An announcement cannot be edited or taken back."]
    return Review(f"Announce this to {AUDIENCES[to]}?", "Send the announcement", consequences)


@allow(Role.BIDDER)
@require_POST
def ask_for_pause(request: HttpRequest, viewer: Viewer, kind: PauseRequest.Kind) -> HttpResponse:
    form = RoundForm(request.POST)
    if form.is_valid():
        with refusal_shown(request):
            request_pause(viewer, kind, form.cleaned_data["round"])
            flash.success(
                request, f"Your {kind} request is recorded. Others are not told who asked."
            )
    return redirect("rounds:bid", viewer.auction.slug)
