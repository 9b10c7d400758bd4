import json
from collections import defaultdict
from typing import Any

from django.db import migrations, models


def read_from_the_log(apps: Any, schema_editor: Any) -> None:
    held = defaultdict(set)
    entries = apps.get_model("audit", "LogEntry").objects.filter(
        kind__in=["seat.granted", "seat.changed"]
    )
    for chain, body in entries.values_list("chain", "body").iterator():
        data = json.loads(body)["data"]
        held[chain, data["person"]].add(data["role"])
    for seat in apps.get_model("auctions", "Seat").objects.select_related("user"):
        if former := held[seat.auction_id, seat.user.email] - {seat.role}:
            seat.former_roles = sorted(former)
            seat.save(update_fields=["former_roles"])


class Migration(migrations.Migration):
    dependencies = [("auctions", "0001_initial"), ("audit", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="seat",
            name="former_roles",
            field=models.JSONField(blank=True, default=list, editable=False),
        ),
        migrations.RunPython(read_from_the_log, migrations.RunPython.noop),
    ]
