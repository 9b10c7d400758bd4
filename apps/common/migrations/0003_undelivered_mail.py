from django.apps.registry import Apps
from django.db import migrations, models


def mark_given_up(apps: Apps, schema_editor: object) -> None:
    unsent = apps.get_model("common", "Mail").objects.filter(sent_at=None)
    unsent.filter(attempts__gte=12).update(given_up=True)


class Migration(migrations.Migration):
    dependencies = [("common", "0002_cache_table")]

    operations = [
        migrations.AddField("mail", "about", models.UUIDField(db_index=True, null=True)),
        migrations.AddField("mail", "given_up", models.BooleanField(default=False)),
        migrations.RunPython(mark_given_up, migrations.RunPython.noop),
    ]
