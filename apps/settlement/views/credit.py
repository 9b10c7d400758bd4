from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.auctions.views.editing import posted
from apps.common.remembering import remembering
from apps.files import Document, format_cell
from apps.rounds.visibility import last_visible_round
from apps.settlement.documents import credit as documents
from apps.settlement.ending_forms import LetterForm
from apps.settlement.forms import PostingForm, StandingForm
from apps.settlement.models import MarginNotice, Posting
from apps.settlement.selectors import market, scope
from apps.settlement.selectors.breaches import defaults_for, grounds_of, other_party
from apps.settlement.selectors.credit import Curves, position_of, security_of
from apps.settlement.selectors.results import decisions_of, notices_for
from apps.settlement.selectors.sight import in_sight, sight_of, sights_of
from apps.settlement.services import credit as services
from apps.settlement.services import letters
from apps.settlement.views import reviews
from apps.settlement.views.common import act, edit, found_if, show, today, url


@allow(*scope.PARTIES)
@remembering()
def accounts(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    curves: Curves = {}
    day, sights = today(viewer), sights_of(viewer)
    positions = [
        position_of(each, day, curves, sights[each.pk]) for each in scope.accounts_for(viewer)
    ]
    document = documents.positions_document(viewer.auction, positions) if positions else None
    return show(request, viewer, "accounts", document, positions=positions, filename="exposure")


@allow(*scope.PARTIES)
def account(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.accounts_for(viewer), pk=key)
    position = position_of(found, today(viewer), sight=sight_of(viewer, found))
    notices = [notice for notice in position.notices if not notice.closed_at]
    if request.method == "POST":
        steps = {
            "value": (partial(services.value_now, viewer, found), "The account is valued."),
            "return": (partial(services.request_return, viewer, found), "The utility is told."),
        }
        for notice in notices:
            amend = partial(services.amend_notice, viewer, notice)
            steps[f"extend {notice.pk}"] = partial(amend, withdraw=False), "The date is moved."
            steps[f"withdraw {notice.pk}"] = partial(amend, withdraw=True), "It is withdrawn."
        for held in position.security.letters:
            draw = partial(letters.draw, viewer, found, held.key)
            steps[f"draw {held.key}"] = draw, "The letter’s amount is now held as cash."
        final = {"withdraw": reviews.WITHDRAWING, "draw": reviews.DRAWING}
        return act(request, steps, {s: final[s.split()[0]] for s in steps if s.split()[0] in final})
    party = other_party(viewer)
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
        grounds=[ground for ground in grounds_of(position) if ground.party == party],
        may_declare=party and any(value.contract.executed for value in position.values),
        defaults=defaults_for(viewer).filter(account=found),
        endings=found.endings.filter(in_sight(viewer, "declared_at")),
        filename="exposure",
    )


@allow(*scope.BOOKKEEPERS)
def standing(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.accounts_for(viewer), pk=key)
    form = StandingForm(posted(request), account=sight_of(viewer, found).as_known(found))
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
    if notice := found.notices.filter(in_sight(viewer, "given_at"), closed_at=None).first():
        margin = notice.kind != MarginNotice.Kind.SECURITY
        purpose = Posting.Purpose.MARGIN if margin else Posting.Purpose.REQUIREMENT
        initial = {"purpose": purpose, "direction": "in" if notice.is_call else "out"}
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


@allow(*scope.BOOKKEEPERS)
def letter(request: HttpRequest, viewer: Viewer, key: UUID, letter: UUID) -> HttpResponse:
    found = get_object_or_404(scope.accounts_for(viewer), pk=key)
    security = security_of(found, today(viewer), sight_of(viewer, found))
    held = {each.key: each.details for each in security.letters}
    details = found_if(held.get(letter))
    initial = {name: getattr(details, name) for name in LetterForm.base_fields}
    form = LetterForm(posted(request), initial=initial)
    return edit(
        request,
        viewer,
        form,
        lambda: letters.describe(viewer, found, letter, form.cleaned_data),
        back=url(viewer, "account", key),
        title=f"Letter of credit {details}",
        lead=f"{found}. The bank needs A from S&P or A2 from Moody’s. Saving less gives the "
        "supplier notice to bring another bank’s letter within two business days.",
    )


@allow(*scope.PARTIES)
def marks(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, day = viewer.auction, today(viewer)
    if not (marked := market.marked_terms(auction)):
        return show(request, viewer, "marks")
    section = partial(
        documents.marks_section,
        months=market.supply_months(auction),
        described=market.market_months([auction.pk]),
    )
    # To a bidder that has left, the page reads as if the auction ran on, until its notice comes.
    if decisions_of(auction) and (last_visible_round(viewer) is None or notices_for(viewer)):
        note, sections = "As of the closing day, for the life of the contracts.", []
        for segment in (terms.segment for terms in marked):
            fixed = market.fixed_marks(auction, segment=segment)
            title = f"Marks of {segment.name}" if segment.qualifier else "Marks"
            sections.append(
                section(title, note, {m: (e.price, e.working) for m, e in fixed.items()})
            )
        forwards = documents.sourced(market.forward_prices([auction.pk], day, marked[0]))
        sections.append(section("Forward prices", "The latest from brokers.", forwards))
    else:
        note = f"The marks would be these if the auction closed today, {format_cell(day)}."
        potential = documents.sourced(market.potential_marks(auction, day))
        sections = [section("Potential marks", note, potential)]
    return show(request, viewer, "marks", Document("Marks", auction.name, sections=sections))
