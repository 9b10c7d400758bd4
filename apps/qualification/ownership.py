"""Control and participation along chains of companies. Free of Django."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, localcontext

#: Sentences that together prove a relationship.
Chain = tuple[str, ...]
_TINY = Decimal("1e-20")


@dataclass(frozen=True)
class Fact:
    holder: str
    #: controls, holds, knows or assists
    kind: str
    subject: str
    percent: Decimal | None = None


def party_key(name: str) -> str:
    """ "Alder Energy, Inc." and "alder energy inc" are one party."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def _percent(share: Decimal) -> str:
    return f"{round(share * 100, 4).normalize():f}%"


def _routes(start: str, edges: Mapping[str, Iterable[str]], stop: str = "") -> dict[str, list[str]]:
    """The shortest route to each party that can be reached, not going on beyond `stop`."""
    routes, queue = {start: [start]}, [start]
    for party in queue:
        for following in edges.get(party, ()) if party != stop else ():
            if following not in routes:
                routes[following] = [*routes[party], following]
                queue.append(following)
    return routes


class Ownership:
    """Parties are named by `party_key`. Where disclosures disagree, the larger holding counts."""

    def __init__(self, facts: Iterable[Fact]) -> None:
        self.names: dict[str, str] = {}
        self.shares: dict[str, dict[str, Decimal]] = defaultdict(dict)
        #: By bidder and then party, the sentence that says so.
        self.concerned: dict[str, dict[str, str]] = defaultdict(dict)
        self.informed: dict[str, dict[str, str]] = defaultdict(dict)
        self._holders: dict[str, list[str]] = defaultdict(list)
        self._control: dict[str, dict[str, str]] = defaultdict(dict)
        for fact in facts:
            self._add(fact)
        #: By party, all that it controls directly or indirectly; and the reverse.
        self.controlled: dict[str, dict[str, Chain]] = defaultdict(dict)
        self.controllers: dict[str, dict[str, Chain]] = defaultdict(dict)
        for top in list(self._control):
            for party, route in _routes(top, self._control).items():
                if party != top:
                    chain = tuple(self._control[a][route[n + 1]] for n, a in enumerate(route[:-1]))
                    self.controlled[top][party] = self.controllers[party][top] = chain

    def _add(self, fact: Fact) -> None:
        holder, subject = party_key(fact.holder), party_key(fact.subject)
        if holder == subject:
            return
        first = self.names.setdefault(holder, fact.holder)
        second = self.names.setdefault(subject, fact.subject)
        if fact.kind == "holds":
            share = max((fact.percent or Decimal(0)) / 100, self.shares[holder].get(subject, 0))
            self.shares[holder][subject] = Decimal(share)
            self._holders[subject].append(holder)
            if share > Decimal("0.5"):
                self._control[holder][subject] = self._holding(holder, subject)
        elif fact.kind == "controls":
            self._control[holder].setdefault(subject, f"{first} controls {second}")
        elif fact.kind == "knows":
            sentence = f"{first} knows the bidding strategy of {second}"
            self.informed[subject][holder] = self.concerned[subject][holder] = sentence
        else:
            self.concerned[subject][holder] = f"{first} finances or assists the bid of {second}"

    def _holding(self, holder: str, subject: str) -> str:
        share = _percent(self.shares[holder][subject])
        return f"{self.names[holder]} holds {share} of {self.names[subject]}"

    def participations(self, bidder: str) -> dict[str, Decimal]:
        """Each party's share of the bidder: the sum over all chains of the product along each.

        A chain ends on first reaching the bidder and never returns to the party itself. It may
        circle among the companies between them any number of times, which is a geometric series:
        inverting I − A sums them all at once.
        """
        parties = [party for party in _routes(bidder, self._holders) if party != bidder]
        with localcontext(prec=80):
            inverse = self._invert(parties)
            direct = {party: self.shares[party].get(bidder, Decimal(0)) for party in parties}
            totals = {
                party: sum((n * direct[other] for other, n in row.items()), Decimal(0)) / row[party]
                for party, row in inverse.items()
            }
            return {party: round(min(total, Decimal(1)), 15) for party, total in totals.items()}

    def _invert(self, parties: list[str]) -> dict[str, dict[str, Decimal]]:
        inverse = {party: {party: Decimal(1)} for party in parties}
        rows = {p: {s: n for s, n in self.shares[p].items() if s in inverse} for p in parties}
        for pivot in parties:
            # Companies that wholly own each other would divide by zero.
            rest = max(1 - rows[pivot].pop(pivot, Decimal(0)), _TINY)
            for table in (rows, inverse):
                table[pivot] = {key: n / rest for key, n in table[pivot].items()}
            for party in parties:
                if weight := rows[party].pop(pivot, None):
                    for table in (rows, inverse):
                        for key, n in table[pivot].items():
                            table[party][key] = table[party].get(key, 0) + weight * n
        return inverse

    def stakes(self, bidder: str, least: Decimal) -> dict[str, Chain]:
        """The parties with at least this share of the bidder, and the holdings that give it."""
        shares, found = self.participations(bidder), {}
        for party, share in shares.items():
            if share >= least:
                chain = [
                    self._holding(holder, subject)
                    for holder in _routes(party, self.shares, stop=bidder)
                    if holder in shares
                    for subject in self.shares[holder]
                    if subject == bidder or (subject in shares and subject != party)
                ]
                if len(chain) > 1:
                    first, second = self.names[party], self.names[bidder]
                    chain.append(f"so {first} has a {_percent(share)} participation in {second}")
                found[party] = tuple(chain)
        return found
