from collections.abc import Callable
from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.http import HttpRequest

from apps.accounts.models import User
from apps.common import timing
from apps.common.mail import ACCOUNTS, send_mail

#: Called when a person's password or authenticator is replaced. The API ends its tokens here.
AFTER_CREDENTIALS_CHANGE: list[Callable[[User], None]] = []


@transaction.atomic
def create_user(
    email: str, name: str, *, password: str | None = None, is_site_manager: bool = False
) -> User:
    """Make an account whose address the caller vouches for."""
    user = User(email=email.lower(), name=name, is_site_manager=is_site_manager)
    user.set_password(password)
    user.save()
    EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=True)
    return user


def rename(user: User, name: str) -> None:
    """The log goes by the address, so nothing that was done changes hands."""
    user.name = " ".join(name.split())
    user.save(update_fields=["name"])


@transaction.atomic
def reset_authenticator(user: User, by: str) -> None:
    Authenticator.objects.filter(user=user).delete()
    end_other_access(user)
    send_mail(
        [user.email],
        "Your two-factor sign-in was reset",
        f"{by} removed your authenticator. If you did not ask for that, call the auction manager "
        "at once.",
        about=ACCOUNTS,
    )


def end_other_sign_ins(request: HttpRequest, user: User, **details: Any) -> None:
    """After a new password or authenticator. An older sign-in could read the recovery codes."""
    end_other_access(user, keep_session=request.session.session_key)


def end_other_access(user: User, *, keep_session: str | None = None) -> None:
    """End whatever the old credentials opened.

    Django would end the sessions only at their next request, which an open socket never makes.
    """
    live = Session.objects.filter(expire_date__gt=timing.now()).exclude(pk=keep_session)
    own = [one.pk for one in live.iterator() if one.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()
    for follow in AFTER_CREDENTIALS_CHANGE:
        follow(user)
