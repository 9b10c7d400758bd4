"""A bid's consequences and a round's outcome, in sentences for the bidder."""

from collections.abc import Iterator
from dataclasses import dataclass

from .bids import Moves, needs_priority
from .checks import group_caps
from .exact import count_of, with_places
from .results import BidderOutcome, Event, EventKind
from .state import Bid, Market, Position


@dataclass(frozen=True, slots=True)
class Consequence:
    text: str
    serious: bool = False  # it cannot be taken back in a later round


def describe_bid(market: Market, position: Position, bid: Bid, unit: str) -> list[Consequence]:
    """What confirming this bid would mean. The bid must have passed `check_bid`."""
    moves = Moves(market, position, bid.tranches)
    describe = _rollback_moves if market.mechanism == "rollback" else _exit_price_moves
    consequences = list(describe(market, position, bid, moves, unit))
    if market.round > 1 and not moves.reductions and not moves.increases:
        consequences.insert(0, Consequence("You bid the same tranches as you hold now."))
    if moves.reductions and any(
        not moves.increases.keys().isdisjoint(cap.products)
        and not moves.reductions.keys().isdisjoint(cap.products)
        for cap in group_caps(market, position)
    ):
        text = (
            "If tranches that you are reducing have to stay and that takes you over a shared "
            "load cap, your increases under that cap are undone until you fit."
        )
        consequences.append(Consequence(text))

    kept = sum(moves.going.values()) + sum(held.tranches for held in moves.held.values())
    unless = ""
    if market.mechanism == "rollback" and moves.reductions:
        unless = ", unless tranches are rolled back"
    if kept == position.eligibility:
        consequences.append(Consequence(f"Your eligibility stays at {count_of(kept)}."))
    elif kept:
        text = (
            f"Your eligibility falls from {position.eligibility} to {count_of(kept)}{unless}. "
            "It can never rise again."
        )
        consequences.append(Consequence(text, serious=True))
    else:
        text = f"You give up all your eligibility and cannot bid here again{unless}."
        consequences.append(Consequence(text, serious=True))
    return consequences


def _exit_price_moves(
    market: Market, position: Position, bid: Bid, moves: Moves, unit: str
) -> Iterator[Consequence]:
    all_switched = 0
    for product, reduction in moves.reductions.items():
        switched = reduction
        withdrawal = bid.withdrawals.get(product)
        if withdrawal and withdrawal.tranches and withdrawal.exit_price:
            switched -= withdrawal.tranches
            price = with_places(withdrawal.exit_price, market.price_places)
            yield Consequence(
                f"You withdraw {count_of(withdrawal.tranches)} from {product} at an exit price of "
                f"{price} {unit}, and give up that eligibility for good. If {product} falls short "
                "of its target, the withdrawal may be retained, and could win at that price or "
                "higher.",
                serious=True,
            )
        if switched:
            all_switched += switched
            yield Consequence(
                f"You switch {count_of(switched)} out of {product}. If {product} falls short of "
                f"its target, the switch may be denied: what is needed stays on {product} at "
                f"{market.previous_prices[product]} {unit}, and you add that much less elsewhere."
            )
    yield from _increases(market, moves, unit)
    if all_switched and needs_priority(market, moves):
        order = ", then ".join(reversed(bid.priority))
        yield Consequence(f"If a switch is denied, your increases are undone from {order}.")
    for product in moves.increases:
        if denied := moves.held.get(product):
            yield Consequence(
                f"Because you add to {product}, your denied switch of {count_of(denied.tranches)} "
                f"there is deemed bid at the going price of {market.prices[product]} {unit}, in "
                f"place of {denied.price} {unit}. That stands even if the increase is undone.",
                serious=True,
            )
        if retained := moves.retained.get(product):
            yield Consequence(
                f"What you add to {product} may replace your own withdrawal, which is retained "
                f"there at {retained.price} {unit}."
            )
    yield from _unused(market, position, sum(moves.increases.values()) - all_switched)


def _rollback_moves(
    market: Market, position: Position, bid: Bid, moves: Moves, unit: str
) -> Iterator[Consequence]:
    increased = sum(moves.increases.values())
    for product, reduction in moves.reductions.items():
        yield Consequence(
            f"You reduce {product} by {count_of(reduction)}. If {product} falls short of its "
            "target, what is needed may be rolled back, and stays bid at "
            f"{market.previous_prices[product]} {unit}."
        )
    yield from _increases(market, moves, unit)
    if increased > position.free_eligibility:
        yield Consequence(
            f"You are switching {count_of(increased - position.free_eligibility)}. For each "
            "switched tranche that is rolled back, one that you add is undone, chosen by lot."
        )
    yield from _unused(market, position, min(increased, position.free_eligibility))


def _increases(market: Market, moves: Moves, unit: str) -> Iterator[Consequence]:
    for product, increase in moves.increases.items():
        verb = "offer" if market.round == 1 else "add"
        yield Consequence(
            f"You {verb} {count_of(increase)} of {product} at {market.prices[product]} {unit}. "
            "You can reduce that only in a round in which its price has fallen."
        )


def _unused(market: Market, position: Position, used: int) -> Iterator[Consequence]:
    if unused := position.free_eligibility - used:
        which = "initial" if market.round == 1 else "free"
        yield Consequence(
            f"You leave {count_of(unused)} of your {which} eligibility unbid, and lose that "
            "eligibility for good.",
            serious=True,
        )


_SENTENCES = {
    EventKind.WITHDRAWN: "You withdrew {count} from {product}{at_exit}.",
    EventKind.SWITCHED_OUT: "You asked to switch {count} out of {product}.",
    EventKind.SWITCHED_IN: "You asked to add {count} to {product}{at}.",
    EventKind.FREE_ELIGIBILITY_BID: "You bid {count} of free eligibility on {product}{at}.",
    EventKind.FREE_ELIGIBILITY_LOST: "You lost {count} of eligibility that you did not bid.",
    EventKind.DEEMED_BID: (
        "Because you added to {product}, your denied switch of {count} there, held{at}, was "
        "deemed bid at the going price."
    ),
    EventKind.WITHDRAWAL_RETAINED: (
        "{count} that you withdrew from {product} {was} retained{at}, to fill its target."
    ),
    EventKind.SWITCH_DENIED: (
        "Your switch of {count} out of {product} was denied, to fill its target, and is held "
        "there{at}."
    ),
    EventKind.ROLLED_BACK: (
        "{count} {was} rolled back to {product}{at}, to fill its target. Rolled-back tranches "
        "still count in your eligibility."
    ),
    EventKind.INCREASE_UNDONE: (
        "{count} that you added to {product} {was} undone, because the switch could not go ahead."
    ),
    EventKind.UNDONE_BY_CAP: (
        "{count} that you added to {product} {was} undone to keep you within a shared load cap, "
        "and became free eligibility."
    ),
    EventKind.RELEASED_BY_CAP: (
        "{count} retained on {product}{at} {was} released to keep you within a load cap."
    ),
    EventKind.FREED_BY_CUTBACK: (
        "The cutback lowered the load cap on {product}, so {count} that you held there{at} "
        "became free eligibility."
    ),
    EventKind.OUTBID: (
        "{count} held on {product}{at} {was} no longer needed to fill its target (outbid), and "
        "became free eligibility."
    ),
    EventKind.RELEASED: (
        "{count} retained on {product}{at} {was} no longer needed to fill its target, and "
        "{was} released."
    ),
    EventKind.LOST_TO_CUTBACK: (
        "The cutback lowered the overall load cap, so you lost {count} of {product}{at}."
    ),
}


def describe_outcome(outcome: BidderOutcome, unit: str) -> list[str]:
    """What happened to this bidder in a round, and why. It is true of a closing round too."""
    sentences = []
    if outcome.default_bid:
        sentences.append(
            "You had no confirmed bid, so a default bid was made for you: nothing on a product "
            "whose price had fallen, and no change on the others."
        )
    sentences += (_sentence(event, unit) for event in outcome.events)
    if any(event.kind == EventKind.WITHDRAWAL_RETAINED for event in outcome.events):
        sentences.append(
            "You are bound by a retained withdrawal until it is released, but it is not "
            "eligibility."
        )
    position = outcome.position
    if outcome.bid is None:
        if position.holdings:
            sentences.append("You have no eligibility, but your retained withdrawals still stand.")
        return sentences
    if not sentences:
        sentences.append("Your bid stands as you made it.")
    if position.free_eligibility:
        sentences.append(
            f"You have {count_of(position.free_eligibility)} of free eligibility. Free "
            "eligibility lasts one round: you may bid it on any product, or lose it."
        )
    if not position.eligibility:
        sentences.append("You have no eligibility left.")
    return sentences


def _sentence(event: Event, unit: str) -> str:
    price = None if event.price is None else f"{event.price} {unit}"
    return _SENTENCES[event.kind].format(
        count=count_of(event.tranches),
        product=event.product or "free eligibility",
        was="was" if event.tranches == 1 else "were",
        at=f" at {price}" if price else "",
        at_exit=f" at an exit price of {price}" if price else "",
    )
