import uuid

from apps.auctions.models import Role, Seat
from apps.common.compiled import CompiledGet, Slot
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
