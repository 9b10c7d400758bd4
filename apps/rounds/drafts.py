"""What has been typed into the bid form and not confirmed, kept in a cookie.

The script writes it at each keystroke and the server at each review, so it outlasts Back, a reload
and a new sign-in. It only fills in the form: nothing in it is trusted.
"""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django.conf import settings
from django.http import HttpRequest, HttpResponse

COOKIE = "draft"
#: Browsers drop a larger cookie, and would keep an older draft in its place.
LONGEST = 4000
FIELD = re.compile(r"seat|round|seen|(tranches|withdrawal|exit|priority)-\d+-\d+")


def read(request: HttpRequest) -> dict[str, str]:
    return dict(parse_qsl(request.COOKIES.get(COOKIE, "")[:LONGEST]))


def keep(response: HttpResponse, path: str, typed: Mapping[str, Any]) -> HttpResponse:
    text = urlencode({name: typed[name] for name in typed if FIELD.fullmatch(name) and typed[name]})
    if len(text) > LONGEST:
        return discard(response, path)
    secure = settings.SESSION_COOKIE_SECURE
    response.set_cookie(COOKIE, text, path=path, secure=secure, samesite="Strict")
    return response


def discard(response: HttpResponse, path: str) -> HttpResponse:
    response.delete_cookie(COOKIE, path=path, samesite="Strict")
    return response
