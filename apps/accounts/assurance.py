"""What a session has proved: a second factor, and a recent sign-in."""

import time
from typing import Any

from django.conf import settings
from django.http import HttpRequest

SECOND_FACTOR = "second_factor_of"
PROVED_AT = "proved_at"
WAIVED = "proof_waived"
MAILED_TO = "followed_link_mailed_to"
RECENT_SECONDS = 15 * 60


class SecondFactorNeeded(Exception):
    """The page needs a session that has passed two-factor sign-in."""

    def __init__(self, what: str = "A real auction") -> None:
        super().__init__(f"{what} needs two-factor sign-in.")


def has_second_factor(session: Any, user: Any) -> bool:
    return bool(session.get(SECOND_FACTOR) == str(user.pk)) or _is_waived(session)


def is_recent(session: Any) -> bool:
    return bool(time.time() - session.get(PROVED_AT, 0) < RECENT_SECONDS) or _is_waived(session)


def waive_in_demo(request: HttpRequest) -> None:
    """The demo's people have no password or authenticator with which to prove anything."""
    request.session[WAIVED] = True


def _is_waived(session: Any) -> bool:
    return bool(settings.DEMO and session.get(WAIVED))


def note_proof(request: HttpRequest, user: Any, method: str = "mfa", **details: Any) -> None:
    """The person has just given a password or a code, or set up an authenticator."""
    request.session[PROVED_AT] = time.time()
    if method == "mfa":
        request.session[SECOND_FACTOR] = str(user.pk)


def note_mailed_link(request: HttpRequest, email: str) -> None:
    """The visitor has followed a secret link that went only to this address."""
    request.session[MAILED_TO] = email


def forget_second_factor(request: HttpRequest, **details: Any) -> None:
    request.session.pop(SECOND_FACTOR, None)
