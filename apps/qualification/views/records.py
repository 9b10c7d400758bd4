"""Submitted versions, uploads and the confidential lists."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import PARTICIPANTS, STAFF, Viewer, allow
from apps.auctions.downloads import confidential_download, log_download
from apps.auctions.models import Role
from apps.files import Document, Facts, Section
from apps.qualification.models import Submission
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors.applications import SUPPLIERS
from apps.qualification.selectors.process import written
from apps.qualification.views.shared import download


def document_of(viewer: Viewer, submission: Submission) -> Document:
    application = submission.application
    return Document(
        f"{application}, version {submission.number}",
        viewer.auction.name,
        facts=[
            ("Company", str(application.applicant)),
            ("Submitted", written(viewer.auction, submission.submitted_at)),
            ("By", str(submission.submitted_by or "The auction manager")),
        ],
        sections=[
            Section(title, [Facts([(question, answer) for question, answer in rows])])
            for title, rows in submission.transcript
        ],
    )


@allow(*SUPPLIERS, *STAFF)
def submission(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(reading.readable_submissions(viewer), pk=key)
    document = document_of(viewer, found)
    if form := request.GET.get("format"):
        name = f"part-{found.application.part}-version-{found.number}"
        return confidential_download(viewer, document, name, form)
    attached = reading.readable_attachments(viewer).filter(
        pk__in=found.answers.get("attachments", [])
    )
    context = {"document": document, "attachments": attached}
    return render(request, "qualification/submission.html", context)


@allow(*SUPPLIERS, *STAFF, Role.CREDIT_REVIEWER)
def attachment(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponseBase:
    found = get_object_or_404(reading.readable_attachments(viewer), pk=key)
    log_download(viewer, f"upload {found.sha256}")
    return download(found)


@allow(Role.APPLICANT, *PARTICIPANTS)
def lists(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    segments = [
        (segment, released)
        for segment in viewer.auction.segments.all()
        if (released := reading.releases_for(viewer, segment))
    ]
    return render(request, "qualification/lists.html", {"segments": segments})
