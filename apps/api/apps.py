from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "apps.api"

    def ready(self) -> None:
        from apps.accounts.services import AFTER_CREDENTIALS_CHANGE
        from apps.api.services import revoke_tokens_of
        from apps.rounds.pulse import CONFIRMING

        AFTER_CREDENTIALS_CHANGE.append(revoke_tokens_of)
        CONFIRMING.update(["api:confirm_bid", "api:confirm_backup_bid"])
