from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.editing import posted
from apps.files import Document
from apps.rounds.visibility import last_visible_round
from apps.settlement.documents import credit as documents
from apps.settlement.forms import PostingForm, StandingForm
from apps.settlement.models import Posting
from apps.settlement.selectors import market, scope
from apps.settlement.selectors.credit import Curves, position_of
from apps.settlement.selectors.results import decisions_of, notices_for
from apps.settlement.services import credit as services
from apps.settlement.views.common import act, edit, show, today, url


@allow(*scope.PARTIES)
def accounts(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    curves: Curves = {}
    positions = [position_of(each, today(viewer), curves) for each in scope.accounts_for(viewer)]
    document = documents.positions_document(viewer.auction, positions) if positions else None
    return show(request, viewer, "accounts", document, positions=positions, filename="exposure")


@allow(*scope.PARTIES)
def account(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.accounts_for(viewer), pk=key)
    notices = list(found.notices.filter(closed_at=None))
    if request.method == "POST":
        steps = {
            "value": (partial(services.value_now, viewer, found), "The account is valued."),
            "return": (partial(services.request_return, viewer, found), "The utility is told."),
        }
        for notice in notices:
            amend = partial(services.amend_notice, viewer, notice)
            steps[f"extend {notice.pk}"] = partial(amend, withdraw=False), "The date is moved."
            steps[f"withdraw {notice.pk}"] = partial(amend, withdraw=True), "It is withdrawn."
        return act(request, steps)
    position = position_of(found, today(viewer))
    return show(
        request,
        viewer,
        "account",
        documents.account_document(
            viewer.auction, position, financials=viewer.role != Role.OBSERVER
        ),
        position=position,
        notices=[(notice, documents.notice_state(notice, position.day)) for notice in notices],
        contracts=scope.contracts_for(viewer).filter(account=found),
        filename="exposure",
    )


@allow(*scope.BOOKKEEPERS)
def standing(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.accounts_for(viewer), pk=key)
    form = StandingForm(posted(request), account=found)
    return edit(
        request,
        viewer,
        form,
        lambda: services.set_standing(viewer, found, form.standing()),
        back=url(viewer, "account", key),
        title="Credit standing",
        lead=f"{found}. Credit needs ratings from two agencies. An issuer rating counts, one notch "
        "down, only where the agency gives no senior unsecured one.",
    )


@allow(*scope.BOOKKEEPERS)
def posting(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.accounts_for(viewer), pk=key)
    initial = {}
    if notice := found.notices.filter(closed_at=None).first():
        direction = "in" if notice.kind == notice.Kind.CALL else "out"
        initial = {"purpose": Posting.Purpose.MARGIN, "direction": direction}
    form = PostingForm(posted(request), initial=initial)
    return edit(
        request,
        viewer,
        form,
        lambda: services.record_posting(viewer, found, form.posting()),
        back=url(viewer, "account", key),
        done="The security is recorded.",
        title="Record security",
        lead=f"{found}. This records a transfer; it moves no money.",
        button="Record",
    )


@allow(*scope.PARTIES)
def marks(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, day = viewer.auction, today(viewer)
    if (terms := market.market_terms(auction)) is None:
        return show(request, viewer, "marks")
    section = partial(
        documents.marks_section,
        months=market.supply_months(auction),
        described=market.market_months([auction.pk]),
    )
    # To a bidder that has left, the page reads as if the auction ran on, until its notice comes.
    if decisions_of(auction) and (last_visible_round(viewer) is None or notices_for(viewer)):
        fixed = {month: (e.price, e.working) for month, e in market.fixed_marks(auction).items()}
        forwards = market.forward_prices([auction.pk], day, terms)
        sections = [
            section("Marks", "Fixed at the close, for the life of the contracts.", fixed),
            section("Forward prices", "The latest from brokers.", documents.sourced(forwards)),
        ]
    else:
        note = f"The marks would be these if the auction closed today, {day}."
        potential = documents.sourced(market.potential_marks(auction, day))
        sections = [section("Potential marks", note, potential)]
    return show(request, viewer, "marks", Document("Marks", auction.name, sections=sections))
