from allauth.account.models import EmailAddress
from django.db import transaction

from apps.accounts.models import User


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
