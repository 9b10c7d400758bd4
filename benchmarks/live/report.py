"""The figures beside their targets."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.live.figures import Figures


class Target(NamedTuple):
    measure: str
    target: str
    figure: str
    met: bool


class Ratio(NamedTuple):
    measure: str
    bidders: int
    ours: str
    peers: str
    most: float | None


RATIOS = {
    "screen_ratio": Ratio("Result on 100 screens", 100, "push_ms", "push_ms", 2),
    "screen_ratio_1000": Ratio("Result on 1,000 screens", 1000, "push_ms", "push_ms", 1),
    "receipt_ratio": Ratio("Confirmation on 100 screens", 100, "page_ms", "burst_ms", 0.75),
    "burst_ratio": Ratio("100 confirm at once", 100, "burst_ms", "burst_ms", 1),
    # A push is the whole screen, so this is `screen_ratio`, and is judged under that name.
    "push_ratio": Ratio("Push to 100", 100, "push_ms", "push_ms", None),
}


def headline(figures: Figures) -> Figures:
    """Ours over the faster peer's, and bids lost at any size. None if not measured."""
    ours, peer = figures.get("ours", {}), figures.get("peer", {})
    ratios = {
        key: round(ours[each.bidders][each.ours] / peer[each.bidders][each.peers], 3)
        if each.bidders in ours and each.bidders in peer
        else None
        for key, each in RATIOS.items()
    }
    return ratios | {"lost": sum(each["lost"] for each in ours.values()) if ours else None}


def targets(figures: Figures) -> Iterator[Target]:
    for key, each in RATIOS.items():
        if (ratio := figures[key]) is not None and each.most:
            target = f"at most {each.most:g} × oTree's"
            yield Target(each.measure, target, f"{ratio:.2f} × oTree's", ratio <= each.most)
    ours = figures.get("ours", {})
    if ours:
        lost, bids = figures["lost"], sum(each["bids"] for each in ours.values())
        yield Target("Bids lost or failed", "none", f"{lost:,} of {bids:,}", lost == 0)
    if large := ours.get(1000):
        yield _under("1,000 confirm at once", large["burst_ms"], 5000, "ms")
        yield _under("Push to 1,000", large["push_ms"], 300, "ms")
        yield _under("A web process with 1,000 sockets", large["one_web_peak_mb"], 400, "MB")
    if late := figures.get("lateness"):
        measure = f"Phase ends late, 99th percentile of {late['phases']}"
        target = _under(measure, late["p99_ms"], 300, "ms")
        yield target if late["enough"] else target._replace(figure="too few phases", met=False)
    if queries := figures.get("queries"):
        for request in next(iter(queries.values())):
            counts = [case[request] for case in queries.values()]
            shown = ", ".join(map(str, counts))
            yield Target(f"Queries, {request}", "the same in each case", shown, len({*counts}) == 1)
    if engine := figures.get("engine"):
        yield _under("1,000 auctions of 21 bidders", engine["whole_auctions"]["wall_s"], 30, "s")
        row = next(row for row in engine["one_round"] if row["bidders"] == 1000)
        slowest = max(row["slowest_wall_ms"], row["all_tied_wall_ms"])
        yield _under("Slowest close of a round of 1,000", slowest, 100, "ms")
    if reports := figures.get("reports"):
        downloads = reports["downloads"].values()
        yield _under("Slowest report or record", max(d["seconds"] for d in downloads), 10, "s")
        yield _under("Its memory, at most", max(d["peak_mb"] for d in downloads), 500, "MB")


def _under(measure: str, value: float, limit: int, unit: str) -> Target:
    return Target(measure, f"under {limit:,} {unit}", f"{value:,g} {unit}", value < limit)


def show(figures: Figures) -> None:
    sides = {name: figures.get(name, {}) for name in ("ours", "floors")} | figures.get("peers", {})
    sizes = sorted({size for side in sides.values() for size in side})
    lines = [
        ("Last receipt, ms", "ours", "burst_ms"),
        ("  oTree on SQLite", "sqlite", "burst_ms"),
        ("  oTree on PostgreSQL", "postgres", "burst_ms"),
        ("  pgbench", "floors", "burst_ms"),
        ("Last confirmation on screen, ms", "ours", "page_ms"),
        ("Last result on screen, ms", "ours", "push_ms"),
        ("  oTree on SQLite", "sqlite", "push_ms"),
        ("  oTree on PostgreSQL", "postgres", "push_ms"),
        ("  websockets", "floors", "push_ms"),
        ("Every page loaded at once, ms", "ours", "redraw_ms"),
        ("Receipts from each web process", "ours", "receipts_by_web"),
        ("Ticks run by each worker", "ours", "ticks_by_worker"),
    ]
    if sizes:
        _table(
            [["Bidders", *(f"{size:,}" for size in sizes)]]
            + [
                [label, *(_cell(sides[side][size][key]) for size in sizes)]
                for label, side, key in lines
                if sides.get(side)
            ]
        )
    if judged := list(targets(figures)):
        rows = [[*target[:3], "met" if target.met else "MISSED"] for target in judged]
        _table([["Measure", "Target", "Figure", ""], *rows])
    print(
        "\n{cores} cores; load average {load_before} before the run; it took {seconds} s.".format(
            **figures["run"]
        )
    )


def _cell(value: float | list[int]) -> str:
    if isinstance(value, list):
        return " + ".join(f"{part:,}" for part in value)
    return f"{value:,.1f}" if value < 100 else f"{value:,.0f}"


def _table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for label, *cells in rows:
        print("   ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())
