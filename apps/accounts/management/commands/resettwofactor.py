from argparse import ArgumentParser
from typing import Any

from allauth.mfa.models import Authenticator
from django.core.management import BaseCommand, CommandError

from apps.accounts.models import User
from apps.accounts.services import end_other_access
from apps.common.mail import ACCOUNTS, send_mail


class Command(BaseCommand):
    help = "Remove the authenticator of a person who has lost it and their recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.filter(email=email.lower()).first()
        if user is None:
            raise CommandError(f"Nobody has the address {email}.")
        Authenticator.objects.filter(user=user).delete()
        end_other_access(user)
        send_mail(
            [user.email],
            "Your two-factor sign-in was reset",
            "The site's operator removed your authenticator. If you did not ask for that, call "
            "the auction manager at once.",
            about=ACCOUNTS,
        )
        self.stdout.write(f"{user.email} sets up a new authenticator at the next sign-in.")
