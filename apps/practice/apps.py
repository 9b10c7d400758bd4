from django.apps import AppConfig


class PracticeConfig(AppConfig):
    name = "apps.practice"

    def ready(self) -> None:
        from apps.practice.services.pacing import after_a_bid
        from apps.rounds.services.bids import AFTER_CONFIRMING

        AFTER_CONFIRMING.append(after_a_bid)
