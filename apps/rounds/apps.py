from django.apps import AppConfig


class RoundsConfig(AppConfig):
    name = "apps.rounds"

    def ready(self) -> None:
        from apps.auctions.services.scheduling import AFTER_SCHEDULE_CHANGE
        from apps.rounds.services.manager import follow_schedule

        AFTER_SCHEDULE_CHANGE.append(follow_schedule)
