from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "apps.accounts"

    def ready(self) -> None:
        from allauth.account.signals import authentication_step_completed
        from allauth.mfa.signals import authenticator_added, authenticator_removed

        from apps.accounts import assurance

        authentication_step_completed.connect(assurance.note_proof)
        authenticator_added.connect(assurance.note_proof)
        authenticator_removed.connect(assurance.forget_second_factor)
