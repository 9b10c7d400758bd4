"""What is broken, and when. Each fault has a round of its own."""

from dataclasses import dataclass
from enum import StrEnum


class Target(StrEnum):
    WEB = "web"
    WORKER = "worker"
    BEAT = "beat"
    REDIS = "Redis"
    POSTGRES = "PostgreSQL"
    EVERYTHING = "everything"
    ONE_OF_EACH = "one of each pair"
    SOCKETS = "sockets"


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
COMPONENTS = (Target.WEB, Target.WORKER, Target.BEAT, Target.REDIS, Target.POSTGRES)


@dataclass(frozen=True)
class Fault:
    target: Target
    moment: Moment

    def __str__(self) -> str:
        return f"{self.target}: {self.moment}"

    @property
    def must_stop_clock(self) -> bool | None:
        """None where it depends on how long the restart happens to take."""
        if self.target in (Target.SOCKETS, Target.ONE_OF_EACH):
            return False
        takes_bids = self.target in (Target.WEB, Target.POSTGRES, Target.EVERYTHING)
        if self.moment == Moment.LONG or (self.moment == Moment.DEADLINE and takes_bids):
            return True
        return None


@dataclass(frozen=True)
class Plan:
    """One auction: a round for each fault, and a last one in which it closes."""

    faults: list[Fault]
    rulebook: str = "bgs-rscp-2020"
    webs: int = 1
    workers: int = 1
    beats: int = 1

    def __post_init__(self) -> None:
        before = [None, *(fault.moment for fault in self.faults)]
        for previous, fault in zip(before, self.faults, strict=False):
            if fault.moment == Moment.DEADLINE and previous not in IN_BIDDING:
                raise ValueError("A short round must follow one that the manager ends.")


QUICK = [
    Plan(
        [
            Fault(Target.POSTGRES, Moment.BIDDING),
            Fault(Target.WEB, Moment.DEADLINE),
            Fault(Target.WORKER, Moment.CALCULATING),
            Fault(Target.BEAT, Moment.REPORTING),
            Fault(Target.REDIS, Moment.BIDDING),
            Fault(Target.SOCKETS, Moment.BIDDING),
        ],
        beats=2,
    )
]
FULL = [
    *(Plan([Fault(target, moment) for moment in Moment]) for target in COMPONENTS),
    # This rulebook has no extensions, so a bid that misses the deadline is defaulted at once.
    Plan(
        [
            Fault(target, moment)
            for target in (Target.SOCKETS, Target.ONE_OF_EACH, Target.EVERYTHING)
            for moment in (Moment.BIDDING, Moment.DEADLINE)
        ],
        rulebook="duquesne-dsp-x",
        webs=2,
        workers=2,
        beats=2,
    ),
]
