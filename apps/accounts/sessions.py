"""Database sessions and allauth's sign-in, with the two queries of every request compiled."""

from datetime import datetime, timedelta
from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.conf import settings
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import CharField, DateTimeField
from django.http import HttpRequest
from django.utils import timezone

from apps.accounts.models import User
from apps.common.compiled import Compiled, CompiledGet, Slot

_session_data = Compiled(
    lambda: Session.objects.filter(
        pk=Slot("key", CharField()), expire_date__gt=Slot("now", DateTimeField())
    ).values_list("session_data")
)
_active_user = CompiledGet(User, lambda: User.objects.filter(pk=Slot("id"), is_active=True))


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        key = self.session_key or ""
        if key.isalnum() and (rows := _session_data(key=key, now=timezone.now())):
            return self.decode(rows[0][0])
        self._session_key = None
        return {}

    def set_expiry(self, value: datetime | timedelta | int | None) -> None:
        """Django would count a number of seconds afresh from each write to the session."""
        super().set_expiry(timedelta(seconds=value) if isinstance(value, int) and value else value)


def start_lifetime(request: HttpRequest, **details: Any) -> None:
    request.session.set_expiry(settings.SESSION_COOKIE_AGE)


class Backend(AuthenticationBackend):
    def get_user(self, user_id: Any) -> User | None:
        return _active_user(id=user_id)
