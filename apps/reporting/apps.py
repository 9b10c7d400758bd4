from django.apps import AppConfig


class ReportingConfig(AppConfig):
    name = "apps.reporting"

    def ready(self) -> None:
        from apps.reporting.witness import mail_checkpoint
        from apps.rounds.services.results import AFTER_PUBLISHING

        AFTER_PUBLISHING.append(mail_checkpoint)
