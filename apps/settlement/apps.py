from django.apps import AppConfig


class SettlementConfig(AppConfig):
    name = "apps.settlement"

    def ready(self) -> None:
        from apps.auctions.readiness import FURTHER_CHECKS
        from apps.auctions.services.amending import AFTER_AMENDING, BEFORE_AMENDING
        from apps.auctions.services.copying import AFTER_SEGMENT_COPIED
        from apps.qualification import hooks
        from apps.settlement.selectors.earlier import (
            imported_suppliers,
            load_left,
            previous_requirement,
            readiness,
        )
        from apps.settlement.selectors.signing import last_signing_day
        from apps.settlement.services.earlier import apply_caps, move_imported
        from apps.settlement.services.endings import follow_lost_awards
        from apps.settlement.services.guarantees import settle
        from apps.settlement.services.terms import check_amendment, copy_terms, follow_terms

        AFTER_SEGMENT_COPIED.append(copy_terms)
        BEFORE_AMENDING.append(check_amendment)
        AFTER_AMENDING.append(follow_terms)
        hooks.PREVIOUS_REQUIREMENT.append(previous_requirement)
        FURTHER_CHECKS.append(readiness)
        hooks.EARLIER_SUPPLIERS.append(imported_suppliers)
        hooks.AFTER_MERGING.append(move_imported)
        hooks.LOAD_LEFT.append(load_left)
        hooks.SIGNING_DAY.append(last_signing_day)
        hooks.AFTER_REGISTRATION.append(apply_caps)
        hooks.AFTER_SANCTION.extend([follow_lost_awards, settle])
