"""Proof that a person is present, for a request that has no session to remember it."""

from allauth.account.forms import ReauthenticateForm
from allauth.mfa.base.forms import ReauthenticateForm as CodeForm

from apps.accounts.models import User
from apps.common.errors import Refused


def require_proof(user: User, *, password: str = "", code: str = "") -> None:
    """A wrong answer counts against the same limit as one on the sign-in page."""
    if not (password or code):
        raise Refused("proof_needed", "Give your password, or a code from your authenticator.")
    kind = CodeForm if code else ReauthenticateForm
    form = kind({"code": code, "password": password}, user=user)
    if not form.is_valid():
        raise Refused("proof_needed", next(iter(form.errors.values()))[0])
