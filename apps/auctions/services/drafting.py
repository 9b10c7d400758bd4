"""Starting an auction from a rulebook, and its general settings."""

from collections.abc import Iterator
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django.db import transaction

from apps.accounts.models import User
from apps.auctions import notify
from apps.auctions.consistency import Fault, column_faults, refuse
from apps.auctions.families import time_zone_of
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Pace, Segment
from apps.auctions.selectors import joint_pause_rules
from apps.auctions.services.copying import REAL_MINUTE, open_draft
from apps.auctions.services.scheduling import LONGEST_PHASE_SECONDS, PHASES, save_pace
from apps.auctions.services.terms import save_segment
from apps.engine import Rulebook

#: Settings that are not terms, and so can change after the freeze.
ALWAYS_EDITABLE = ("name", "description", "is_listed")
SHORTEST_MINUTE = 100
#: Rulebook families whose regulator follows the rounds without names, prices or quantities.
WITHHOLDING_FAMILIES = ("duquesne-dsp-x",)


@cache
def time_zones() -> list[str]:
    return sorted(name for name in available_timezones() if "/" in name or name == "UTC")


def new_segment(code: str, name: str, family: str, rulebook: Rulebook, load_cap: int) -> Segment:
    data = rulebook.model_dump(mode="json")
    return Segment(code=code, name=name, family=family, rulebook_data=data, load_cap=load_cap)


@transaction.atomic
def start_from_rulebook(
    actor: User,
    family: str,
    rulebook: Rulebook,
    *,
    load_cap: int,
    segment_name: str = "",
    second: Segment | None = None,
    **fields: Any,
) -> Auction:
    """A draft with one segment or two, which have no products yet, and ordinary phase lengths."""
    first = new_segment("main", segment_name or "Main", family, rulebook, load_cap)
    segments = [first, second] if second else [first]
    withhold = fields["kind"] == Auction.Kind.REAL and any(
        segment.family in WITHHOLDING_FAMILIES for segment in segments
    )
    fields["time_zone"] = fields.get("time_zone") or time_zone_of(family)
    auction = open_draft(actor, rulebook.name, withhold_from_regulator=withhold, **fields)
    pauses = joint_pause_rules(segment.rulebook for segment in segments)
    pace = Pace(
        from_round=1,
        bidding_seconds=60 * max(15, pauses.shortest_bidding_minutes),
        calculating_seconds=60 * 5,
        reporting_seconds=60 * max(10, pauses.shortest_gap_minutes),
    )
    with locked(auction.pk, actor) as change:
        for segment in segments:
            save_segment(change, segment)
        save_pace(change, pace)
    return auction


def change_settings(change: Change, **values: Any) -> None:
    """A new length of the minute stretches or shrinks the phase lengths with it."""
    auction = change.auction
    changed = {name: value for name, value in values.items() if getattr(auction, name) != value}
    if not changed:
        return
    if changed.keys() - set(ALWAYS_EDITABLE):
        change.require_draft()
    former_minute = auction.milliseconds_per_minute
    for name, value in changed.items():
        setattr(auction, name, value)
    refuse([*column_faults(auction), *_setting_faults(auction)])
    auction.save(update_fields=changed)
    for pace in auction.paces.all() if "milliseconds_per_minute" in changed else ():
        for phase in PHASES:
            # Rounded up, so that a phase at its minimum stays at or above it.
            seconds = -(-getattr(pace, phase) * auction.milliseconds_per_minute // former_minute)
            setattr(pace, phase, min(seconds, LONGEST_PHASE_SECONDS))
        pace.save()
    change.log("auction.settings_changed", **changed)
    notify.changed(auction.pk)


def _setting_faults(auction: Auction) -> Iterator[Fault]:
    if auction.time_zone not in time_zones():
        yield "time_zone", "Name a time zone as in America/New_York."
    minute = auction.milliseconds_per_minute
    if auction.kind == Auction.Kind.REAL and minute != REAL_MINUTE:
        yield "milliseconds_per_minute", "A real auction keeps real time."
    elif not SHORTEST_MINUTE <= minute <= REAL_MINUTE:
        yield "milliseconds_per_minute", "A minute lasts from 0.1 to 60 seconds."
