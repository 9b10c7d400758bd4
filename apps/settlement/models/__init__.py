from apps.settlement.models.contracts import Account, Contract, Guarantee, Metering, Statement
from apps.settlement.models.credit import MarginNotice, Posting, Valuation
from apps.settlement.models.decision import Attestation, Decision, Reminder
from apps.settlement.models.market import Mark, MarketMonth, Quote, Volume
from apps.settlement.models.terms import Load, RateClass, Terms

__all__ = [
    "Account",
    "Attestation",
    "Contract",
    "Decision",
    "Guarantee",
    "Load",
    "MarginNotice",
    "Mark",
    "MarketMonth",
    "Metering",
    "Posting",
    "Quote",
    "RateClass",
    "Reminder",
    "Statement",
    "Terms",
    "Valuation",
    "Volume",
]
