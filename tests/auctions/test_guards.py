"""What set-up refuses to a session that has not proved enough, and to someone shut out."""

import pytest
from django.urls import reverse

from apps.accounts import assurance
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services import invitations
from tests.support.factories import viewer_of


def forget(client, proof):
    session = client.session
    del session[proof]
    session.save()


def test_nothing_is_copied_from_a_real_auction_without_the_second_factor(desk):
    forget(desk.client, assurance.SECOND_FACTOR)
    basics = {"name": "Copy", "kind": "mock", "load_cap": 5, "time_zone": "UTC"}
    origins = {"create_copy": {"source": desk.auction.pk}, "create": {"rulebook": desk.segment.pk}}
    for route, origin in origins.items():
        response = desk.client.post(reverse(f"auctions:{route}"), basics | origin)
        assert response.url.startswith(reverse("mfa_activate_totp"))
    assert Auction.objects.count() == 1


def test_letting_someone_in_needs_a_recent_sign_in_and_shutting_out_does_not(desk):
    seat = viewer_of(desk.auction, "A").seat
    desk.viewer.user.set_password("a long passphrase")
    desk.viewer.user.save()
    desk.client.force_login(desk.viewer.user)
    forget(desk.client, assurance.PROVED_AT)
    assert not desk.submit("suspend", seat, reason="Left")
    typed = {"reason": "Back", "rows": "", "email": "a@example.com", "role": "manager"}
    for page in (["invite"], ["seat", seat], ["restore", seat], ["import_bidders"]):
        response = desk.client.post(desk.url(*page), typed)
        assert response.url.startswith(reverse("account_reauthenticate")), page
    seat.refresh_from_db()
    assert seat.suspended_at


@pytest.mark.parametrize(
    ("page", "typed"), [("suspend", {"reason": "Left"}), ("seat", {"can_bid": []})]
)
def test_invitations_end_with_their_senders_rights(desk, page, typed):
    for code in "AB":
        trader = viewer_of(desk.auction, code)
        with locked(desk.auction.pk, trader.user) as change:
            invitations.invite(change, f"{code}@example.com", Role.BIDDER, trader.seat.organisation)
    assert not desk.submit(page, viewer_of(desk.auction, "A").seat, **typed)
    assert [each.email for each in invitations.usable()] == ["b@example.com"]
