"""Emptying the test database, which its append-only triggers would otherwise refuse."""

import pytest
from django.contrib.contenttypes.management import create_contenttypes
from django.db import connection
from django.db.models.signals import post_migrate

from apps.common.append_only import protect_statements, release_statements


def protected_tables():
    query = {
        "sqlite": "SELECT DISTINCT tbl_name FROM sqlite_master WHERE type = 'trigger'",
        "postgresql": "SELECT tgrelid::regclass::text FROM pg_trigger WHERE NOT tgisinternal",
    }
    with connection.cursor() as cursor:
        cursor.execute(query[connection.vendor])
        return [table for (table,) in cursor.fetchall()]


# Nothing uses these rows, and they would be made again after each test that commits.
post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
post_migrate.disconnect(create_contenttypes)


@pytest.fixture(autouse=True, scope="session")
def _flush_past_triggers():
    def sql_flush(operations, style, tables, **options):
        protected, vendor = protected_tables(), connection.vendor
        # Deleting from small tables is many times quicker than PostgreSQL's TRUNCATE.
        return [
            *(sql for table in protected for sql in release_statements(vendor, table)),
            *(f"DELETE FROM {operations.quote_name(table)}" for table in tables),
            "SET CONSTRAINTS ALL IMMEDIATE" if vendor == "postgresql" else "SELECT 1",
            *(sql for table in protected for sql in protect_statements(vendor, table)),
        ]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(connection.ops), "sql_flush", sql_flush)
        yield
