from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


def _finish_upgrade(**details: Any) -> None:
    """This reads every app's models as they are today, which a migration must not do."""
    from apps.auctions.services.freezing import adopt_earlier_terms

    if "plan" not in details:  # the signal also follows a flush
        return
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        adopt_earlier_terms()


class AuctionsConfig(AppConfig):
    name = "apps.auctions"

    def ready(self) -> None:
        post_migrate.connect(_finish_upgrade, sender=self)
