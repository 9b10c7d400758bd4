from django.apps import AppConfig


class SettlementConfig(AppConfig):
    name = "apps.settlement"

    def ready(self) -> None:
        from apps.auctions.services.copying import AFTER_SEGMENT_COPIED
        from apps.qualification import hooks
        from apps.settlement.selectors.earlier import previous_requirement
        from apps.settlement.services.earlier import apply_caps
        from apps.settlement.services.terms import copy_terms

        AFTER_SEGMENT_COPIED.append(copy_terms)
        hooks.PREVIOUS_REQUIREMENT.append(previous_requirement)
        hooks.AFTER_REGISTRATION.append(apply_caps)
