"""Recording a default, and closing it or terminating for it (SMA 5.1, 5.2 and 5.4(a))."""

from datetime import date

from apps.auctions.access import Viewer
from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.files import format_cell
from apps.settlement import breaches, qualified
from apps.settlement.models import Account, Default, Ending
from apps.settlement.selectors.breaches import contracts_ended_by, other_party, termination_window
from apps.settlement.selectors.credit import contracts_on
from apps.settlement.services import endings
from apps.settlement.services.accounts import changing_account, day_of, log_account, tell_parties


def record_default(
    viewer: Viewer,
    account: Account,
    clause: str,
    occurred_on: date,
    description: str,
    noticed_on: date | None = None,
) -> Default:
    """This is the notice, unless `noticed_on` says when a written one was received."""
    party = other_party(viewer)
    with changing_account(viewer, account, party is not None) as change:
        event, today = breaches.EVENTS.get(clause), day_of(change)
        if event is None or party not in event.parties:
            raise Refused("invalid_value", f"That is no event of default for a {party}.")
        if not (binding := [c for c in contracts_on(account) if c.binding]):
            raise Refused("not_signed", "No contract of this account is signed by both parties.")
        first = min(c.binds_from for c in binding)
        if not first <= occurred_on <= today:
            raise Refused(
                "invalid_value",
                f"The default must be dated from {format_cell(first)} to {format_cell(today)}.",
            )
        if account.defaults.filter(party=party, clause=clause, outcome="").exists():
            raise Refused("duplicate", "A default of this kind is already open.")
        default = Default(
            account=account,
            party=party,
            clause=clause,
            description=description,
            occurred_on=occurred_on,
            recorded_at=change.now,
        )
        if not event.immediate:
            if noticed_on and not occurred_on <= noticed_on <= today:
                raise Refused("invalid_value", "The notice falls between the default and today.")
            calendar = qualified.calendar_of(change.auction)
            default.noticed_on = (
                calendar.open_from(noticed_on) if noticed_on else calendar.received(change.now)
            )
            default.cure_by = calendar.after(default.noticed_on, breaches.CURE_DAYS)
        default.save()
        details = {"occurred_on": occurred_on, "cure_by": default.cure_by, "reason": description}
        log_account(change, "default.recorded", account, party=party, clause=clause, **details)
        tell_parties(account, "a notice under a contract needs your attention")
        return default


def close_default(viewer: Viewer, default: Default, outcome: str) -> None:
    with changing_account(viewer, default.account, other_party(viewer) == default.party) as change:
        default.refresh_from_db()
        if default.outcome:
            raise Refused("closed", "This default is no longer open.")
        if outcome not in outcomes_of(default):
            raise Refused("invalid_value", "This kind of default cannot be closed in that way.")
        _close(change, default, outcome)
        tell_parties(default.account, "a notice under a contract has changed")


def outcomes_of(default: Default) -> list[Default.Outcome]:
    """The ways to close it short of termination. An immediate default has no right of cure."""
    remedied = [] if default.event.immediate else [Default.Outcome.REMEDIED]
    assumed = [Default.Outcome.ASSUMED] if default.party == Default.Party.SUPPLIER else []
    return [*remedied, Default.Outcome.WAIVED, *assumed]


def terminate(viewer: Viewer, default: Default, last_day: date) -> Ending:
    """Declare the early termination date, which is the last day of supply."""
    account = default.account
    with changing_account(viewer, account, other_party(viewer) == default.party) as change:
        default.refresh_from_db()
        calendar = qualified.calendar_of(change.auction)
        first, last = termination_window(default, calendar, change.now)
        if not first <= last_day <= last:
            raise Refused(
                "invalid_value",
                f"The termination date must be from {format_cell(first)} to {format_cell(last)}.",
            )
        if not (contracts := contracts_ended_by(default, last_day)):
            raise Refused(
                "not_running", f"No contract of this account runs past {format_cell(last_day)}."
            )
        [ending] = endings.end(
            change, contracts, Ending.Cause.DEFAULT, last_day, default.description, default
        )
        for each in account.defaults.filter(party=default.party, outcome=""):
            _close(change, each, Default.Outcome.TERMINATED)
        # What they asked for is now part of the termination payment.
        account.notices.filter(closed_at=None).update(closed_at=change.now)
        return ending


def _close(change: Change, default: Default, outcome: str) -> None:
    default.outcome, default.closed_at = outcome, change.now
    default.save()
    log_account(change, "default.closed", default.account, clause=default.clause, outcome=outcome)
