"""Reading the environment, so that a value that cannot be read names its variable."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

ESCAPING = "with any @ : / # ? % in the password escaped"


@contextmanager
def _expecting(name: str, form: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, ImproperlyConfigured):
        # The error itself may quote a part of the password.
        raise ImproperlyConfigured(f"Write {name} as {form}.") from None


class Env(environ.Env):
    def whole(self, name: str, default: int) -> int:
        with _expecting(name, "a whole number"):
            return int(self.int(name, default))

    def postgres(self, name: str) -> dict[str, Any]:
        with _expecting(name, f"postgres://USER:PASSWORD@HOST:5432/NAME, {ESCAPING}"):
            return dict(self.db(name))

    def smtp(self, name: str) -> dict[str, Any]:
        with _expecting(name, f"smtp+tls://USER:PASSWORD@HOST:587, {ESCAPING}"):
            return dict(self.email(name))

    def redis(self, name: str) -> str:
        address: str = self.str(name, "")
        with _expecting(name, f"redis://:PASSWORD@HOST:6379/0, or rediss:// for TLS, {ESCAPING}"):
            parts = urlsplit(address)
            if address and (parts.scheme not in ("redis", "rediss", "unix") or parts.port == 0):
                raise ValueError
        return address
