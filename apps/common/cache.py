"""Django's database cache, made safe from whoever can write to the database."""

import base64
import io
import pickle
from collections.abc import Iterable
from typing import Any, NoReturn

from django.core.cache.backends.db import DatabaseCache
from django.db import connection
from django.utils import timezone


class _PlainValues(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError("The cache holds only numbers, text and their containers.")


class PlainCache(DatabaseCache):
    """Unpickling a planted row would run its code here, beside the signing key."""

    def get_many(self, keys: Iterable[Any], version: int | None = None) -> dict[Any, Any]:
        table = connection.ops.quote_name(self._table)  # type: ignore[attr-defined]
        now, found = connection.ops.adapt_datetimefield_value(timezone.now()), {}
        with connection.cursor() as cursor:
            for key in keys:
                cursor.execute(
                    f"SELECT value FROM {table} WHERE cache_key = %s AND expires >= %s",
                    [self.make_and_validate_key(key, version=version), now],
                )
                if row := cursor.fetchone():
                    found[key] = _PlainValues(io.BytesIO(base64.b64decode(row[0]))).load()
        return found
