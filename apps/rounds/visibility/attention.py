"""What needs the manager's decision, in words, for the top of the console and the monitor."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from apps.auctions.access import Viewer
from apps.auctions.amendments import amendments_of
from apps.auctions.models import Amendment
from apps.common.mail import lately_undelivered
from apps.engine import BidderOutcome, EventKind, HoldingKind
from apps.files import Amount
from apps.rounds import holds, store
from apps.rounds.models import Clock, Phase
from apps.rounds.selectors import barred_bids, clock_of, is_set_aside, unread_messages
from apps.rounds.visibility import policy
from apps.rounds.visibility.staff import FullResult, RosterLine

#: More than this are counted, and the tables below have the rest.
MOST_NAMED = 8
Kind = Literal[
    "held",
    "default",
    "silent",
    "barred",
    "override",
    "closes",
    "short",
    "unread",
    "mail",
    "amendment",
]


@dataclass(frozen=True)
class Matter:
    kind: Kind
    text: str
    #: It can decide an award.
    urgent: bool = True


def attention(
    viewer: Viewer, roster: Sequence[RosterLine], results: Sequence[FullResult]
) -> list[Matter]:
    """From this viewer's own `roster` and latest `full_results`."""
    if not policy.sees_everything(viewer):
        return []
    matters: list[Matter] = []
    clock = clock_of(viewer.auction)
    if clock and not viewer.auction.ended_at:
        definition = store.definition_of(viewer.auction, clock)
        this_round = [full for full in results if full.result.summary.round == clock.round]
        drafts = {full.segment.code: full.result for full in this_round if not full.published}
        matters += _held(clock)
        matters += _defaults(this_round, definition)
        matters += _silent(roster, clock)
        matters += _barred(viewer, clock)
        matters += (
            Matter("override", text) for text in holds.unusual_overrides(definition, drafts)
        )
        for full in this_round:
            matters += _market(full, definition)
    return [*matters, *_proposed(viewer), *_unread(viewer), *_undelivered(viewer)]


def _held(clock: Clock) -> Iterator[Matter]:
    if clock.held and clock.fault:
        yield Matter("held", f"This round is held: {clock.fault}")
    elif clock.held:
        waits = f"Round {clock.round} is not published until the manager approves it."
        yield Matter("held", f"{clock.hold_reason} {waits}".strip(), bool(clock.hold_reason))


def _defaults(results: Sequence[FullResult], definition: store.Definition) -> Iterator[Matter]:
    costs = defaultdict(list)
    for full in results:
        for code, outcome in full.result.outcomes.items():
            if outcome.default_bid:
                costs[code].append(definition.catalogue.headed(full.segment.code, _cost(outcome)))
    names = definition.bidder_names
    codes = sorted(costs, key=names.__getitem__)
    for code in codes[:MOST_NAMED]:
        round, published = results[0].result.summary.round, results[0].published
        fate = "was given" if published else "gets"
        text = "\n".join([f"{names[code]} {fate} a default bid in round {round}.", *costs[code]])
        yield Matter("default", text, urgent=not published)
    if len(codes) > MOST_NAMED:
        yield Matter("default", f"{len(codes)} bidders were defaulted in all.")


def _cost(outcome: BidderOutcome) -> str:
    given_up = sum(
        event.tranches
        for event in outcome.events
        if event.kind in (EventKind.WITHDRAWN, EventKind.FREE_ELIGIBILITY_LOST)
    )
    if not given_up:
        return "It gives up nothing, since its products' prices did not fall."
    position = outcome.position
    bound = sum(held.tranches for held in position.holdings if held.kind != HoldingKind.GOING)
    held = f", and stays bound to {bound} that the targets need" if bound else ""
    left = (
        f"Eligibility left: {position.eligibility}"
        if position.eligibility
        else "It can bid no more"
    )
    return f"It gives up {Amount(given_up, 'tranches')}{held}. {left}."


def _silent(roster: Sequence[RosterLine], clock: Clock) -> Iterator[Matter]:
    names = sorted(
        line.name for line in roster if line.owes_bid and not (line.contact or line.is_robot)
    )
    if names and clock.phase == Phase.BIDDING:
        owe = "owes a bid and is" if len(names) == 1 else "owe a bid and are"
        yield Matter("silent", f"{_listed(names)} {owe} out of contact.")


def _barred(viewer: Viewer, clock: Clock) -> Iterator[Matter]:
    for bid in barred_bids(viewer.auction, clock):
        ruled, whose = hasattr(bid, "ruling"), f"Its confirmed bid {bid.confirmation_id}"
        if is_set_aside(bid):
            text = f"The bid {bid.confirmation_id} of {bid.bidder.name} is set aside."
        elif ruled:
            text = f"{bid.bidder.name} is barred. {whose} stands, by the manager's ruling."
        else:
            text = f"{bid.bidder.name} is barred. {whose} counts unless it is set aside."
        yield Matter("barred", text, urgent=not ruled)


def _market(full: FullResult, definition: store.Definition) -> Iterator[Matter]:
    summary, draft = full.result.summary, not full.published
    if summary.closed and draft:
        text = (
            f"This result closes {full.segment.name}. Once it is published, its awards are final."
        )
        yield Matter("closes", text)
    for code, product in summary.products.items():
        name = definition.catalogue.label(full.segment.code, code)
        award = summary.awards[code] if summary.awards else None
        lacks = award.unfilled if award else product.target - product.going - product.held
        if award and not award.reservation_met:
            text = f"{name} is not awarded: {award.price} is above its reservation price."
        elif lacks > 0:
            text = f"{name} is {Amount(lacks, 'tranches')} short of its target of {product.target}."
        else:
            continue
        yield Matter("short", text, urgent=draft)


def _proposed(viewer: Viewer) -> Iterator[Matter]:
    if count := amendments_of(viewer.auction).filter(status=Amendment.Status.PROPOSED).count():
        text = f"The regulator has {Amount(count, 'amendments')} to decide on."
        yield Matter("amendment", text, urgent=False)


def _unread(viewer: Viewer) -> Iterator[Matter]:
    if senders := list(unread_messages(viewer.auction).values_list("bidder__name", flat=True)):
        count = f"{len(senders)} unread message{'s' * (len(senders) > 1)}"
        names = _listed(list(dict.fromkeys(senders))).removesuffix(".")
        yield Matter("unread", f"The manager has {count} from {names}.", urgent=False)


def _undelivered(viewer: Viewer) -> Iterator[Matter]:
    if viewer.is_manager and (
        count := lately_undelivered().filter(about=viewer.auction.pk).count()
    ):
        yield Matter("mail", f"{Amount(count, 'notices')} by mail did not arrive.", urgent=False)


def _listed(names: Sequence[str]) -> str:
    *first, last = names
    if len(names) > MOST_NAMED:
        first, last = first[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} others"
    return f"{', '.join(first)} and {last}" if first else last
