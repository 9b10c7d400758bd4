import os
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, call_command
from django.core.validators import validate_email

from apps.accounts.models import User
from apps.accounts.services import create_user


class Command(BaseCommand):
    help = (
        "Let a person create auctions. A new account's password is asked for, or read from "
        "MANAGER_PASSWORD."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="Auction manager")

    def handle(self, *args: Any, email: str, name: str, **options: Any) -> None:
        if settings.EMBEDDED:
            call_command("migrate", verbosity=0)
        if not User.objects.filter(email=email.lower()).update(is_site_manager=True):
            try:
                validate_email(email)
                password = os.environ.get("MANAGER_PASSWORD") or self.ask_password()
                validate_password(password)
            except ValidationError as error:
                raise CommandError(" ".join(error.messages)) from error
            create_user(email, name[:120], password=password, is_site_manager=True)
        self.stdout.write(f"{email} can now sign in and create auctions.")

    def ask_password(self) -> str:
        try:
            password = getpass("Password: ")
            if password != getpass("Password again: "):
                raise CommandError("The two passwords differ.")
        except EOFError:
            raise CommandError("No password was typed, and MANAGER_PASSWORD is not set.") from None
        return password
