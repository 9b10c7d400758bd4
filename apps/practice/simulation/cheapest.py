"""The cheapest way to share out tranches among bidders whose costs are known.

Where caps nest this is a min-cost flow, whose linear programme has a whole answer. Where two caps
cross it may not, and the HiGHS solver then solves it in whole tranches to a gap of zero.
"""

from collections import defaultdict
from collections.abc import Mapping

from apps.engine import SegmentTerms, open_segment

#: By bidder and product, in units of the price's last place.
UnitCosts = Mapping[str, Mapping[str, int]]
#: Tranches by (bidder, product).
Allocation = dict[tuple[str, str], int]


class Limits:
    """Each bidder's initial eligibility and every cap on it."""

    def __init__(self, terms: SegmentTerms) -> None:
        opening = open_segment(terms)
        market = opening.market
        #: By bidder: some products, and the most that it may hold on them together.
        self.joint = {
            bidder: [
                (market.products, position.eligibility),
                *((cap.products, cap.load_cap) for cap in market.shared_caps),
                *((cap.products, cap.load_cap) for cap in position.caps),
            ]
            for bidder, position in opening.positions.items()
        }
        #: The most that a bidder could hold on a product if it held nothing else.
        self.alone = {
            (bidder, product): min(cap, *(most for codes, most in joint if product in codes))
            for bidder, joint in self.joint.items()
            for product, cap in market.product_caps.items()
        }


def cheapest_allocation(
    limits: Limits, costs: UnitCosts, wanted: Mapping[str, int]
) -> Allocation | None:
    """Exactly the wanted tranches of each product; None if the caps do not allow that."""
    # Here, so that web processes and workers that never simulate do not load the solver.
    import highspy

    if not any(wanted.values()):
        return {}
    pairs = _candidates(limits, costs, wanted)
    by_product, by_bidder = defaultdict(list), defaultdict(list)
    for column, (bidder, product) in enumerate(pairs):
        by_product[product].append(column)
        by_bidder[bidder].append(column)
    rows = [(by_product[product], count, count) for product, count in wanted.items()]
    rows += [
        ([column for column in columns if pairs[column][1] in products], 0, most)
        for bidder, columns in by_bidder.items()
        for products, most in limits.joint[bidder]
    ]
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0)):
        solver.setOptionValue(option, value)
    for bidder, product in pairs:
        solver.addCol(costs[bidder][product], 0, limits.alone[bidder, product], 0, [], [])
    for columns, least, most in rows:
        solver.addRow(least, most, len(columns), columns, [1] * len(columns))
    solver.run()
    if any(abs(value - round(value)) > 1e-6 for value in solver.getSolution().col_value):
        for column in range(len(pairs)):
            solver.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    tranches = map(round, solver.getSolution().col_value)
    return {pair: count for pair, count in zip(pairs, tranches, strict=True) if count}


def _candidates(
    limits: Limits, costs: UnitCosts, wanted: Mapping[str, int]
) -> list[tuple[str, str]]:
    """For each product, its cheapest bidders until they alone could carry the whole volume.

    One of those would always have room for a tranche given to a dearer bidder.
    """
    volume, pairs = sum(wanted.values()), []
    for product in wanted:
        room = 0
        for _, bidder in sorted((costs[bidder][product], bidder) for bidder in limits.joint):
            pairs.append((bidder, product))
            room += limits.alone[bidder, product]
            if room >= volume:
                break
    return pairs


def cost_of(allocation: Allocation, costs: UnitCosts) -> int:
    return sum(costs[bidder][product] * count for (bidder, product), count in allocation.items())
