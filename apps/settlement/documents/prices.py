"""The customer price of one load, step by step."""

from dataclasses import astuple
from decimal import Decimal
from fractions import Fraction

from apps.files import (
    Block,
    Cell,
    DataTable,
    Facts,
    Field,
    Paragraph,
    Section,
    format_cell,
)
from apps.settlement import rates
from apps.settlement.billing import CAPACITY_UNIT, DOLLARS_PER_MWH
from apps.settlement.exact import rounded, trimmed
from apps.settlement.selectors.supply import Component, Supply


def supply_section(supply: Supply) -> Section:
    product = supply.load.product
    names = dict.fromkeys([supply.load.name, str(product.utility or supply.load.name)])
    title = f"{product.segment.name}: {', '.join(names)}"
    about = f"{supply.load.name} {product.segment.qualifier}".strip()
    return Section(title, [*_price_blocks(supply), *_factor_blocks(supply)], about)


def _weighted(supply: Supply, components: list[Component]) -> rates.WeightedPrice:
    load = supply.load
    return rates.weighted_price(
        [(c.tranches, c.price, c.summer_factor, c.winter_factor) for c in components],
        load.summer_energy or 1,
        load.winter_energy or 1,
        load.product.segment.rulebook.price_places,
    )


def _price_blocks(supply: Supply) -> list[Block]:
    if supply.is_unknown:
        text = (
            "Contracts from an earlier auction also serve this load. Their prices and volumes have "
            "not been released, so the customer price needs a seat in that auction too. Its "
            "manager can invite you."
        )
        return [Paragraph(text)]
    since, serving = supply.current or (None, supply.after)
    changes = [_changes(supply)] if supply.changes else []
    if not serving:
        return [Paragraph("No result or contract serves this load."), *changes]
    load, rulebook = supply.load, supply.load.product.segment.rulebook
    unit, places = rulebook.price_unit, rulebook.price_places
    has_energy = bool(load.summer_energy and load.winter_energy)
    price = _weighted(supply, serving)

    label = "With this result" if supply.has_result else "Earlier contracts alone"
    label += f", from {format_cell(supply.starts)}" if supply.starts else ""
    rows, total = [[label, *_figures(supply, supply.after)]], None
    if since:
        rows.append([f"Now, since {format_cell(since)}", *_figures(supply, serving)])
    elif supply.before and supply.has_result:
        rows.insert(0, ["Before its supply starts", *_figures(supply, supply.before)])
    if len(rows) > 1:
        total = ["Change", *map(_change, rows[0][1:], rows[1][1:])]
    note = "Enter the load's summer and winter energy for the annual price and the class rates."
    if has_energy:
        summer, winter = trimmed(load.summer_energy), trimmed(load.winter_energy)
        note = (
            f"Annual: ({price.summer} × {summer:,} MWh + {price.winter} × {winter:,} MWh) ÷ "
            f"{summer + winter:,} MWh."
        )
    if not supply.starts:
        note += " Earlier contracts count once the product has a supply period."
    columns = [Field("Tranche-weighted price"), *_seasons(supply)]
    blocks: list[Block] = [
        *_absence(supply),
        DataTable(columns, rows, total=total, note=note, sheet="Price"),
        *changes,
        _components(serving, unit, places),
    ]
    if has_energy and unit != CAPACITY_UNIT:
        blocks += _class_blocks(supply, price, unit, places + 1)
    return blocks


def _absence(supply: Supply) -> list[Block]:
    if not (absent := rounded(supply.absent_percent, 0)):
        return []
    text = (
        f"Earlier contracts are missing: none is on record for {absent}% of this load. The price "
        f"below rests on at most {100 - absent}% of it, and is not what customers will pay unless "
        "the rest is bought at the same price. The auction manager adds them under “Earlier "
        "contracts”."
    )
    return [Paragraph(text, is_warning=True)]


def _seasons(supply: Supply) -> list[Field]:
    unit = supply.load.product.segment.rulebook.price_unit
    return [Field(name, unit, align="right") for name in ("Summer", "Winter", "Annual")]


def _figures(supply: Supply, components: list[Component]) -> list[Cell]:
    if not components:
        return [None] * 3
    summer, winter, annual = _weighted(supply, components)
    # Equal seasonal prices give the same annual price, whatever the energy.
    known = (supply.load.summer_energy and supply.load.winter_energy) or summer == winter
    return [summer, winter, annual if known else None]


def _changes(supply: Supply) -> DataTable:
    return DataTable(
        [Field("From"), Field("Under contract", "tranches"), *_seasons(supply)],
        [
            [day, sum(each.tranches for each in components), *_figures(supply, components)]
            for day, components in [(supply.starts, supply.after), *supply.changes]
        ],
        title="As contracts end early or pass on",
        sheet="Changes",
        note="What the contingency plan pays for tranches with no supplier is not in these prices.",
    )


def _change(before: Cell, after: Cell) -> Cell:
    return after - before if isinstance(before, Decimal) and isinstance(after, Decimal) else None


def _components(serving: list[Component], unit: str, places: int) -> DataTable:
    def weights(each: Component) -> list[Decimal]:
        return [each.tranches * each.price * f for f in (each.summer_factor, each.winter_factor)]

    sums = [rounded(sum(weights(c)[season] for c in serving), places) for season in (0, 1)]
    return DataTable(
        [
            *(Field("Bought in"), Field("Tranches"), Field("Price", unit)),
            *(Field("Summer factor"), Field("Winter factor")),
            *(Field(season, "tranches × price × factor") for season in ("Summer", "Winter")),
        ],
        [[*astuple(c), *(rounded(weight, places) for weight in weights(c))] for c in serving],
        title="The contracts that serve the load",
        sheet="Contracts",
        total=["Total", sum(c.tranches for c in serving), None, None, None, *sums],
        note="A season's price is its total divided by the tranches.",
    )


def _class_blocks(
    supply: Supply, price: rates.WeightedPrice, unit: str, places: int
) -> list[Block]:
    load, classes = supply.load, supply.classes
    if not classes:
        return [Paragraph("Import the customer classes for their rates.")]
    summer, winter = (
        rates.class_rates(price.annual, *inputs, adjust=load.adjusts_rates, places=places)
        for inputs in (
            (
                price.summer,
                load.summer_energy,
                [rates.ClassLoad(c.summer_factor, c.summer_energy) for c in classes],
            ),
            (
                price.winter,
                load.winter_energy,
                [rates.ClassLoad(c.winter_factor, c.winter_energy) for c in classes],
            ),
        )
    )
    columns = [Field("Class")]
    for season in ("Summer", "Winter"):
        columns += [Field(f"{season} conversion factor"), Field(f"{season}, unadjusted", unit)]
        columns.append(Field(f"{season} rate", unit))
    rows: list[list[Cell]] = [
        [
            each.name,
            *(trimmed(each.summer_factor, 3), summer.unadjusted[n], summer.rates[n]),
            *(trimmed(each.winter_factor, 3), winter.unadjusted[n], winter.rates[n]),
        ]
        for n, each in enumerate(classes)
    ]
    note = "A rate is the annual price × the conversion factor"
    note += " × (1 + the rate adjustment factor)." if load.adjusts_rates else "."
    blocks: list[Block] = [
        DataTable(columns, rows, title="Rates by customer class", sheet="Class rates", note=note)
    ]
    if load.adjusts_rates and unit in DOLLARS_PER_MWH:

        def money(amount: Fraction) -> Decimal:
            return rounded(amount * DOLLARS_PER_MWH[unit], 0)

        blocks.append(
            DataTable(
                [
                    *(Field("Season"), Field("Supplier payments", "$")),
                    *(Field("Revenue at unadjusted rates", "$"), Field("Rate adjustment factor")),
                ],
                [
                    [name, money(season.payments), money(season.revenue), season.adjustment]
                    for name, season in (("Summer", summer), ("Winter", winter))
                ],
                title="Seasonal rate adjustment",
                sheet="Adjustment",
                note="The factor is payments less revenue, divided by revenue.",
            )
        )
    return blocks


def _factor_blocks(supply: Supply) -> list[Block]:
    load = supply.load
    inputs = load.summer_cost, load.summer_energy, load.winter_cost, load.winter_energy
    if not all(inputs):
        return []
    factors = rates.seasonal_factors(*inputs)

    def row(name: str, cost: Decimal, energy: Decimal, factor: Decimal | None) -> list[Cell]:
        a_mwh = rounded(Fraction(cost) / Fraction(energy))
        return [name, trimmed(cost), trimmed(energy), a_mwh, factor]

    note = "A factor is the season's cost a MWh divided by the year's."
    if factors.levelled:
        note += " Summer came out below 1 and winter above, so both are set to 1."
    table = DataTable(
        [
            *(Field("Season"), Field("Cost", "$"), Field("Energy", "MWh")),
            *(Field("Average cost", "$/MWh"), Field("Seasonal factor")),
        ],
        [row("Summer", *inputs[:2], factors.summer), row("Winter", *inputs[2:], factors.winter)],
        title="Seasonal factors from seasonal costs",
        sheet="Factors",
        total=row("Year", inputs[0] + inputs[2], inputs[1] + inputs[3], None),
        note=note,
    )
    used = load.product.summer_factor, load.product.winter_factor
    if used == factors[:2]:
        return [table]
    return [
        table,
        Facts([("The product's own summer factor", used[0]), ("Its own winter factor", used[1])]),
    ]
