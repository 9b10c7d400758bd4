from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "apps.accounts"

    def ready(self) -> None:
        from allauth.account.signals import authentication_step_completed
        from allauth.mfa.signals import authenticator_added, authenticator_removed
        from django.contrib.auth.signals import user_logged_in

        from apps.accounts import assurance, services, sessions

        authentication_step_completed.connect(assurance.note_proof)
        authenticator_added.connect(assurance.note_proof)
        authenticator_removed.connect(assurance.forget_second_factor)
        authenticator_added.connect(services.end_other_sign_ins)
        authenticator_removed.connect(services.end_other_sign_ins)
        user_logged_in.connect(sessions.start_lifetime)
