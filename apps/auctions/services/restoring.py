"""A new draft from a definition file, through the same checks as the forms."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

from django.db import transaction

from apps.accounts.models import User
from apps.auctions.consistency import Invalid
from apps.auctions.definition import AuctionDefinition, BidderEntry, SegmentEntry, Unusable
from apps.auctions.locking import Change, locked
from apps.auctions.mock_rules import without_secrets
from apps.auctions.models import Auction, BidderCap, Block, Pace, Product, Segment, SharedCap
from apps.auctions.services import bidders, scheduling, terms
from apps.auctions.services.copying import REAL_MINUTE, SECRET_PRICES, open_draft
from apps.auctions.services.drafting import change_settings
from apps.auctions.terms.carrying import bring_in
from apps.common.errors import Refused
from apps.engine import RULEBOOKS
from apps.engine.exact import shown

Found = TypeVar("Found")
SETTINGS = {
    "description",
    "time_zone",
    "withhold_from_regulator",
    "grace_rounds",
    "milliseconds_per_minute",
}


@transaction.atomic
def import_definition(
    actor: User, definition: AuctionDefinition, *, name: str, slug: str, kind: str
) -> Auction:
    """All or nothing; raises `Unusable`.

    As with a copy, a trial takes no starting or reservation price, private decrement table or
    bidder from a real auction: its ranges and results would give them away.
    """
    is_real = kind == Auction.Kind.REAL
    keeps_secrets = is_real or definition.kind != "real"
    auction = open_draft(
        actor, "definition file", name=name, slug=slug, kind=kind, mirrors_real=not keeps_secrets
    )
    settings, minute = definition.model_dump(include=SETTINGS), definition.milliseconds_per_minute
    if is_real:
        settings["milliseconds_per_minute"] = REAL_MINUTE
    with locked(auction.pk, actor) as change:
        with _at(""):
            if not minute:
                raise Invalid([("milliseconds_per_minute", "A minute needs a length.")])
            change_settings(change, **settings)
        segments = {
            entry.code: _add_segment(change, f"segments.{index}", entry, keeps_secrets)
            for index, entry in enumerate(definition.segments)
        }
        for index, bidder in enumerate(definition.bidders if keeps_secrets else ()):
            _add_bidder(change, f"bidders.{index}", bidder, segments)
        for index, pace in sorted(enumerate(definition.paces), key=lambda p: p[1].from_round):
            lengths = {
                phase: getattr(pace, phase) * change.auction.milliseconds_per_minute // minute
                for phase in scheduling.PHASES
            }
            with _at(f"paces.{index}"):
                scheduling.save_pace(change, Pace(from_round=pace.from_round, **lengths))
        with _at("blocks"):
            blocks = [Block(**block.model_dump()) for block in definition.blocks]
            scheduling.save_blocks(change, blocks, allow_past=True)
    return change.auction


@contextmanager
def _at(path: str) -> Iterator[None]:
    """Say where in the file a refusal belongs."""
    try:
        yield
    except Invalid as invalid:
        places = [
            ("eligibility" if field.startswith("eligibility") else field, rule)
            for field, rule in invalid.faults
        ]
        raise Unusable([f"{path}.{field}: {rule}".lstrip(".") for field, rule in places]) from None
    except Refused as refusal:
        raise Unusable([f"{path}: {refusal.message}"]) from None


def _look_up(field: str, code: str, known: Mapping[str, Found]) -> Found:
    if code not in known:
        raise Invalid([(field, f"{shown(code)} is not one of: {', '.join(known)}.")])
    return known[code]


def _products(segment: Segment, codes: Sequence[str]) -> list[Product]:
    known = {product.code: product for product in segment.products.all()}
    return [_look_up("products", code, known) for code in codes]


def _add_segment(change: Change, path: str, entry: SegmentEntry, keeps_secrets: bool) -> Segment:
    rulebook = entry.rulebook or RULEBOOKS[entry.family]
    if not keeps_secrets:
        rulebook = without_secrets(rulebook)
    segment = Segment(
        rulebook_data=terms.named_truly(rulebook, entry.family).model_dump(mode="json"),
        **entry.model_dump(exclude={"rulebook", "products", "shared_caps", "terms"}),
    )
    with _at(path):
        terms.save_segment(change, segment)
    left_out = {"utility", "terms", *(() if keeps_secrets else SECRET_PRICES)}
    for index, product in enumerate(entry.products):
        with _at(f"{path}.products.{index}"):
            row = Product(segment=segment, **product.model_dump(exclude=left_out))
            terms.save_product(change, row, product.utility)
            bring_in(change.auction, row, product.terms, for_mock=not keeps_secrets)
    with _at(path):
        bring_in(change.auction, segment, entry.terms, for_mock=not keeps_secrets)
    for index, cap in enumerate(entry.shared_caps):
        with _at(f"{path}.shared_caps.{index}"):
            shared = SharedCap(segment=segment, code=cap.code, load_cap=cap.load_cap)
            terms.save_shared_cap(change, shared, _products(segment, cap.products))
    return segment


def _add_bidder(
    change: Change, path: str, entry: BidderEntry, segments: Mapping[str, Segment]
) -> None:
    with _at(path):
        eligibility = {
            _look_up("eligibility", code, segments): tranches
            for code, tranches in entry.eligibility.items()
        }
        bidder = bidders.add_bidder(change, entry.name, eligibility, code=entry.code)
    for index, cap in enumerate(entry.caps):
        with _at(f"{path}.caps.{index}"):
            entries = {each.segment.code: each for each in bidder.registrations.all()}
            registration = _look_up("segment", cap.segment, entries)
            row = BidderCap(registration=registration, load_cap=cap.load_cap, reason=cap.reason)
            bidders.save_bidder_cap(change, row, _products(registration.segment, cap.products))
