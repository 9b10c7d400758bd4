from django.apps import AppConfig


class QualificationConfig(AppConfig):
    name = "apps.qualification"

    def ready(self) -> None:
        from apps.auctions.readiness import FURTHER_CHECKS
        from apps.auctions.services.copying import AFTER_SEGMENT_COPIED
        from apps.auctions.services.messages import AFTER_PUBLIC_ANNOUNCEMENT
        from apps.auctions.services.terms import BEFORE_REPRICING
        from apps.qualification import readiness
        from apps.qualification.services.publishing import after_announcement
        from apps.qualification.services.settings import copy_terms, require_no_offers

        FURTHER_CHECKS.extend([readiness.registrations, readiness.notices])
        AFTER_PUBLIC_ANNOUNCEMENT.append(after_announcement)
        AFTER_SEGMENT_COPIED.append(copy_terms)
        BEFORE_REPRICING.append(require_no_offers)
