from apps.settlement.models.contracts import Account, Contract, Guarantee, Metering, Statement
from apps.settlement.models.credit import Letter, MarginNotice, Posting, Valuation
from apps.settlement.models.decision import Attestation, Decision, Reminder
from apps.settlement.models.endings import Default, Ending, StepUp, StepUpAnswer, TerminationPayment
from apps.settlement.models.hourly import HourlyMonth
from apps.settlement.models.lines import EarlierLine, PublishedRate, StatementLine
from apps.settlement.models.market import Mark, MarketMonth, Quote, Volume
from apps.settlement.models.terms import Load, RateClass, Terms

__all__ = [
    "Account",
    "Attestation",
    "Contract",
    "Decision",
    "Default",
    "EarlierLine",
    "Ending",
    "Guarantee",
    "HourlyMonth",
    "Letter",
    "Load",
    "MarginNotice",
    "Mark",
    "MarketMonth",
    "Metering",
    "Posting",
    "PublishedRate",
    "Quote",
    "RateClass",
    "Reminder",
    "Statement",
    "StatementLine",
    "StepUp",
    "StepUpAnswer",
    "TerminationPayment",
    "Terms",
    "Valuation",
    "Volume",
]
