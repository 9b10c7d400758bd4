import base64
from contextlib import suppress
from ipaddress import ip_network
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.models import EmailAddress
from allauth.core import context as current
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import Fernet
from django.conf import settings
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from apps.accounts import assurance
from apps.accounts.services import end_other_sign_ins
from apps.common.mail import ACCOUNTS, absolute_url, send_mail

SITE_NAME = "Clock Auction Platform"


class AccountAdapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Sign-in mail takes the same queue as all other mail."""
        site = {"name": SITE_NAME, "domain": urlsplit(settings.SITE_URL).netloc}
        # allauth builds its links from the Host header, which whoever asks for the mail chooses.
        links = {
            name: absolute_url(urlsplit(url)._replace(scheme="", netloc="").geturl())
            for name, url in context.items()
            if name.endswith("_url")
        }
        message = self.render_mail(
            template_prefix, email, {"email": email, **context, **links, "current_site": site}
        )
        send_mail([email], message.subject, message.body, about=ACCOUNTS)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        # Counted by account alone, a stranger's wrong guesses would lock a bidder out mid-round.
        # The usual key also holds the Host header, whose port the sender chooses.
        address = self.get_client_ip(request)
        # One IPv6 subscriber has a whole /64 to choose from.
        origin = ip_network((address, 64), strict=False) if ":" in address else address
        return f"{credentials.get('email', '').lower()}:{origin}"

    def is_reauthentication_required(self, *, app: str, **more: Any) -> bool:
        """Also for a change of address, since the address can reset the password."""
        return not assurance.is_recent(current.request.session)

    def pre_login(self, request: HttpRequest, user: Any, **details: Any) -> Any:
        """Whoever came by a link mailed to their address is not asked to confirm it again."""
        if request.session.get(assurance.MAILED_TO) == user.email:
            del request.session[assurance.MAILED_TO]
            with suppress(EmailAddress.DoesNotExist):
                EmailAddress.objects.get_for_user(user, user.email).set_verified()
            if details["signup"]:  # they have only just chosen their password
                assurance.note_proof(request, user, "password")
        return super().pre_login(request, user, **details)

    def add_message(
        self,
        request: HttpRequest,
        level: int,
        message_template: str | None = None,
        *args: Any,
        **more: Any,
    ) -> None:
        """New recovery codes are always shown, or linked to, so a banner adds nothing."""
        if message_template != "mfa/messages/recovery_codes_generated.txt":
            super().add_message(request, level, message_template, *args, **more)

    def set_password(self, user: Any, password: str) -> None:
        super().set_password(user, password)
        end_other_sign_ins(current.request, user)


class MFAAdapter(DefaultMFAAdapter):
    """Authenticator secrets are encrypted, so that reading the database does not give the codes."""

    def get_totp_issuer(self) -> str:
        return SITE_NAME

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return _cipher().decrypt(encrypted_text).decode()


def _cipher() -> Fernet:
    key = salted_hmac("authenticators", "", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
