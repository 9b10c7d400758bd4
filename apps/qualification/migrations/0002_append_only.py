from django.db import migrations

from apps.common.append_only import append_only


class Migration(migrations.Migration):
    dependencies = [("qualification", "0001_initial")]
    operations = [append_only("qualification_submission")]
