"""The pages that anyone may read. The manager edits them in place."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from apps.auctions.access import EVERYONE, Viewer, allow
from apps.auctions.downloads import attachment
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.messages import announce
from apps.common import timing
from apps.common.access import public
from apps.common.forms import refusal_shown
from apps.qualification.forms import public as forms
from apps.qualification.ical import to_ical
from apps.qualification.models import Posting, Subscription
from apps.qualification.selectors import process
from apps.qualification.selectors.applications import joining_refusal, own_companies
from apps.qualification.services import publishing
from apps.qualification.views.shared import changing, download, go, sent


@allow(*EVERYONE)
def about(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, now = viewer.auction, timing.now()
    companies = own_companies(request.user) if request.user.is_authenticated else ()
    segments = [
        (
            segment,
            process.terms_of(segment),
            [
                (product, process.product_cap(product), *process.price_limits(product))
                for product in segment.products.select_related("utility")
            ],
        )
        for segment in auction.segments.all()
    ]
    context = {
        "segments": segments,
        "calendar": process.calendar_of(auction),
        "closed_because": joining_refusal(auction, now, companies),
        "coming": [entry for entry in process.entries(auction, now) if not entry.is_past][:4],
        "announcements": auction.messages.filter(is_public=True)[:3],
    }
    return render(request, "qualification/about.html", context)


@allow(*EVERYONE)
def calendar(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    dates = process.calendar_of(viewer.auction)
    context = {
        "entries": process.entries(viewer.auction, timing.now()),
        "holidays": process.holidays_within(dates) if dates else [],
        "warnings": process.calendar_warnings(dates) if dates and viewer.is_manager else [],
    }
    return render(request, "qualification/calendar.html", context)


@allow(*EVERYONE)
def calendar_file(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, now = viewer.auction, timing.now()
    content = to_ical(auction, process.entries(auction, now), now)
    return attachment(auction, "calendar.ics", content, "text/calendar; charset=utf-8")


@allow(*EVERYONE)
def announcements(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = forms.AnnouncementForm(*sent(request)) if viewer.is_manager else None
    if form and form.is_valid():
        with changing(viewer, form) as change:
            announce(change, form.cleaned_data["body"], is_public=True)
            messages.success(request, "The announcement is public.")
            return go(viewer, "announcements")
    published = viewer.auction.messages.filter(is_public=True)
    page = Paginator(published, 25).get_page(request.GET.get("page"))
    return render(request, "qualification/announcements.html", {"page": page, "form": form})


@allow(*EVERYONE)
def documents(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = forms.PostingForm(*sent(request)) if viewer.is_manager else None
    if form and form.is_valid():
        with changing(viewer, form) as change:
            publishing.post_file(change, **form.cleaned_data)
            messages.success(request, "The file is posted.")
            return go(viewer, "documents")
    groups = [(kind.label, viewer.auction.postings.filter(kind=kind)) for kind in Posting.Kind]
    return render(request, "qualification/documents.html", {"groups": groups, "form": form})


@allow(*EVERYONE)
def posting(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponseBase:
    return download(get_object_or_404(viewer.auction.postings, pk=key))


@allow(Role.MANAGER)
@require_POST
def remove_posting(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    with changing(viewer, request) as change:
        publishing.remove_file(change, get_object_or_404(change.auction.postings, pk=key))
        messages.success(request, "The file is removed.")
    return go(viewer, "documents")


@allow(*EVERYONE)
def faq(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form, user = forms.QuestionForm(*sent(request)), request.user
    if form.is_valid():
        if not user.is_authenticated:
            return redirect_to_login(request.path)
        with refusal_shown(form), locked(viewer.auction.pk, user) as change:
            publishing.ask(change, user, form.cleaned_data["question"])
            messages.success(request, "Your question has gone to the auction manager.")
            return go(viewer, "faq")
    questions = viewer.auction.questions.select_related("asker")
    published = questions.filter(is_published=True)
    search = request.GET.get("q", "").replace("\x00", "").strip()[:100]
    if search:
        published = published.filter(Q(wording__icontains=search) | Q(answer__icontains=search))
    context = {
        "form": form,
        "search": search,
        "page": Paginator(published, 50).get_page(request.GET.get("page")),
        "own": questions.filter(asker=user, is_published=False) if user.is_authenticated else [],
        "waiting": questions.filter(is_published=False) if viewer.is_manager else [],
    }
    return render(request, "qualification/faq.html", context)


@allow(Role.MANAGER)
def answer(request: HttpRequest, viewer: Viewer, key: UUID | None = None) -> HttpResponse:
    question = get_object_or_404(viewer.auction.questions, pk=key) if key else None
    initial: dict[str, object] = {
        "is_published": not question or not question.answered_at or question.is_published
    }
    if question:
        initial |= {"wording": question.wording or question.asked, "answer": question.answer}
    form = forms.AnswerForm(*sent(request), initial=initial)
    if form.is_valid():
        with changing(viewer, form) as change:
            publishing.answer(change, question, **form.cleaned_data)
            messages.success(request, "The answer is saved.")
            return go(viewer, "faq")
    return render(request, "qualification/answer.html", {"form": form, "question": question})


@allow(*EVERYONE)
def subscribe(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = forms.SubscribeForm(*sent(request))
    if form.is_valid():
        with refusal_shown(form), locked(viewer.auction.pk, None) as change:
            publishing.subscribe(change, form.cleaned_data["email"])
            messages.success(request, "Follow the link that we have mailed you to confirm.")
            return go(viewer, "subscribe")
    return render(request, "qualification/subscribe.html", {"form": form})


@public
def subscription(request: HttpRequest, key: UUID) -> HttpResponse:
    """It takes a button to confirm or leave, since mail scanners follow links."""
    found = Subscription.objects.filter(pk=key).select_related("auction").first()
    if found is None:
        raise Http404
    context = {"name": found.auction.name, "state": "confirmed" if found.confirmed_at else "asked"}
    if request.method == "POST":
        wanted = "leave" not in request.POST
        with locked(found.auction_id, None) as change:
            publishing.set_subscribed(change, found, wanted)
        context["state"] = "confirmed" if wanted else "ended"
    return render(request, "qualification/subscription.html", context)
