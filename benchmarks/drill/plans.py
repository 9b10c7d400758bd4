"""What is broken, how and when. Each fault has a round of its own."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum


class Target(StrEnum):
    WEB = "web"
    WORKER = "worker"
    BEAT = "beat"
    REDIS = "Redis"
    POSTGRES = "PostgreSQL"
    PROXY = "proxy"
    MAIL = "mail server"
    EVERYTHING = "everything"
    ONE_OF_EACH = "one of each pair"
    SOCKETS = "sockets"


class Blow(StrEnum):
    KILL = "killed"
    FREEZE = "frozen"
    #: Open connections carry nothing from then on, while new ones work.
    SILENCE = "silenced"


class Moment(StrEnum):
    BIDDING = "bidding"
    DEADLINE = "deadline"
    CALCULATING = "calculating"
    REPORTING = "reporting"
    RECESS = "recess"
    BREAK = "break"
    TIME_OUT = "time-out"
    LONG = "bidding, for 12 s"


#: The stand-in manager ends these rounds, so the next cannot open before the drill is ready.
IN_BIDDING = (Moment.BIDDING, Moment.LONG, Moment.TIME_OUT)
ONCE_AN_AUCTION = (Moment.RECESS, Moment.BREAK)
COMPONENTS = (Target.WEB, Target.WORKER, Target.BEAT, Target.REDIS, Target.POSTGRES, Target.PROXY)
IN_A_BIDS_WAY = (Target.WEB, Target.POSTGRES, Target.PROXY, Target.EVERYTHING)


@dataclass(frozen=True)
class Fault:
    target: Target
    moment: Moment
    blow: Blow = Blow.KILL

    def __str__(self) -> str:
        return f"{self.target} {self.blow}: {self.moment}"

    @property
    def relayed(self) -> Target | None:
        """The part whose connections are struck, if it is not itself."""
        if self.target == Target.SOCKETS:
            return Target.WEB
        return self.target if self.blow == Blow.SILENCE else None

    @property
    def keeps_bids_out(self) -> bool:
        return self.target in IN_A_BIDS_WAY and self.blow != Blow.SILENCE

    @property
    def must_stop_clock(self) -> bool | None:
        """None where it depends on how long the recovery happens to take."""
        if self.target in (Target.SOCKETS, Target.ONE_OF_EACH, Target.MAIL):
            return False
        if self.moment == Moment.LONG and self.blow != Blow.SILENCE:
            return True
        return True if self.moment == Moment.DEADLINE and self.keeps_bids_out else None


@dataclass(frozen=True)
class Plan:
    """One auction on a stack of its own: a round for each fault, and one in which it closes."""

    faults: list[Fault]
    rulebook: str = "bgs-rscp-2020"
    webs: int = 1
    workers: int = 1
    beats: int = 1
    embedded: bool = False

    def __post_init__(self) -> None:
        for place, fault in enumerate(self.faults):
            if not may_follow(self.faults[:place], fault):
                raise ValueError(f"Round {place + 1} cannot have {fault}.")


def may_follow(earlier: Sequence[Fault], fault: Fault) -> bool:
    if fault.moment == Moment.DEADLINE:
        return bool(earlier) and earlier[-1].moment in IN_BIDDING
    if fault.moment in ONCE_AN_AUCTION:
        return bool(earlier) and all(each.moment != fault.moment for each in earlier)
    return True


def _each(
    targets: Sequence[Target], moments: Sequence[Moment], blow: Blow = Blow.KILL
) -> list[Fault]:
    return [Fault(target, moment, blow) for target in targets for moment in moments]


#: This rulebook has no extensions, so a bid that misses the deadline is defaulted at once.
UNFORGIVING = "duquesne-dsp-x"
CAN_FREEZE = (Target.POSTGRES, Target.REDIS, Target.WEB, Target.PROXY)
CAN_FALL_SILENT = (Target.POSTGRES, Target.REDIS, Target.WEB)
IN_PAIRS = (Target.SOCKETS, Target.ONE_OF_EACH, Target.EVERYTHING)
WHEN_EMBEDDED = (Target.WEB, Target.PROXY)
HUNG_MAIL = Fault(Target.MAIL, Moment.LONG, Blow.FREEZE)
SHORT_AND_DEADLINE = (Moment.BIDDING, Moment.DEADLINE)
LONG_AND_DEADLINE = (Moment.LONG, Moment.DEADLINE)

QUICK = [
    Plan(
        [
            Fault(Target.POSTGRES, Moment.BIDDING),
            Fault(Target.WEB, Moment.DEADLINE),
            Fault(Target.WORKER, Moment.CALCULATING),
            Fault(Target.BEAT, Moment.REPORTING),
            Fault(Target.REDIS, Moment.BIDDING),
            Fault(Target.SOCKETS, Moment.BIDDING),
            Fault(Target.POSTGRES, Moment.LONG, Blow.FREEZE),
        ],
        beats=2,
    ),
    Plan(
        [
            *_each([Target.PROXY], [*SHORT_AND_DEADLINE, Moment.LONG]),
            Fault(Target.PROXY, Moment.DEADLINE, Blow.FREEZE),
            Fault(Target.REDIS, Moment.BIDDING, Blow.SILENCE),
        ]
    ),
]
FULL = [
    *(Plan(_each([target], list(Moment))) for target in COMPONENTS[:-1]),
    Plan(_each(IN_PAIRS, SHORT_AND_DEADLINE), UNFORGIVING, webs=2, workers=2, beats=2),
    Plan(_each([Target.PROXY], list(Moment))),
    Plan(_each(CAN_FREEZE, LONG_AND_DEADLINE, Blow.FREEZE), UNFORGIVING),
    Plan([*_each(CAN_FALL_SILENT, SHORT_AND_DEADLINE, Blow.SILENCE), HUNG_MAIL], UNFORGIVING),
    Plan(
        [
            *_each([Target.WEB], [*SHORT_AND_DEADLINE, Moment.CALCULATING]),
            *_each([Target.PROXY], LONG_AND_DEADLINE),
            *_each([Target.WEB], LONG_AND_DEADLINE, Blow.FREEZE),
            HUNG_MAIL,
        ],
        embedded=True,
    ),
]

#: Every fault that can be drawn. A drawn auction has so many rounds at most.
DRAWN_ROUNDS = 17
KINDS = [
    *_each([*COMPONENTS, Target.EVERYTHING], list(Moment)),
    *_each([Target.SOCKETS], SHORT_AND_DEADLINE),
    *_each(CAN_FREEZE, list(Moment), Blow.FREEZE),
    *_each(CAN_FALL_SILENT, list(Moment), Blow.SILENCE),
    HUNG_MAIL,
]


def drawn(count: int, seed: int) -> list[Plan]:
    """Every third auction is under the unforgiving rulebook, and every fifth is embedded."""
    rng, plans = random.Random(seed), []
    for number, done in enumerate(range(0, count, DRAWN_ROUNDS), 1):
        embedded, unforgiving = number % 5 == 0, number % 3 == 0
        kinds = [
            kind
            for kind in KINDS
            if not (embedded and kind.target not in (*WHEN_EMBEDDED, Target.SOCKETS, Target.MAIL))
            and not (unforgiving and kind.moment == Moment.RECESS)
        ]
        faults: list[Fault] = []
        while len(faults) < min(DRAWN_ROUNDS, count - done):
            possible = [kind for kind in kinds if may_follow(faults, kind)]
            # A deadline is where a fault does most harm, and only some rounds can have one.
            weights = [8 if kind.moment == Moment.DEADLINE else 1 for kind in possible]
            faults += rng.choices(possible, weights)
        plans.append(Plan(faults, UNFORGIVING if unforgiving else Plan.rulebook, embedded=embedded))
    return plans
