"""Enter, review, confirm. The manager's backup bid takes the same three steps."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core import signing
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from apps import engine
from apps.auctions.access import Viewer, allow, require_recent_sign_in
from apps.auctions.models import Bidder, Role
from apps.common.access import View
from apps.common.arrivals import arrived_at
from apps.common.errors import Refused
from apps.rounds import drafts, regions, visibility
from apps.rounds.forms.bid import BidForm, form_round
from apps.rounds.models import Bid
from apps.rounds.services import bids
from apps.rounds.submissions import what_stands

SALT = "bid-review"


@dataclass
class Desk:
    """Who is entering a bid, and for whom."""

    request: HttpRequest
    viewer: Viewer
    bidder: Bidder

    @property
    def is_backup(self) -> bool:
        return self.viewer.is_manager

    @cached_property
    def _projector(self) -> visibility.Projector:
        return visibility.Projector.load(self.viewer.auction, [self.bidder.pk])

    @cached_property
    def live(self) -> visibility.LiveView:
        if self.is_backup:
            return self._projector.bidder_view(self.bidder, can_bid=True)
        return self._projector.view(self.viewer)

    @cached_property
    def background(self) -> visibility.Background:
        return visibility.backgrounds(self._projector.state, {self.bidder: self.live})[self.bidder]

    @cached_property
    def urls(self) -> regions.DeskUrls:
        return regions.DeskUrls(
            self.viewer.auction.slug, self.bidder.pk if self.is_backup else None
        )

    @property
    def seat(self) -> str:
        assert self.viewer.seat
        return str(self.viewer.seat.pk)

    @property
    def is_open(self) -> bool:
        return form_round(self.live) == self.live.clock.round

    def url(self, step: str) -> str:
        return self.urls[step]

    def page(self, template: str, status: int = 200, **context: Any) -> HttpResponse:
        context |= {"live": self.live, "own": self.live.own, "desk": self, "urls": self.urls}
        return render(self.request, template, context, status=status)

    def screen(
        self, form: BidForm | None, template: str = "bid", status: int = 200, **context: Any
    ) -> HttpResponse:
        """The desk. A form that is given is one being worked on, and is kept as the draft."""
        painter = regions.Painter(extra={"csrf_token": get_token(self.request)})
        found = regions.desk_regions(self.viewer, self.live, self.background, self.urls, form)
        response = self.page(
            f"rounds/{template}.html",
            status,
            form=form,
            regions={name: partial(painter.draw, region) for name, region in found.items()},
            title=regions.Bar.of(self.live).title(self.live.clock),
            live_address=f"{self.url('bid')}?live",
            **context,
        )
        if form and self.request.method == "POST":
            drafts.keep(response, self.url("bid"), {"seat": self.seat, **form.typed})
        return response


def enter(desk: Desk) -> HttpResponse:
    request = desk.request
    if request.method != "POST":
        return _show(desk)
    if request.POST.get("seat", desk.seat) != desk.seat:
        messages.error(request, "This bid was not placed. It was typed under another's sign-in.")
        return redirect(desk.url("bid"))
    typed_round = request.POST.get("round", "")
    round = int(typed_round) if typed_round.isdecimal() and len(typed_round) < 7 else 0
    if round != form_round(desk.live):
        return _too_late(desk, round)
    form = BidForm(desk.live)
    if "change" in request.POST:
        form.fill(_bids(_unsign(desk)))
        form.seen = request.POST.get("seen", "")
        return desk.screen(form)
    form.bind(request.POST)
    if not desk.is_open:
        return desk.screen(form, status=422 if form.errors else 200, checked=not form.errors)
    return review(desk, form)


def _show(desk: Desk) -> HttpResponse:
    asked, draft = desk.request.GET, drafts.read(desk.request)
    if "discard" in asked:
        return drafts.discard(redirect(desk.url("bid")), desk.url("bid"))
    if draft.get("seat", desk.seat) != desk.seat:
        return drafts.discard(desk.screen(None), desk.url("bid"))
    round = form_round(desk.live)
    if not round or "live" in asked or str(round) not in (draft.get("round"), asked.get("replace")):
        return desk.screen(None)
    form = BidForm(desk.live)
    if draft.get("round") == str(round):
        form.resume(draft)
    return desk.screen(form)


def review(desk: Desk, form: BidForm, channel: Bid.Channel = Bid.Channel.WEB) -> HttpResponse:
    """The bid as the server understood it, or else the form again with every broken rule."""
    if form.errors:
        bids.log_refusal(desk.viewer, desk.bidder, form.round, form.errors)
        return desk.screen(form, status=422)
    assert desk.live.own
    standing = desk.live.own.bid
    replaces = standing.confirmation_id if standing else ""
    # Signed, so that what is confirmed is exactly what this page shows.
    token = signing.dumps(
        {
            "bidder": str(desk.bidder.pk),
            "round": form.round,
            "bids": {code: engine.bid_to_json(bid) for code, bid in form.bids.items()},
            "key": secrets.token_urlsafe(16),
            "replaces": replaces,
            "channel": Bid.Channel.BACKUP if desk.is_backup else channel,
        },
        salt=SALT,
    )
    parts = [
        (
            part,
            engine.describe_bid(part.market, part.position, part.bid, part.view.unit),
            desk.background.megawatts.get(code),
        )
        for code, part in form.segments.items()
        if part.bid
    ]
    return desk.screen(form, "review", parts=parts, token=token, overtaken=form.seen != replaces)


def check(desk: Desk) -> HttpResponse:
    """While the bidder types: which further entries this bid needs. Nothing is stored."""
    round = form_round(desk.live)
    if not round or desk.request.POST.get("round") != str(round):
        return JsonResponse({}, status=409)
    form = BidForm(desk.live)
    form.bind(desk.request.POST)
    parts = form.segments.values()
    return JsonResponse(
        {
            "needed": [entry.name for part in parts for entry in part.entries if entry.needed],
            "hints": {part.index: part.hint for part in parts},
        }
    )


def confirm(desk: Desk) -> HttpResponse:
    """The page's script asks for JSON, and stays where it is: its socket brings the rest."""
    request, viewer = desk.request, desk.viewer
    if request.method != "POST":
        return redirect(desk.url("bid"))
    in_place = request.META.get("HTTP_ACCEPT") == "application/json"
    reviewed = _unsign(desk)
    submission = bids.Submission(
        round=reviewed["round"],
        bids=_bids(reviewed),
        key=reviewed["key"],
        replaces=reviewed["replaces"],
        channel=Bid.Channel(reviewed["channel"]),
        arrived_at=arrived_at(request),
        address=request.META.get("REMOTE_ADDR", ""),
        note=request.POST.get("note", "")[:300].replace("\0", "") if desk.is_backup else "",
    )
    try:
        if desk.is_backup:
            bid = bids.confirm_backup_bid(viewer, desk.bidder, submission)
        else:
            bid = bids.confirm_bid(viewer, submission)
        # A page from the browser's history repeats a confirmation that may have been replaced.
        if bid.is_repeat and (last := desk.bidder.bids.filter(round=bid.round).last()) != bid:
            raise Refused("replaced", f"It was placed before, and replaced. {what_stands(last)}")
    except Refused as refusal:
        messages.error(request, f"This bid was not placed. {refusal.message}")
        if in_place:
            return JsonResponse({"location": desk.url("bid")}, status=409)
        if not desk.is_open or desk.live.clock.round != submission.round:
            return redirect(desk.url("bid"))
        form = BidForm(desk.live)
        form.fill(submission.bids)
        form.seen = reviewed["replaces"]
        return review(desk, form, submission.channel)
    page = desk.url("bid")
    location = f"{page}?confirmed={bid.confirmation_id}"
    if desk.is_backup:
        location = reverse("rounds:receipt", args=[viewer.auction.slug, bid.confirmation_id])
    answer = {"confirmed": bid.confirmation_id, "location": location}
    return drafts.discard(
        JsonResponse(answer) if in_place else HttpResponseRedirect(location), page
    )


def signed_out(request: HttpRequest, slug: str) -> HttpResponse:
    if request.method != "POST":
        return redirect_to_login(request.get_full_path())
    response = render(request, "rounds/signed_out.html", {"slug": slug}, status=403)
    return drafts.keep(response, request.path, request.POST) if "seat" in request.POST else response


def _too_late(desk: Desk, round: int) -> HttpResponse:
    own = desk.live.own
    if own and own.must_bid and round == desk.live.clock.round:
        why = own.barred_because or "Your access lets you watch, but not bid."
    else:
        standing = desk.bidder.bids.filter(round=round).last()
        why = f"Round {round} is not open to you for bidding. {what_stands(standing)}"
    bids.log_refusal(desk.viewer, desk.bidder, round, [why])
    messages.error(desk.request, f"This bid was not placed. {why}")
    return redirect(desk.url("bid"))


def _unsign(desk: Desk) -> dict[str, Any]:
    try:
        reviewed: dict[str, Any] = signing.loads(desk.request.POST.get("token", ""), salt=SALT)
    except signing.BadSignature as error:
        raise BadRequest("The review was altered.") from error
    if reviewed["bidder"] != str(desk.bidder.pk):
        raise Http404
    return reviewed


def _bids(reviewed: dict[str, Any]) -> dict[str, engine.Bid]:
    return {code: engine.bid_from_json(bid) for code, bid in reviewed["bids"].items()}


def as_bidder(step: Callable[[Desk], HttpResponse]) -> View:
    @allow(Role.BIDDER, signed_out=signed_out)
    def view(request: HttpRequest, viewer: Viewer) -> HttpResponse:
        return step(Desk(request, viewer, viewer.bidder))

    return view


def as_manager(step: Callable[[Desk], HttpResponse]) -> View:
    @allow(Role.MANAGER, signed_out=signed_out)
    def view(request: HttpRequest, viewer: Viewer, bidder: UUID) -> HttpResponse:
        desk = Desk(request, viewer, get_object_or_404(viewer.auction.bidders, pk=bidder))
        # Asked for as the form opens, so that the question rarely comes at the deadline.
        if step is confirm or request.method == "GET":
            require_recent_sign_in(request, viewer)
        return step(desk)

    return view
