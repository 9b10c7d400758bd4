"""Showing what an act will do before it is done, for acts that cannot be undone.

A form asks for this step with `common/review_first.html`. Its view calls `is_confirmed` once the
form is valid, and otherwise draws its page as usual: the base template then shows the review, with
the form as it was typed folded away beneath it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from apps.files import Document

FIELD = "reviewed"


@dataclass(frozen=True)
class Review:
    question: str
    button: str
    consequences: Sequence[str]
    warnings: Sequence[str] = ()
    #: For consequences that are figures.
    document: Document | None = None

    @property
    def stamp(self) -> str:
        """A page that shows the consequences posts this, and is asked only if they change."""
        return sha256(repr(self).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Pending:
    review: Review
    #: What was posted, to be posted again.
    fields: Sequence[tuple[str, str]]
    #: The consequences changed between the review and its confirmation.
    changed: bool


def is_confirmed(request: HttpRequest, review: Review, *, always: bool = False) -> bool:
    """Whether the person has confirmed these very consequences of what they posted.

    A program that posts the form without asking for the step goes through, unless `always`.
    """
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in (FIELD, "csrfmiddlewaretoken")
    ]
    stamp = review.stamp
    seen = request.POST.get(FIELD)
    if seen == stamp or (seen is None and not always):
        return True
    pending = Pending(review, [*fields, (FIELD, stamp)], changed=bool(seen))
    request.pending_review = pending  # type: ignore[attr-defined]
    return False


def review_page(request: HttpRequest, back: str = "") -> HttpResponse:
    """The pending review alone, for a button that has no form. `back` is the button's page."""
    return render(request, "common/review_page.html", {"review_back": back})
