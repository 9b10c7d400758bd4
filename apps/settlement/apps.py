from django.apps import AppConfig


class SettlementConfig(AppConfig):
    name = "apps.settlement"

    def ready(self) -> None:
        from apps.qualification import hooks
        from apps.settlement.selectors.earlier import previous_requirement
        from apps.settlement.services.earlier import apply_caps

        hooks.PREVIOUS_REQUIREMENT.append(previous_requirement)
        hooks.AFTER_REGISTRATION.append(apply_caps)
