from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "apps.api"

    def ready(self) -> None:
        from apps.accounts.services import AFTER_CREDENTIALS_CHANGE
        from apps.api.services import revoke_tokens_of

        AFTER_CREDENTIALS_CHANGE.append(revoke_tokens_of)
