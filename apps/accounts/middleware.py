from allauth.mfa.utils import is_mfa_enabled
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from apps.accounts.assurance import SecondFactorNeeded


class SecondFactorMiddleware(MiddlewareMixin):
    """Send a person who lacks a second factor to give a code, or to set up an authenticator."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, SecondFactorNeeded):
            return None
        lost = " What you sent was not saved." if request.method == "POST" else ""
        messages.warning(request, f"{error}{lost}")
        page = "mfa_reauthenticate" if is_mfa_enabled(request.user) else "mfa_activate_totp"
        return redirect_to_login(request.get_full_path(), page)
