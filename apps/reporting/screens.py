"""Screens for the market monitor. Each finds patterns worth a look; none proves anything.

Work grows with bidders × rounds: pairs are counted only among bidders that did the same thing.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, pairwise

from apps.engine.exact import count_of, units_of
from apps.reporting.course import Course

#: Near the close every bidder is needed. After round 1, only a need with this much supply counts.
AMPLE_SUPPLY = Fraction(5, 4)
#: Prices push many bidders the same way. A move is uncommon if at most this share made it.
UNCOMMON = Fraction(1, 4)
LEAST_UNCOMMON_MOVES = 3
LEAST_OVERLAP = Fraction(4, 5)
LEAST_MATCHING_ROUNDS = 2
LEAST_ROUNDS_WITH_ENDING = 3
MOST_EXAMPLES = 6


@dataclass(frozen=True, slots=True)
class Finding:
    bidders: tuple[str, ...]
    where: str
    evidence: str


def pivotal_bidders(course: Course) -> Iterator[Finding]:
    """Bidders whose rivals' eligibility, within the load caps, falls short of a target."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for stage in course.stages:
        round, market = stage.summary.round, stage.summary.next_market
        needs = [("the whole volume", market.volume, market.load_cap)]
        if len(market.products) > 1:
            needs += [(p, market.targets[p], market.product_caps[p]) for p in market.products]
        for name, target, cap in needs:
            offers = {code: min(step.eligibility, cap) for code, step in stage.steps.items()}
            supply = sum(offers.values())
            if supply < target * (1 if round == 1 else AMPLE_SUPPLY):
                continue
            for code, offer in offers.items():
                if supply - offer < target and name not in found[code]:
                    found[code][name] = (
                        f"After round {round}, {name} needed {count_of(target)}. This bidder "
                        f"could offer {offer}, and all others together {supply - offer}."
                    )
    for code, evidence in found.items():
        yield Finding((code,), course.name, " ".join(evidence.values()))


def pairs_in_step(course: Course) -> Iterator[Finding]:
    """Pairs that nearly always make the same move in the same round, when few others do."""
    moves: dict[str, set[tuple[int, str]]] = defaultdict(set)
    uncommon: Counter[tuple[str, str]] = Counter()
    for before, stage in pairwise(course.stages):
        makers = defaultdict(list)
        for code, step in stage.steps.items():
            if step.move:
                makers[step.move].append(code)
                moves[code].add((stage.summary.round, step.move))
        active = sum(step.eligibility > 0 for step in before.steps.values())
        for codes in makers.values():
            if len(codes) <= max(2, int(active * UNCOMMON)):
                uncommon.update(combinations(sorted(codes), 2))
    for (one, other), count in uncommon.most_common():
        if count < LEAST_UNCOMMON_MOVES:
            break
        shared = moves[one] & moves[other]
        rounds = len({round for round, _ in moves[one] | moves[other]})
        if len(shared) >= rounds * LEAST_OVERLAP:
            examples = _examples(f"round {round}, {move}" for round, move in sorted(shared))
            evidence = (
                f"They made the same move in {len(shared)} of the {rounds} rounds in which either "
                f"moved, {count} times when few others did: {examples}."
            )
            yield Finding((one, other), course.name, evidence)


def exit_price_patterns(course: Course) -> Iterator[Finding]:
    """Exit prices that two bidders keep sharing, or whose last digits one bidder keeps using."""
    chosen = _chosen_exit_prices(course)
    yield from _matching_prices(course, chosen)
    for code, exits in chosen.items():
        endings = defaultdict(list)
        for round, product, price in exits:
            ending = units_of(price, course.terms.rulebook.price_places) % 100
            if ending % 5:  # People like round figures.
                endings[ending].append((round, product, price))
        for ending, alike in endings.items():
            rounds = len({round for round, _, _ in alike})
            if rounds >= LEAST_ROUNDS_WITH_ENDING and 2 * len(alike) > len(exits):
                evidence = (
                    f"{len(alike)} of its {len(exits)} freely chosen exit prices end in the "
                    f"digits {ending:02}: {_listed(alike, course.unit)}."
                )
                yield Finding((code,), course.name, evidence)


def shared_addresses(use: Iterable[tuple[str, str, int, int, int]]) -> Iterator[Finding]:
    """From rows of address, bidder, number of bids, first round and last round."""
    users = defaultdict(list)
    for address, *rest in use:
        users[address].append(rest)
    for address, rows in users.items():
        if len(rows) > 1:
            examples = _examples(
                f"{code}, {count} in rounds {first} to {last}"
                if first != last
                else f"{code}, {count} in round {first}"
                for code, count, first, last in rows
            )
            evidence = f"Bids confirmed from this address, by bidder code: {examples}."
            yield Finding(tuple(str(row[0]) for row in rows), address, evidence)


Priced = tuple[int, str, Decimal]


def _chosen_exit_prices(course: Course) -> dict[str, list[Priced]]:
    """Round, product and price. Either end of the allowed range is an obvious choice: left out."""
    places, chosen = course.terms.rulebook.price_places, defaultdict(list)
    for before, stage in pairwise(course.stages):
        for code, step in stage.steps.items():
            for product, _, price in step.exits:
                lowest = units_of(stage.summary.products[product].price, places) + 1
                highest = units_of(before.summary.products[product].price, places)
                if lowest < units_of(price, places) < highest:
                    chosen[code].append((stage.summary.round, product, price))
    return chosen


def _matching_prices(course: Course, chosen: Mapping[str, list[Priced]]) -> Iterator[Finding]:
    namers = defaultdict(list)
    for code, exits in sorted(chosen.items()):
        for priced in exits:
            namers[priced].append(code)
    matches = defaultdict(list)
    for priced, codes in sorted(namers.items()):
        if len(codes) <= max(2, int(len(course.terms.bidders) * UNCOMMON)):
            for pair in combinations(codes, 2):
                matches[pair].append(priced)
    for pair, same in matches.items():
        rounds = len({round for round, _, _ in same})
        if rounds >= LEAST_MATCHING_ROUNDS and 2 * len(same) >= min(len(chosen[c]) for c in pair):
            evidence = f"They named the same exit price in {rounds} rounds: "
            yield Finding(pair, course.name, f"{evidence}{_listed(same, course.unit)}.")


def _listed(exits: Iterable[Priced], unit: str) -> str:
    return _examples(f"round {n}, {product} at {price} {unit}" for n, product, price in exits)


def _examples(texts: Iterable[str]) -> str:
    every = list(texts)
    more = f"; and {len(every) - MOST_EXAMPLES} more" if len(every) > MOST_EXAMPLES else ""
    return "; ".join(every[:MOST_EXAMPLES]) + more
