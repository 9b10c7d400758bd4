"""Which applicants have declared that they act together. Free of Django."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from apps.qualification.associations import AGREEMENT, Association, Ground
from apps.qualification.ownership import Fact, party_key

_LEGAL_FORM = re.compile(
    r"( (inc|incorporated|llc|lp|llp|ltd|limited|corp|corporation|co|company|plc|gmbh|ag|sa))+$"
)


@dataclass(frozen=True)
class Declaration:
    """A Part 1's account of a bidding agreement, or a Part 2's reason to decline to certify."""

    company: str
    title: str
    text: str
    #: The company has said that it is party to an agreement, whomever the text names.
    admits_agreement: bool

    def __str__(self) -> str:
        return f"{self.company}, {self.title.lower()}: “{self.text}”"


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold().replace(".", "")))


def _named(declaration: Declaration, bidders: Sequence[str]) -> list[str]:
    text = f" {_words(declaration.text)} "
    return [
        name
        for name in bidders
        if name != declaration.company and f" {_LEGAL_FORM.sub('', _words(name))} " in text
    ]


def _links(
    bidders: Sequence[str], declarations: Sequence[Declaration], facts: Sequence[Fact]
) -> Iterator[tuple[str, str, list[str]]]:
    unplaced = []
    for declaration in declarations:
        named = _named(declaration, bidders)
        yield from ((declaration.company, name, [str(declaration)]) for name in named)
        if declaration.admits_agreement and not named:
            unplaced.append(declaration)
    # Partners may use a short name, or the venture's. Only the manager can tell.
    for one, other in combinations(unplaced, 2):
        yield one.company, other.company, [str(one), str(other)]
    names = {party_key(name): name for name in bidders}
    for fact in facts:
        first, second = names.get(party_key(fact.holder)), names.get(party_key(fact.subject))
        if fact.kind == "agrees" and first and second:
            yield first, second, [f"{first} has a bidding agreement with {second}"]


def find(
    bidders: Sequence[str], declarations: Sequence[Declaration], facts: Sequence[Fact]
) -> list[Association]:
    """Each pair of these bidders that may have agreed on their bids, in listed order."""
    chains: dict[tuple[str, str], list[str]] = {}
    for one, other, sentences in _links(bidders, declarations, facts):
        if one != other:
            first, second = sorted((one, other), key=bidders.index)
            chains.setdefault((first, second), []).extend(sentences)
    return [
        Association(*pair, [Ground(AGREEMENT, tuple(dict.fromkeys(chain)))])
        for pair, chain in chains.items()
    ]
