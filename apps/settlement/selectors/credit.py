"""An account's credit position on a day, with all its working."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db.models import Q, QuerySet

from apps.auctions.models import Auction
from apps.common.remembering import grouped, remembered
from apps.files import format_cell
from apps.qualification import credit
from apps.settlement import exposure, qualified
from apps.settlement.deadlines import Calendar
from apps.settlement.exact import ZERO, days_within, month_end, month_name, months_of, rounded
from apps.settlement.forwards import Forward
from apps.settlement.models import (
    Account,
    Contract,
    Default,
    Ending,
    MarginNotice,
    Posting,
    Statement,
    Terms,
    Volume,
)
from apps.settlement.selectors import market
from apps.settlement.selectors.letters import HeldLetter, letters_held
from apps.settlement.selectors.scope import all_contracts, on_account
from apps.settlement.selectors.sight import UNNAMED, WHOLE, Sight
from apps.settlement.selectors.terms import terms_of

#: Forward prices already worked out, for a caller that values many accounts on one day.
Curves = dict[tuple[frozenset[UUID], int], dict[date, Forward]]


@dataclass(frozen=True)
class Security:
    """What is required, granted and held. `grade` is None until a standing is recorded."""

    requirements: list[tuple[Contract, int]]
    grade: credit.Grade | None
    percent: Decimal
    threshold: Decimal
    credit_limit: Decimal
    postings: list[Posting]
    limit_cap: Decimal = ZERO
    letters: list[HeldLetter] = field(default_factory=list)

    @property
    def required(self) -> Decimal:
        return rounded(sum(contract.tranches * each for contract, each in self.requirements))

    def held(self, purpose: str, form: str | None = None) -> Decimal:
        same = (p for p in self.postings if p.purpose == purpose and form in (None, p.form))
        return sum((posting.amount for posting in same), ZERO)

    def good(self, purpose: str) -> Decimal:
        """What is held, less the letters that no longer count."""
        lapsed = (each for each in self.letters if each.purpose == purpose and not each.counts)
        return self.held(purpose) - sum((each.amount for each in lapsed), ZERO)

    @property
    def to_post(self) -> Decimal:
        return max(ZERO, self.required - self.threshold)

    @property
    def shortfall(self) -> Decimal:
        return max(ZERO, self.to_post - self.good(Posting.Purpose.REQUIREMENT))

    @property
    def short_in_force(self) -> Decimal:
        """The shortfall without the contracts that are still to be secured by their deadline."""
        pending = (c for c in self.requirements if not (c[0].secured_at or c[0].earlier_auction))
        return max(ZERO, self.shortfall - sum(c.tranches * each for c, each in pending))


@dataclass(frozen=True)
class ContractValue:
    contract: Contract
    terms: Terms
    payable: Decimal
    months: list[exposure.MonthValue] = field(default_factory=list)
    stated: Decimal = ZERO

    @property
    def monthly_sum(self) -> Decimal | None:
        return exposure.monthly_sum(self.months, self.contract.tranches)

    @property
    def mark_to_market(self) -> Decimal | None:
        total = self.monthly_sum
        return None if total is None else exposure.mark_to_market(total, self.terms.multiplier)

    def flags(self) -> list[str]:
        found: dict[str, list[date]] = {}
        for month in self.months:
            for problem in [f"no {name}" for name in month.missing] or [month.flag]:
                found.setdefault(problem, []).append(month.month)
        found.pop("", None)
        return [f"{self.contract}: {what} for {_span(months)}." for what, months in found.items()]


@dataclass(frozen=True)
class Position:
    account: Account
    day: date
    security: Security
    values: list[ContractValue]
    notices: list[MarginNotice]
    #: The supplier's fault is not yet settled, so the utility keeps all its security.
    in_default: bool = False
    sight: Sight = WHOLE

    @property
    def exposure(self) -> Decimal | None:
        """None if any month of any contract cannot be valued."""
        marked, stated = [], []
        for value in self.values:
            if not value.terms.marked_to_market:
                stated.append(value.stated)
            elif (amount := value.mark_to_market) is None:
                return None
            else:
                marked.append((amount, value.payable))
        return exposure.total_exposure(marked, stated)

    @property
    def margin_needed(self) -> Decimal | None:
        if (total := self.exposure) is None or self.security.grade is None:
            return None
        return exposure.margin_needed(total, self.security.credit_limit)

    @property
    def margin_held(self) -> Decimal:
        return self.security.good(Posting.Purpose.MARGIN)

    def outstanding(self, kind: str) -> Decimal:
        return sum((notice.outstanding for notice in self.notices if notice.kind == kind), ZERO)

    @property
    def called(self) -> Decimal:
        return self.outstanding(MarginNotice.Kind.CALL)

    @property
    def to_call(self) -> Decimal:
        if (needed := self.margin_needed) is None:
            return ZERO
        return max(ZERO, needed - self.margin_held - self.called)

    @property
    def requirement_to_call(self) -> Decimal:
        if self.security.grade is None:
            return ZERO
        called = self.outstanding(MarginNotice.Kind.SECURITY)
        return max(ZERO, self.security.short_in_force - called)

    @property
    def surplus(self) -> Decimal:
        if self.in_default or (needed := self.margin_needed) is None:
            return ZERO
        return max(ZERO, self.margin_held - needed - self.outstanding(MarginNotice.Kind.RETURN))

    def flags(self) -> list[str]:
        unrated = [] if self.security.grade else ["No credit standing is recorded."]
        flags = (
            flag if self.sight.names(value.contract) else f"{UNNAMED}: missing or stale inputs."
            for value in self.values
            for flag in value.flags()
        )
        return unrated + list(dict.fromkeys(flags))


@grouped("account")
def _contracts(utility: UUID) -> QuerySet[Contract]:
    contracts = all_contracts().filter(account__utility=utility).select_related("predecessor")
    return contracts.order_by(
        "auction__created_at", "starts", "product__segment__order", "product__order", "pk"
    )


@grouped("contract")
def _unpaid(utility: UUID) -> QuerySet[Statement]:
    return Statement.objects.filter(contract__account__utility=utility, paid_on=None)


@grouped("account")
def _unsettled_terminations(utility: UUID) -> QuerySet[Ending]:
    endings = Ending.objects.filter(
        account__utility=utility, cause=Ending.Cause.DEFAULT, default__party=Default.Party.SUPPLIER
    )
    return endings.filter(Q(payments=None) | Q(payments__total__gt=0, payments__paid_on=None))


@remembered
def _volumes(product: UUID) -> dict[date, Volume]:
    return {row.month: row for row in Volume.objects.filter(product=product)}


_marking_day = remembered(market.marking_day)
_fixed_marks = remembered(market.fixed_marks)
_market_months = remembered(market.market_months)


def contracts_on(account: Account, sight: Sight = WHOLE) -> list[Contract]:
    """Oldest auction first. The last one's terms govern the account."""
    contracts = _contracts(account.utility_id, account.pk)
    return [contract for contract in contracts if sight.counts(contract)]


def security_of(account: Account, day: date, sight: Sight = WHOLE) -> Security:
    account, contracts = sight.as_known(account), contracts_on(account, sight)
    requirements = [
        (c, exposure.requirement_per_tranche(c.requirement_schedule, c.starts, c.ends, day))
        for c in contracts
        if not c.ended_by(day) and day <= c.ends
    ]
    postings = [posting for posting in on_account(Posting, account) if sight.covers(posting.at)]
    letters = letters_held(account, postings, day)
    if account.net_worth is None:
        return Security(requirements, None, ZERO, ZERO, ZERO, postings, letters=letters)
    terms = qualified.credit_terms(contracts[-1].product.segment)
    senior, issuer = account.ratings.get("senior", {}), account.ratings.get("issuer", {})
    assessed = credit.assess(senior, account.net_worth, 0, issuer_ratings=issuer, terms=terms)
    threshold = assessed.threshold
    limit = credit.credit_limit(senior, account.net_worth, issuer_ratings=issuer, terms=terms)
    if account.guarantor and account.requirement_guaranty is not None:
        threshold = min(threshold, account.requirement_guaranty)
    if account.guarantor and account.exposure_guaranty is not None:
        limit = min(limit, account.exposure_guaranty)
    grade = assessed.grade
    cap = terms.limit_caps[grade.band] if grade.meets_minimum else ZERO
    threshold, limit = rounded(threshold), rounded(limit)
    return Security(requirements, grade, assessed.percent, threshold, limit, postings, cap, letters)


def position_of(
    account: Account, day: date, curves: Curves | None = None, sight: Sight = WHOLE
) -> Position:
    curves = {} if curves is None else curves
    contracts = contracts_on(account, sight)
    auctions = frozenset(contract.auction_id for contract in contracts)
    values = []
    for contract in contracts:
        unpaid = (statement.total for statement in _unpaid(account.utility_id, contract.pk))
        payable = sum(unpaid, contract.accrued_payable)
        over = contract.ended_by(day)
        if not contract.binding or ((over or contract.ends < day) and not payable):
            continue
        terms, months = terms_of(contract.product.segment), []
        if terms.marked_to_market and not over:
            key = auctions, terms.least_brokers
            if key not in curves:
                curves[key] = market.forward_prices(auctions, day, terms)
            months = _months(contract, terms, day, curves[key], auctions)
        stated = ZERO if over else contract.stated_exposure
        values.append(ContractValue(contract, terms, payable, months, stated))
    notices = [
        notice for notice in on_account(MarginNotice, account) if sight.covers(notice.given_at)
    ]
    in_default = sight.is_current and _in_default(account)
    security = security_of(account, day, sight)
    return Position(sight.as_known(account), day, security, values, notices, in_default, sight)


def _in_default(account: Account) -> bool:
    return any(
        each.party == Default.Party.SUPPLIER and not each.outcome
        for each in on_account(Default, account)
    ) or bool(_unsettled_terminations(account.utility_id, account.pk))


def _months(
    contract: Contract, terms: Terms, day: date, curve: dict[date, Forward], known: frozenset[UUID]
) -> list[exposure.MonthValue]:
    """The months still to be supplied, the current one by its remaining days."""
    calendar = qualified.calendar_of(contract.auction)
    fresh_from = calendar.after(day, -terms.stale_after_days)
    earlier, segment = contract.origin.earlier_auction, contract.product.segment
    marked_on = None if earlier else _marking_day(segment)
    marks = _fixed_marks(contract.auction, earlier, segment)
    volumes = _volumes(contract.product_id)
    described, first, months = _market_months(known), max(day, contract.starts), []
    for month in months_of(first, contract.ends) if first <= contract.ends else []:
        mark = marks[month].price if month in marks else None
        quote, volume, flag = curve.get(month), volumes.get(month), ""
        if quote and (marked_on is None or quote.quoted_on > marked_on):
            forward: Decimal | None = quote.price
            if quote.quoted_on < fresh_from:
                flag = f"a stale price, last quoted on {format_cell(quote.quoted_on)}"
        else:  # the agreement keeps the mark until the month is quoted again
            forward = mark
            if not (quote and marked_on and marked_on >= fresh_from):
                flag = "the mark stands in for want of a newer quote"
        months.append(
            exposure.MonthValue(
                month,
                days_within(month, first, contract.ends),
                month_end(month).day,
                volume.on_peak_mwh if volume else None,
                volume.off_peak_mwh if volume else None,
                described[month].off_peak_ratio if month in described else None,
                mark,
                forward,
                flag,
            )
        )
    return months


def closing_day(auction: Auction, calendar: Calendar) -> date | None:
    return calendar.day_of(auction.ended_at) if auction.ended_at else None


def _span(months: list[date]) -> str:
    if len(months) <= 3:
        return ", ".join(map(month_name, months))
    return f"{len(months)} months between {month_name(months[0])} and {month_name(months[-1])}"
