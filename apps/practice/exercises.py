"""Guided exercises: a small auction whose two rivals follow a script. Free of Django.

Only the learner's tranches are ever candidates in a draw, so no script depends on the lottery.
"""

from dataclasses import dataclass
from decimal import Decimal

from apps.engine import Bid, Mechanism

PRODUCTS = ("North", "South")
TARGET, LOAD_CAP, ELIGIBILITY = 4, 6, 4
#: Tranches of North, and of South.
Pair = tuple[int, int]


def bid_of(tranches: Pair) -> Bid:
    return Bid(dict(zip(PRODUCTS, tranches, strict=True)))


@dataclass(frozen=True)
class Step:
    """One round. `{start}` in a text is the starting price of both products, with its unit."""

    task: str
    #: What the learner is asked to bid; None to confirm nothing.
    bid: Pair | None
    lesson: str
    rivals: tuple[Pair, Pair] = ((3, 3), (0, 3))

    def is_followed_by(self, bid: Bid | None) -> bool:
        if bid is None or self.bid is None:
            return bid is None and self.bid is None
        return tuple(bid.tranches.get(code, 0) for code in PRODUCTS) == self.bid


@dataclass(frozen=True)
class Exercise:
    title: str
    summary: str
    scripts: dict[Mechanism, tuple[Step, ...]]


def fill_in(text: str, starting_price: Decimal, unit: str) -> str:
    return text.format(start=f"{starting_price} {unit}")


_OPEN = "Bid 3 tranches of North and 1 of South."
_OPENING = Step(
    _OPEN,
    (3, 1),
    "Both products drew more than their targets of 4 tranches, so both prices fell. You may "
    "reduce a product only in a round in which its price has fallen.",
)
_SWITCH = "Switch out of North: bid 0 tranches of North and 4 of South."
_DENIED = Step(
    _SWITCH,
    (0, 4),
    "Without you, North had 3 tranches for a target of 4. So 1 of your 3 switches was denied, "
    "and South got only 2 more. The denied tranche stays on North at {start}, the last price at "
    "which you freely bid it. It counts in your eligibility, and it can win.",
)
_ONE_RIVAL_MOVES = ((3, 3), (1, 2))
_OUTBID = (
    "A rival bid a new tranche of North at the going price, so your dearer tranche was no longer "
    "needed. It was outbid, and is now 1 tranche of free eligibility, which belongs to no "
    "product. Unless you bid it in this round, you lose it for good."
)
_USE_IT = (
    "You put your free eligibility on South without reducing anything, and still have an "
    "eligibility of 4. Had you repeated your last bid of 3, it would have fallen to 3."
)
_ROLLED_BACK = (
    "Without you, North had 3 tranches for a target of 4. So 1 of your tranches was rolled back: "
    "it stays on North at the previous price of {start}, counts in your eligibility, and can win."
)
_SOUTH_IS_FULL = ((3, 2), (0, 1))
_BEFORE_DEFAULT = Step(
    _OPEN,
    (3, 1),
    "North drew more than its target, so its price fell. South drew exactly its target, so its "
    "price did not.",
    _SOUTH_IS_FULL,
)
_MISS = "Miss the round: press “Close the round without my bid”."
_DEFAULT_MORAL = (
    " Your tranche of South stayed, because its price had not fallen. The auction closed, and you "
    "won both: a default bid costs eligibility, and binds you like any other."
)

EXERCISES = {
    "denied-switch": Exercise(
        "A denied switch",
        "You move to another product, and part of the move is refused.",
        {
            "exit_price": (
                _OPENING,
                _DENIED,
                Step(
                    "Move one tranche back: bid 1 tranche of North and 2 of South. The denied "
                    "switch is not typed in; it makes up your fourth tranche.",
                    (1, 2),
                    "Adding to a product on which you hold a denied switch shows that you accept "
                    "its going price. So the denied tranche was deemed bid at that lower price "
                    "too, and you have lost its price of {start}.",
                ),
            )
        },
    ),
    "retained-withdrawal": Exercise(
        "A retained withdrawal",
        "You withdraw, and are held to your exit price.",
        {
            "exit_price": (
                _OPENING,
                Step(
                    "Withdraw from North: bid 0 tranches of North and 1 of South. As the exit "
                    "price, name the lowest that you would accept: above North’s going price, "
                    "and at most {start}.",
                    (0, 1),
                    "Without you, North had 3 tranches for a target of 4. So 1 of your withdrawn "
                    "tranches was retained at your exit price. If the auction closed now, you "
                    "would win it, and every winner of North would get that price. It is no "
                    "longer eligibility: you cannot move it.",
                ),
                Step(
                    "Stay as you are: bid 0 tranches of North and 1 of South.",
                    (0, 1),
                    "A rival bid a new tranche of North at the going price, so your retained "
                    "withdrawal was released. It binds you no longer, and you do not get the "
                    "eligibility back.",
                    _ONE_RIVAL_MOVES,
                ),
            )
        },
    ),
    "free-eligibility": Exercise(
        "Free eligibility",
        "One of your tranches is outbid, and you have one round to use it.",
        {
            "exit_price": (
                _OPENING,
                _DENIED,
                Step(
                    "Stay as you are: bid 0 tranches of North and 3 of South.",
                    (0, 3),
                    _OUTBID,
                    _ONE_RIVAL_MOVES,
                ),
                Step("Use it: bid 0 of North and 4 of South.", (0, 4), _USE_IT, _ONE_RIVAL_MOVES),
            ),
            "rollback": (
                _OPENING,
                Step(_SWITCH, (0, 4), _ROLLED_BACK),
                Step(
                    "Stay as you are: bid 1 tranche of North, the rolled-back one, and 3 of South.",
                    (1, 3),
                    _OUTBID,
                    _ONE_RIVAL_MOVES,
                ),
                Step("Use it: bid 0 of North and 4 of South.", (0, 4), _USE_IT, _ONE_RIVAL_MOVES),
            ),
        },
    ),
    "default-bid": Exercise(
        "A default bid",
        "You miss a round, and the rules bid for you.",
        {
            "exit_price": (
                _BEFORE_DEFAULT,
                Step(
                    _MISS,
                    None,
                    "The default bid withdrew all 3 tranches of North, whose price had fallen, at "
                    "the previous price of {start}. North then needed 1, which was retained."
                    + _DEFAULT_MORAL
                    + " In a real round, an extension would be used for you first, if you had one.",
                    _SOUTH_IS_FULL,
                ),
            ),
            "rollback": (
                _BEFORE_DEFAULT,
                Step(
                    _MISS,
                    None,
                    "The default bid gave up all 3 tranches of North, whose price had fallen. "
                    "North then needed 1, which was rolled back at {start}." + _DEFAULT_MORAL,
                    _SOUTH_IS_FULL,
                ),
            ),
        },
    ),
    "rollback": Exercise(
        "A rollback",
        "You reduce your bid, and part of it is put back at the previous price.",
        {
            "rollback": (
                _OPENING,
                Step(
                    "Leave North: bid 0 tranches of North and 1 of South.",
                    (0, 1),
                    _ROLLED_BACK + " The other 2 are gone, with their eligibility.",
                ),
                Step(
                    "North’s price did not fall, so you cannot reduce it. Enter your whole "
                    "holding: 1 tranche of North, the rolled-back one, and 1 of South.",
                    (1, 1),
                    "Your rivals reduced South to its target, and the auction closed. Your "
                    "rolled-back tranche won, and set North’s price for all its winners at "
                    "{start}, above the last going price.",
                    _SOUTH_IS_FULL,
                ),
            )
        },
    ),
}
