from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("rounds", "0004_inbox")]

    operations = [
        migrations.AddField(
            "uptime",
            "heard",
            models.DateTimeField(
                help_text="When this web process last heard any bidder's socket.", null=True
            ),
        ),
    ]
