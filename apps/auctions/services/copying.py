"""Starting an auction from an earlier one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db import IntegrityError, transaction
from django.db.models import Model

from apps.accounts.models import User
from apps.auctions.locking import locked
from apps.auctions.mock_rules import without_secrets
from apps.auctions.models import Auction, Product, Role, Segment
from apps.auctions.services.parties import grant_seat
from apps.auctions.services.terms import named_truly
from apps.auctions.terms.carrying import travelling
from apps.common.errors import Refused

Row = TypeVar("Row", bound=Model)
REAL_MINUTE = 60_000
SECRET_PRICES = ("starting_price", "reservation_price")


@dataclass(frozen=True)
class SegmentCopy:
    original: Segment
    segment: Segment
    #: Each of the original's products, with its copy.
    products: dict[Product, Product]
    #: A mock takes no figure from which the real prices could be guessed.
    is_mock: bool


#: Later apps add themselves here, to copy what they keep about a segment.
AFTER_SEGMENT_COPIED: list[Callable[[SegmentCopy], None]] = []


@transaction.atomic
def open_draft(actor: User, origin: str, **fields: Any) -> Auction:
    """An empty draft with a new seed, managed by the actor."""
    try:
        with transaction.atomic():
            auction = Auction.objects.create(**fields)
    except IntegrityError:
        if not Auction.objects.filter(slug=fields["slug"]).exists():
            raise
        raise Refused("slug_taken", "Another auction already has that web address.") from None
    with locked(auction.pk, actor) as change:
        change.log("auction.created", origin=origin, **fields)
        grant_seat(change, actor, Role.MANAGER)
    return auction


@transaction.atomic
def copy_auction(source: Auction, actor: User, *, name: str, slug: str, kind: str) -> Auction:
    """A draft with the source's terms and paces. Bidders, people, blocks and the seed stay behind.

    So do a real auction's starting and reservation prices and private decrement tables, unless the
    copy is real too: a trial's prices and result would give them away.
    """
    is_real = kind == Auction.Kind.REAL
    minute = REAL_MINUTE if is_real else source.milliseconds_per_minute
    hides = source.kind == Auction.Kind.REAL and not is_real
    secret = dict.fromkeys(SECRET_PRICES) if hides else {}
    with locked(source.pk, actor):  # so that the copy is of one moment
        auction = open_draft(
            actor,
            f"copy of {source.slug}",
            name=name,
            slug=slug,
            kind=kind,
            mirrors_real=source.needs_second_factor and not is_real,
            description=source.description,
            time_zone=source.time_zone,
            withhold_from_regulator=source.withhold_from_regulator,
            grace_rounds=source.grace_rounds,
            milliseconds_per_minute=minute,
        )
        for pace in source.paces.all():
            lengths = {
                field: getattr(pace, field) * minute // source.milliseconds_per_minute
                for field in ("bidding_seconds", "calculating_seconds", "reporting_seconds")
            }
            clone(pace, auction_id=auction.pk, **lengths)
        for original in source.segments.all():
            if secret:
                rulebook = named_truly(without_secrets(original.rulebook), original.family)
                original.rulebook_data = rulebook.model_dump(mode="json")
            segment = clone(original, auction_id=auction.pk, frozen_terms="")
            products = {
                product: clone(product, segment_id=segment.pk, **secret)
                for product in original.products.all()
            }
            for cap in original.shared_caps.all():
                covered = [products[product] for product in cap.products.all()]
                clone(cap, segment_id=segment.pk).products.set(covered)
            for follow in AFTER_SEGMENT_COPIED:
                follow(SegmentCopy(original, segment, products, kind == Auction.Kind.MOCK))
    return auction


def copy_tables(copy: SegmentCopy, app: str) -> None:
    """The rows of one app's term tables, with whatever else they hold."""
    copies: dict[Any, Any] = {copy.original: copy.segment, **copy.products}
    for table in travelling(copy.is_mock):
        if table.model._meta.app_label != app:
            continue
        columns = table.model._meta.fields
        hidden = [each for each in columns if copy.is_mock and each.name in table.not_for_mocks]
        blanks = {each.attname: each.get_default() for each in hidden}
        links = [each for each in columns if each.related_model in (Segment, Product)]
        for row in table.model.objects.filter(**{f"{table.per}__in": _owners(copy, table.level)}):
            linked = {each.attname: getattr(row, each.name) for each in links}
            clone(row, **{name: to and copies[to].pk for name, to in linked.items()} | blanks)


def _owners(copy: SegmentCopy, level: str) -> list[Any]:
    return [copy.original] if level == "segment" else list(copy.products)


def clone(row: Row, **changes: Any) -> Row:
    fields = [field.attname for field in row._meta.fields if not field.primary_key]
    copy = type(row)(**{name: getattr(row, name) for name in fields} | changes)
    copy.save()
    return copy
