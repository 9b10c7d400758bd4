"""Reading the log from first to last: what happened, and whether it could have in that order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from apps.reporting.verifier.shapes import (
    Confirmed,
    Entry,
    Flaw,
    Frozen,
    Json,
    Published,
    Reopened,
    Ruled,
    Timed,
    read,
    require_same,
)

#: Entries are timed by whichever server holds the lock, and their clocks may differ a little.
CLOCK_SKEW = timedelta(seconds=2)


@dataclass
class Round:
    deadline: datetime | None
    #: By bidder, in the order confirmed.
    bids: dict[str, list[tuple[Entry, Confirmed]]] = field(default_factory=dict)
    #: By segment, the manager's decisions as they last stood.
    decided: dict[str, Json] = field(default_factory=dict)
    published: dict[str, Json] = field(default_factory=dict)
    #: The bidders whose last bid was set aside.
    set_aside: set[str] = field(default_factory=set)
    #: For each reopening: its entry, and by segment the digest and the inputs of the draft.
    dropped: list[tuple[Entry, dict[str, tuple[object, Json]]]] = field(default_factory=list)

    def inputs(self, segment: str, result: Json) -> Json:
        """The round as the auction file has it, with the decisions logged beside this result."""
        counted = {b: bids[-1][1] for b, bids in self.bids.items() if b not in self.set_aside}
        bids = {b: bid.segments[segment] for b, bid in counted.items() if segment in bid.segments}
        return {"bids": bids, **{key: value for key, value in result.items() if key != "digest"}}


class Story:
    def __init__(self, entries: Iterable[Entry], *, real: bool) -> None:
        self.real = real
        self.rounds: list[Round] = []
        self.frozen: Frozen | None = None
        self.opened_with: object = None
        self.seed: object = None
        self._stage, self._paused = "in preparation", False
        self._barred: set[str] = set()
        between, running = ("between rounds",), ("between rounds", "bidding", "calculating")
        # For each kind: the stages that it can happen in, the stage after it, and its checks.
        steps: dict[str, tuple[tuple[str, ...], str | None, Callable[[Entry], None]]] = {
            "auction.frozen": (("in preparation",), "frozen", self._freeze),
            "auction.thawed": (("frozen",), "in preparation", self._thaw),
            "auction.opened": (("frozen",), "between rounds", self._open),
            "round.opened": (between, "bidding", self._open_round),
            "bid.confirmed": (("bidding",), None, self._bid),
            "bidding.extended": (("bidding",), None, self._extend),
            "time_out.called": (running, None, self._pause),
            "time_out.outage": (("bidding",), None, self._pause),
            "time_out.ended": (running, None, self._resume),
            "deadline.lifted": (running, None, self._set_deadline),
            "phase.hurried": (running, None, self._hurry),
            "bidding.closed": (("bidding",), "calculating", self._close_bidding),
            "cutback.set": (("calculating",), None, self._cut_back),
            "override.set": (("calculating",), None, self._override),
            "round.reopened": (("calculating",), "bidding", self._reopen),
            "bid.set_aside": (("bidding", "calculating"), None, self._rule),
            "bid.upheld": (("bidding", "calculating"), None, self._rule),
            "round.published": (("calculating",), "between rounds", self._publish),
            "auction.closed": (between, "closed", self._close),
        }
        latest = None
        for entry in entries:
            if entry.kind == "bidder.barred":
                self._barred.add(str(entry.data.get("bidder")))
            if entry.kind not in steps:
                continue
            stages, after, check = steps[entry.kind]
            if self._stage not in stages:
                raise Flaw(f"{entry} is out of order: the auction was {self._stage}.")
            if self.rounds:
                if latest and latest - entry.at > CLOCK_SKEW:
                    raise Flaw(f"{entry} is out of order: it is timed before an earlier entry.")
                latest = max(latest or entry.at, entry.at)
            check(entry)
            self._stage = after or self._stage
        if self._stage != "closed":
            raise Flaw(f"The log ends before the auction's close, when it was {self._stage}.")

    def _freeze(self, entry: Entry) -> None:
        self.frozen = read(Frozen, entry.data, entry)

    def _thaw(self, entry: Entry) -> None:
        self.frozen = None

    def _open(self, entry: Entry) -> None:
        self.opened_with = entry.data.get("seed_hash")

    def _close(self, entry: Entry) -> None:
        self.seed = entry.data.get("seed")

    def _open_round(self, entry: Entry) -> None:
        self.rounds.append(Round(None))
        self._set_deadline(entry)

    def _bid(self, entry: Entry) -> None:
        bid, round = read(Confirmed, entry.data, entry), self._round(entry)
        earlier = round.bids.setdefault(bid.bidder, [])
        if bid.sequence != len(earlier) + 1:
            raise Flaw(
                f"{entry} is bid {bid.sequence} of {bid.bidder} in round {bid.round}, "
                f"but the log has {len(earlier)} before it."
            )
        if self._paused:
            raise Flaw(f"{entry} was confirmed during a time-out.")
        if round.deadline and entry.at >= round.deadline:
            raise Flaw(f"{entry} was confirmed after the deadline of {round.deadline}.")
        earlier.append((entry, bid))
        round.set_aside.discard(bid.bidder)

    def _rule(self, entry: Entry) -> None:
        ruled, round = read(Ruled, entry.data, entry), self._round(entry)
        bids = round.bids.get(ruled.bidder)
        if not bids or bids[-1][1].confirmation_id != ruled.confirmation_id:
            raise Flaw(f"{entry} does not name the last bid of {ruled.bidder} in its round.")
        round.set_aside.discard(ruled.bidder)
        if entry.kind == "bid.set_aside":
            if ruled.bidder not in self._barred:
                raise Flaw(f"{entry} sets aside the bid of {ruled.bidder}, who was not barred.")
            round.set_aside.add(ruled.bidder)

    def _reopen(self, entry: Entry) -> None:
        round, drafts = self._round(entry), read(Reopened, entry.data, entry).drafts
        self._require_decided(entry, drafts)
        dropped = {code: (d.get("digest"), round.inputs(code, d)) for code, d in drafts.items()}
        round.dropped.append((entry, dropped))
        round.decided = {}
        self._set_deadline(entry)

    def _extend(self, entry: Entry) -> None:
        self._require_deadline_reached(entry)
        self._set_deadline(entry)

    def _pause(self, entry: Entry) -> None:
        self._paused = True

    def _resume(self, entry: Entry) -> None:
        self._paused = False
        if self._stage == "bidding":
            self._set_deadline(entry)

    def _hurry(self, entry: Entry) -> None:
        if self.real:
            raise Flaw(f"{entry} cuts a phase short, which a real auction never does.")
        if self._stage == "bidding":
            self._round(entry).deadline = entry.at

    def _close_bidding(self, entry: Entry) -> None:
        self._require_deadline_reached(entry)

    def _cut_back(self, entry: Entry) -> None:
        # A cutback clears the round's overrides, which answered other figures.
        decided = {"cutback": entry.data.get("cutback")}
        self._round(entry).decided[str(entry.data.get("segment"))] = decided

    def _override(self, entry: Entry) -> None:
        decided = self._round(entry).decided.setdefault(str(entry.data.get("segment")), {})
        decided["next_prices"] = entry.data.get("next_prices")

    def _publish(self, entry: Entry) -> None:
        round = self._round(entry)
        round.published = read(Published, entry.data, entry).segments
        self._require_decided(entry, round.published)

    def _require_decided(self, entry: Entry, results: dict[str, Json]) -> None:
        round = self._round(entry)
        for code, published in results.items():
            require_same(
                {key: value for key, value in published.items() if key != "digest"},
                {key: value for key, value in round.decided.get(code, {}).items() if value},
                f"{entry} differs from the manager's decisions in segment {code}",
                "the earlier log",
            )

    def _round(self, entry: Entry) -> Round:
        named = read(Timed, entry.data, entry).round
        if named != (current := len(self.rounds)):
            raise Flaw(f"{entry} is out of order: it names round {named} during round {current}.")
        return self.rounds[-1]

    def _set_deadline(self, entry: Entry) -> None:
        deadline = read(Timed, entry.data, entry).deadline
        if deadline is None and self.real:
            raise Flaw(f"{entry} gives no deadline, which only a practice round may lack.")
        self._round(entry).deadline = deadline

    def _require_deadline_reached(self, entry: Entry) -> None:
        deadline = self._round(entry).deadline
        if self._paused:
            raise Flaw(f"{entry} is out of order: the clock was stopped for a time-out.")
        if deadline and entry.at < deadline:
            raise Flaw(f"{entry} came before the deadline of {deadline}.")
