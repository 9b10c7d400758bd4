from apps.qualification.models.applications import (
    Applicant,
    Application,
    Attachment,
    CreditFinding,
    Decision,
    Instrument,
    OutsideQualification,
    Submission,
)
from apps.qualification.models.conduct import Ruling, Sanction, Substitution, Tie
from apps.qualification.models.process import (
    Calendar,
    Event,
    ExtraordinaryEvent,
    Holiday,
    PriceLimit,
    Release,
    SegmentRules,
)
from apps.qualification.models.public import Posting, Question, Subscription

__all__ = [
    "Applicant",
    "Application",
    "Attachment",
    "Calendar",
    "CreditFinding",
    "Decision",
    "Event",
    "ExtraordinaryEvent",
    "Holiday",
    "Instrument",
    "OutsideQualification",
    "Posting",
    "PriceLimit",
    "Question",
    "Release",
    "Ruling",
    "Sanction",
    "SegmentRules",
    "Submission",
    "Subscription",
    "Substitution",
    "Tie",
]
