"""The public pages' contents, and the people who follow them."""

import re
from datetime import date, timedelta
from typing import Any

from django.core.files import File
from django.urls import reverse

from apps.accounts.models import User
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Message, Role
from apps.common.errors import Refused
from apps.common.mail import absolute_url, send_mail
from apps.qualification.models import Event, Posting, Question, Subscription
from apps.qualification.services import files, notices

MOST_SUBSCRIPTIONS = 5000
#: New addresses in an hour. Anyone can enter one, so this bounds the mail that strangers cause.
MOST_REQUESTS_AN_HOUR = 200
MOST_OPEN_QUESTIONS = 20
MOST_POSTINGS = 1000
MOST_EVENTS = 100


def _link(subscription: Subscription) -> str:
    return absolute_url(reverse("qualification:subscription", args=[subscription.pk]))


def subscribe(change: Change, email: str) -> None:
    """Ask an address to confirm. The answer is the same whether or not it has subscribed."""
    auction, email = change.auction, email.lower()
    subscriptions, hour_ago = auction.subscriptions, change.now - timedelta(hours=1)
    subscriptions.filter(confirmed_at=None, asked_at__lt=change.now - timedelta(days=1)).delete()
    if (
        subscriptions.count() >= MOST_SUBSCRIPTIONS
        or subscriptions.filter(asked_at__gt=hour_ago).count() >= MOST_REQUESTS_AN_HOUR
    ):
        raise Refused("too_many", "No more subscriptions can be taken just now. Try again later.")
    if subscriptions.filter(email=email, asked_at__gt=hour_ago).exists():
        return
    subscription = subscriptions.update_or_create(email=email, defaults={"asked_at": change.now})[0]
    send_mail(
        [email],
        notices.subject(auction, "confirm your subscription"),
        f"To get public notices about {auction.name}, confirm here within a day:\n\n"
        f"{_link(subscription)}\n\nIf you did not ask for this, ignore it.\n",
        about=auction.pk,
    )


def set_subscribed(change: Change, subscription: Subscription, wanted: bool) -> None:
    row = Subscription.objects.filter(pk=subscription.pk)
    if wanted:
        row.update(confirmed_at=change.now)
    else:
        row.delete()


def tell_subscribers(auction: Auction, news: str, route: str) -> None:
    """Subscribers, and the suppliers' people, each get a mail of their own."""
    subject = notices.subject(auction, news)
    body = f"{news[0].upper()}{news[1:]}:\n\n{notices.page_url(auction, route)}\n"
    confirmed = auction.subscriptions.exclude(confirmed_at=None) if auction.is_listed else []
    for subscription in confirmed:
        send_mail(
            [subscription.email],
            subject,
            f"{body}\nTo unsubscribe: {_link(subscription)}\n",
            about=auction.pk,
        )
    suppliers = auction.seats.filter(role__in=(Role.APPLICANT, Role.BIDDER))
    suppliers = suppliers.filter(organisation__applicants__auction=auction)
    send_mail(
        set(notices.addresses_of(suppliers)) - {s.email for s in confirmed},
        subject,
        body,
        about=auction.pk,
    )


def after_announcement(change: Change, message: Message) -> None:
    tell_subscribers(change.auction, "there is a new announcement", "announcements")


def post_file(change: Change, title: str, kind: str, file: "File[Any]") -> Posting:
    if change.auction.postings.count() >= MOST_POSTINGS:
        raise Refused("too_many", f"An auction can post {MOST_POSTINGS} files at most.")
    posting = change.auction.postings.create(kind=kind, **files.stored(change, title, file))
    change.log("posting.added", title=title, file=posting.name, sha256=posting.sha256)
    tell_subscribers(change.auction, "a file has been posted", "documents")
    return posting


def remove_file(change: Change, posting: Posting) -> None:
    change.log("posting.removed", title=posting.title, sha256=posting.sha256)
    files.discard(posting)


def add_event(change: Change, title: str, day: date) -> Event:
    if change.auction.calendar_events.count() >= MOST_EVENTS:
        raise Refused("too_many", f"A calendar can hold {MOST_EVENTS} further events at most.")
    change.log("calendar.event_added", title=title, day=day)
    tell_subscribers(change.auction, "the calendar has changed", "calendar")
    return change.auction.calendar_events.create(title=title, day=day)


def remove_event(change: Change, event: Event) -> None:
    change.log("calendar.event_removed", title=event.title, day=event.day)
    event.delete()


def ask(change: Change, asker: User, text: str) -> Question:
    """Not logged: the log has readers who must not learn who asked."""
    questions = change.auction.questions
    if questions.filter(asker=asker, answered_at=None).count() >= MOST_OPEN_QUESTIONS:
        raise Refused("too_many", f"You can have {MOST_OPEN_QUESTIONS} unanswered questions.")
    notices.tell_managers(change.auction, "faq")
    return questions.create(asker=asker, asked=text, asked_at=change.now)


def answer(
    change: Change, question: Question | None, wording: str, answer: str, is_published: bool
) -> Question:
    """With no question, the manager adds an entry that nobody asked for."""
    question = question or Question(auction=change.auction, asked_at=change.now)
    if is_published and (named := _named_in(question, f"{wording}\n{answer}")):
        raise Refused("names_asker", f"The text names the asker (“{named}”). Take that out.")
    is_news = is_published and not question.is_published
    question.wording, question.answer, question.is_published = wording, answer, is_published
    question.answered_at = change.now
    question.save()
    if is_published:
        change.log("faq.published", question=wording, answer=answer)
    if is_news:
        tell_subscribers(change.auction, "the FAQ has a new answer", "faq")
    if question.asker:
        notices.tell(change.auction, [question.asker.email], "your question has an answer", "faq")
    return question


def _named_in(question: Question, text: str) -> str:
    if not (asker := question.asker):
        return ""
    seats = question.auction.seats.filter(user=asker, role__in=(Role.APPLICANT, Role.BIDDER))
    names = [asker.email, asker.name, *seats.values_list("organisation__name", flat=True)]
    return next(
        (n for n in names if n and re.search(rf"(?<!\w){re.escape(n)}(?!\w)", text, re.I)), ""
    )
