from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.accounts.models import User
from apps.accounts.services import reset_authenticator


class Command(BaseCommand):
    help = "Remove the authenticator of a person who has lost it and their recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.filter(email=email.lower()).first()
        if user is None:
            raise CommandError(f"Nobody has the address {email}.")
        reset_authenticator(user, "The site's operator")
        self.stdout.write(f"{user.email} sets up a new authenticator at the next sign-in.")
