"""Database sessions and allauth's sign-in, with the two queries of every request compiled."""

from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import CharField, DateTimeField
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


class Backend(AuthenticationBackend):
    def get_user(self, user_id: Any) -> User | None:
        return _active_user(id=user_id)
