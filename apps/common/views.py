from django.conf import settings
from django.core.paginator import Paginator
from django.db import DatabaseError, connection
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from apps.common.access import public
from apps.common.models import Mail


@public
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return HttpResponse("database unavailable\n", status=503, content_type="text/plain")
    return HttpResponse("ok\n", content_type="text/plain")


@public
def outbox(request: HttpRequest) -> HttpResponse:
    """Mail that has no server to go to: for site managers, and in the demo for everyone."""
    may_read = settings.DEMO or getattr(request.user, "is_site_manager", False)
    if not (settings.MAIL_TO_OUTBOX and may_read):
        raise Http404
    page = Paginator(Mail.objects.all(), 25).get_page(request.GET.get("page"))
    return render(request, "common/outbox.html", {"page": page})


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """A form from our own page, whose token a new sign-in has outdated, is offered again."""
    ours = request.headers.get("Origin") == f"{request.scheme}://{request.get_host()}"
    plain = request.content_type == "application/x-www-form-urlencoded"
    fields = []
    if ours and plain and request.user.is_authenticated and request.path.startswith("/a/"):
        fields = [
            (name, value)
            for name, values in request.POST.lists()
            for value in values
            if name != "csrfmiddlewaretoken"
        ]
    return render(request, "common/stale_form.html", {"fields": fields}, status=403)
