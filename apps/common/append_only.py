"""Tables whose rows the database itself refuses to change or delete."""

from typing import Any

from django.db import migrations


def protect_statements(vendor: str, table: str) -> list[str]:
    refusal = f"{table} is append-only"
    if vendor == "sqlite":
        return [
            f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} "
            f"BEGIN SELECT RAISE(ABORT, '{refusal}'); END"
            for verb in ("update", "delete")
        ]
    return [
        f"CREATE FUNCTION {table}_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{refusal}'; END $$",
        f"CREATE TRIGGER {table}_refuse BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
        f"FOR EACH STATEMENT EXECUTE FUNCTION {table}_refuse()",
    ]


def release_statements(vendor: str, table: str) -> list[str]:
    if vendor == "sqlite":
        return [f"DROP TRIGGER {table}_no_{verb}" for verb in ("update", "delete")]
    return [f"DROP FUNCTION {table}_refuse CASCADE"]


def append_only(table: str) -> migrations.RunPython:
    """A migration step. SQLite drops triggers when it rebuilds a table, so repeat it after that."""

    def protect(apps: Any, editor: Any) -> None:
        for statement in protect_statements(editor.connection.vendor, table):
            editor.execute(statement)

    def release(apps: Any, editor: Any) -> None:
        for statement in release_statements(editor.connection.vendor, table):
            editor.execute(statement)

    return migrations.RunPython(protect, release)
