from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context as current

from apps.common.mail import send_mail


class AccountAdapter(DefaultAccountAdapter):
    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Sign-in mail takes the same queue as all other mail."""
        request = current.request
        site = {"name": "Clock Auction Platform", "domain": request.get_host()}
        message = self.render_mail(
            template_prefix, email, {"email": email, **context, "current_site": site}
        )
        send_mail([email], message.subject, message.body)
