import uuid

from django.db.models import CharField
from django.utils import timezone

from apps.auctions.models import Message, Role, Seat
from apps.common.compiled import Compiled, CompiledGet, CompiledUpdate, Slot, Slots, insert
from tests.support.factories import viewer_of

seat_by_key = CompiledGet(Seat, lambda: Seat.objects.filter(pk=Slot("key")), "auction", "bidder")


def columns(row):
    return row and {field.name: field.value_from_object(row) for field in row._meta.fields}


def test_each_run_gives_what_the_orm_gives_in_one_query(auction, django_assert_num_queries):
    for who in ("A", Role.MANAGER, "B"):
        expected = viewer_of(auction, who).seat
        with django_assert_num_queries(1):
            seat = seat_by_key(key=expected.pk)
            found = [seat, seat.auction, seat.bidder]
        assert list(map(columns, found)) == list(
            map(columns, [expected, expected.auction, expected.bidder])
        )
    assert seat_by_key(key=uuid.uuid4()) is None


def test_slots_take_any_number_of_values_as_they_are(auction):
    by_key = Compiled(lambda: Seat.objects.filter(pk__in=Slots("keys")).values_list("pk"))
    keys = list(auction.seats.values_list("pk", flat=True))
    for some in ([], keys[:1], keys):
        assert sorted(by_key(keys=[*some, uuid.uuid4()] if some else [])) == [
            (key,) for key in sorted(some)
        ]

    awkward = ['a,"b"}', "NULL", "é\\'%s"]
    insert(
        [
            Message(auction=auction, from_manager=True, body=body, sent_at=timezone.now())
            for body in [*awkward, "a"]
        ]
    )
    by_body = Compiled(
        lambda: Message.objects.filter(body__in=Slots("bodies", CharField())).values_list("body")
    )
    assert sorted(by_body(bodies=awkward)) == sorted((body,) for body in awkward)


def test_an_update_reaches_only_its_rows_and_fields(auction):
    suspend = CompiledUpdate(lambda: Seat.objects.filter(pk=Slot("key")), ["suspended_at"])
    before, now = {seat.pk: columns(seat) for seat in auction.seats.all()}, timezone.now()
    key = viewer_of(auction, "A").seat.pk
    suspend(key=key, suspended_at=now)
    before[key]["suspended_at"] = now
    assert {seat.pk: columns(seat) for seat in auction.seats.all()} == before
