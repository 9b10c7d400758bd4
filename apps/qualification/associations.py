"""Which bidders meet the association criteria of the New Jersey rules. Free of Django.

Criteria carry the numbers that they have in section IX.E.2 of those rules.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations

from apps.qualification.ownership import Chain, Fact, Ownership, party_key

Parties = Mapping[str, Chain]

#: Section IX.E.5 treats bidders that have agreed on their bids as it does associated ones.
AGREEMENT = "agreement"
CRITERIA = {
    AGREEMENT: "What is declared points to an agreement or a tie between them",
    "2a": "One controls the other",
    "2b": "One has at least 10% of the other and is concerned with its bid",
    "2c": "One controls a party that has at least 10% of the other and is concerned with its bid",
    "2d": "The same party controls both",
    "2e": "One is controlled by a party that has at least 10% of the other and is concerned "
    "with its bid",
    "3": "The same party is tied to each by control, by a stake and concern with the bid, or as "
    "an informed affiliate",
    "4": "The same party has at least 20% of both",
    "5": "A party has at least 20% of one, and is tied to the other by control or by a stake and "
    "concern with the bid",
}


@dataclass(frozen=True)
class Ground:
    criterion: str
    chain: Chain

    @property
    def summary(self) -> str:
        return CRITERIA[self.criterion]

    @property
    def heading(self) -> str:
        return "Declaration" if self.criterion == AGREEMENT else f"Criterion {self.criterion}"


@dataclass(frozen=True)
class Association:
    first: str
    second: str
    grounds: Sequence[Ground]


def _step(parties: Parties, links: Mapping[str, Parties]) -> dict[str, Chain]:
    """Those linked to any of these parties, with the two chains joined."""
    found: dict[str, Chain] = {}
    for party, chain in parties.items():
        for other, link in links.get(party, {}).items():
            found.setdefault(other, link + chain)
    return found


def _also(parties: Parties, sentences: Mapping[str, str]) -> dict[str, Chain]:
    return {p: (*chain, sentences[p]) for p, chain in parties.items() if p in sentences}


class _Circle:
    """The parties in each relationship with one bidder."""

    def __init__(self, owners: Ownership, bidder: str) -> None:
        above, below = owners.controllers, owners.controlled
        concerned = owners.concerned[bidder]
        tenth = owners.stakes(bidder, Decimal("0.1"))
        self.key = bidder
        self.controllers = above[bidder]
        self.fifth = owners.stakes(bidder, Decimal("0.2"))
        self.involved = _also(tenth, concerned)
        self.over_involved = _step(self.involved, above)
        affiliates = _step(self.involved, below) | _step(self.controllers, below) | below[bidder]
        # 3c leaves open whether the party or the company it controls is the one concerned.
        self.third = (
            _also(affiliates, owners.informed[bidder])
            | _also(_step(tenth, above), concerned)
            | self.over_involved
            | self.involved
            | self.controllers
        )
        self.fifth_counterparts = (
            _step(self.over_involved, below)
            | affiliates
            | self.over_involved
            | _step(self.controllers, above)
            | self.involved
        )


def _grounds(one: _Circle, other: _Circle) -> Iterator[Ground]:
    itself: Parties = {one.key: ()}
    tests: dict[str, tuple[Parties, Parties]] = {
        "2a": (itself, other.controllers),
        "2b": (itself, other.involved),
        "2c": (itself, other.over_involved),
        "2d": (one.controllers, other.controllers),
        "2e": (one.controllers, other.involved),
        "3": (one.third, other.third),
        "4": (one.fifth, other.fifth),
        "5": (one.fifth, other.fifth_counterparts),
    }
    for criterion, (left, right) in tests.items():
        if chains := [left[party] + right[party] for party in left if party in right]:
            shortest = min(chains, key=len)
            yield Ground(criterion, tuple(dict.fromkeys(shortest)))


def find(bidders: Sequence[str], facts: Iterable[Fact]) -> list[Association]:
    """Each associated pair of these bidders, with the shortest proof of each criterion met."""
    owners = Ownership(facts)
    circles = {name: _Circle(owners, party_key(name)) for name in bidders}
    found = []
    for first, second in combinations(circles, 2):
        one, other = circles[first], circles[second]
        grounds = {g.criterion: g for g in (*_grounds(other, one), *_grounds(one, other))}
        if grounds:
            found.append(Association(first, second, [grounds[key] for key in sorted(grounds)]))
    return found
