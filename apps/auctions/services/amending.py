"""Changing frozen terms: the manager proposes, the regulator decides, and bidders are told."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from apps.auctions import notify
from apps.auctions.access import Viewer
from apps.auctions.amendments import amendments_of, in_effect, sentences
from apps.auctions.consistency import Invalid
from apps.auctions.locking import Change, locked
from apps.auctions.models import Amendment, Auction, FrozenTerms, Product, Role
from apps.auctions.models.amendments import LONGEST_REASON
from apps.auctions.models.messages import LONGEST_MESSAGE
from apps.auctions.services.messages import announce
from apps.auctions.terms.tables import Table
from apps.auctions.terms.values import Term, Values, differing, frozen_values, stored_values, write
from apps.auctions.terms.wording import frozen_refusal, is_amendable
from apps.audit.chain import canonical
from apps.common.errors import Refused
from apps.common.mail import absolute_url, send_mail

MOST_WAITING = 50
OPENED = (Auction.Status.RUNNING, Auction.Status.CLOSED)
#: Called with the terms that would change, on the proposal and again on approval. Any may refuse.
BEFORE_AMENDING: list[Callable[[Change, Sequence[Term]], None]] = []
#: Called once an amendment has taken effect.
AFTER_AMENDING: list[Callable[[Change], None]] = []


def revise(change: Change, edit: Callable[[], object], reason: str = "") -> Amendment | None:
    """Run any edit of terms, and let the auction's stage decide what comes of it.

    In a draft it simply stands, as does an edit that moves no term. Once the terms are frozen, one
    that only fills in blanks stands and is announced. Any other is rolled back, with whatever else
    it wrote, and its changes are put to the regulator.
    """
    auction = change.auction
    if auction.status == Auction.Status.DRAFT:
        edit()
        return None
    before = stored_values(auction, secrets=True)
    with transaction.atomic():
        edit()
        after = stored_values(auction, secrets=True)
        if not (paths := differing(before, after)):
            return None
        was = before | frozen_values(auction)
        terms = [Term.at(path) for path in paths]
        if beyond := [t.path for t in terms if not is_amendable(t) or t.path not in after]:
            raise frozen_refusal(auction, beyond)
        for check in BEFORE_AMENDING:
            check(change, terms)
        fills = all(_is_blank(path, was) for path in paths)
        proposes = auction.status in OPENED and reason.strip()
        if auction.status == Auction.Status.CANCELLED or not (fills or proposes):
            raise frozen_refusal(auction, paths)
        transaction.set_rollback(not fills)
    _require_room(auction, paths)
    amendment = _drafted(change, paths, was, after, reason)
    if fills:
        _take_effect(change, amendment, Amendment.Status.FILLED)
    else:
        _record(change, amendment)
        _mail(auction, Q(role=Role.REGULATOR), "an amendment awaits your decision", "amendments")
    return amendment


def announce_fills(change: Change) -> None:
    """Announce and list the blanks that a program filled in by saving their rows itself."""
    frozen, stored = frozen_values(change.auction), stored_values(change.auction)
    moved = [path for path in differing(frozen, stored) if path in frozen and path in stored]
    if paths := [path for path in moved if _is_blank(path, frozen)]:
        change = replace(change, actor=None)
        _take_effect(change, _drafted(change, paths, frozen, stored), Amendment.Status.FILLED)


def approve(viewer: Viewer, key: UUID, remark: str = "") -> None:
    with locked(viewer.auction.pk, viewer.user) as change:
        auction, amendment = change.auction, _waiting(viewer, key, Role.REGULATOR)
        if amendment.proposed_by_id == viewer.user.pk:
            raise Refused("not_allowed", "Nobody approves an amendment that they proposed.")
        if auction.status not in OPENED:
            raise Refused("wrong_status", "The auction is cancelled, so its terms stay.")
        terms = [Term.at(each["term"]) for each in amendment.changes]
        by_row: dict[tuple[Table, tuple[str, ...]], dict[str, Any]] = defaultdict(dict)
        for term, each in zip(terms, amendment.changes, strict=True):
            by_row[term.table, term.place][term.name] = each["new"]
        for (table, place), values in by_row.items():
            write(auction, table, Term(table, place, "").owner(auction), values)
        for check in BEFORE_AMENDING:
            check(change, terms)
        amendment.remark = _checked(remark)
        _take_effect(change, amendment, Amendment.Status.APPROVED)


def reject(viewer: Viewer, key: UUID, remark: str) -> None:
    with locked(viewer.auction.pk, viewer.user) as change:
        amendment = _waiting(viewer, key, Role.REGULATOR)
        if not remark.strip():
            raise Invalid([("remark", "Tell the manager why you reject it.")])
        amendment.remark = _checked(remark)
        _decide(change, amendment, Amendment.Status.REJECTED)
        _mail(change.auction, Q(role=Role.MANAGER), "an amendment was rejected", "amendments")


def withdraw(viewer: Viewer, key: UUID) -> None:
    with locked(viewer.auction.pk, viewer.user) as change:
        _decide(change, _waiting(viewer, key, Role.MANAGER), Amendment.Status.WITHDRAWN)


def _is_blank(path: str, values: Values) -> bool:
    term = Term.at(path)
    return term.name in term.table.blanks and values.get(path) in (None, [])


def _drafted(
    change: Change, paths: list[str], old: Values, new: Values, reason: str = ""
) -> Amendment:
    return Amendment(
        terms=FrozenTerms.objects.get(auction=change.auction),
        reason=_checked(reason),
        changes=[{"term": path, "old": old.get(path), "new": new[path]} for path in paths],
        proposed_by=change.actor,
        proposed_at=change.now,
    )


def _require_room(auction: Auction, paths: list[str]) -> None:
    """One proposal a term, so that the old value that the regulator reads is the one replaced."""
    waiting = list(amendments_of(auction).filter(status=Amendment.Status.PROPOSED))
    if any(each["term"] in paths for amendment in waiting for each in amendment.changes):
        raise Refused(
            "amendment_waiting",
            "An amendment of the same term awaits the regulator. Withdraw that one first.",
        )
    if len(waiting) >= MOST_WAITING:
        raise Refused("too_many", f"{MOST_WAITING} amendments already await the regulator.")


def _waiting(viewer: Viewer, key: UUID, role: Role) -> Amendment:
    if viewer.role != role:
        raise Refused("not_allowed", f"Only the {role.value} can take this step.")
    waiting = amendments_of(viewer.auction).filter(status=Amendment.Status.PROPOSED)
    if amendment := waiting.filter(pk=key).first():
        return amendment
    raise Refused("wrong_status", "That amendment has already been decided or withdrawn.")


def _take_effect(change: Change, amendment: Amendment, status: Amendment.Status) -> None:
    auction, frozen = change.auction, amendment.terms
    amended = {each["term"]: each["new"] for each in amendment.changes}
    frozen.content = canonical(json.loads(frozen.content) | amended)
    frozen.save()
    amendment.number, amendment.fingerprint = in_effect(auction).count() + 1, frozen.fingerprint
    _decide(change, amendment, status)
    _tell(change, amendment)
    for follow in AFTER_AMENDING:
        follow(change)


def _decide(change: Change, amendment: Amendment, status: Amendment.Status) -> None:
    amendment.status, amendment.decided_by, amendment.decided_at = status, change.actor, change.now
    _record(change, amendment)


def _record(change: Change, amendment: Amendment) -> None:
    amendment.save()
    filled = amendment.status == Amendment.Status.FILLED
    change.log(
        "terms.filled" if filled else f"amendment.{amendment.status}",
        amendment=amendment.pk,
        number=amendment.number,
        reason=amendment.reason,
        remark=amendment.remark,
        changes=amendment.changes,
        summary=" ".join(sentences(change.auction, amendment.changes)).removesuffix("."),
        fingerprint=amendment.fingerprint,
    )
    notify.changed(change.auction.pk, notify.STAFF)


def _tell(change: Change, amendment: Amendment) -> None:
    """Every bidder of a segment is affected, so that the mail says nothing of who is still in."""
    auction = change.auction
    filled = amendment.status == Amendment.Status.FILLED
    how = "fills in what was left blank" if filled else "has the regulator’s approval"
    heading = f"{amendment} to the terms {how}. {amendment.reason}".strip()
    body = "\n".join([heading, *sentences(auction, amendment.changes)])
    announce(change, body if len(body) <= LONGEST_MESSAGE else f"{heading}\nTerms lists it.")
    places = [Term.at(each["term"]).place for each in amendment.changes]
    segments = auction.segments.all()
    if all(places):
        segments = segments.filter(code__in=[place[0] for place in places])
    utilities = Product.objects.filter(segment__in=segments).values("utility")
    affected = (
        Q(bidder__registrations__segment__in=segments)
        | Q(role=Role.OBSERVER, organisation__in=utilities)
        | Q(role__in=(Role.MANAGER, Role.REGULATOR))
    )
    _mail(auction, affected, "the terms have been amended", "terms")


def _mail(auction: Auction, who: Q, subject: str, page: str) -> None:
    people = auction.seats.filter(who, suspended_at=None).values_list("user__email", flat=True)
    url = absolute_url(reverse(f"auctions:{page}", args=[auction.slug]))
    mark = "MOCK: " * (auction.kind == Auction.Kind.MOCK)
    body = f"{subject.capitalize()}. Sign in to read it:\n\n{url}"
    send_mail(people, f"{mark}{auction.name}: {subject}", body, about=auction.pk)


def _checked(words: str) -> str:
    if len(words) > LONGEST_REASON or "\x00" in words:
        raise Refused("invalid_value", f"A reason is text of up to {LONGEST_REASON:,} characters.")
    return words.strip()
