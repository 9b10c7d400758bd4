import re
from datetime import timedelta

import pytest
from allauth.account.models import EmailAddress
from django.test import Client
from django.urls import reverse

from apps.auctions.models import Invitation, Role
from apps.auctions.services import invitations
from apps.common import timing
from apps.common.errors import Refused
from apps.common.models import Mail
from apps.rounds.services.manager import open_auction
from tests.support.factories import client_of, make_user, viewer_of


@pytest.fixture
def guest(desk):
    """A person with an account, invited to watch for bidder A."""
    user, company = make_user("guest"), desk.auction.bidders.get(code="A").organisation
    assert not desk.submit("invite", email=user.email.upper(), company=company.pk, can_bid=[])
    return user


def latest_link():
    return re.search(r"/invitations/\S+", Mail.objects.first().body)[0]


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def test_an_invitation_works_once_and_only_for_its_address(desk, guest):
    invitation, link = Invitation.objects.get(), latest_link()
    assert link.split("/")[2] not in str(Invitation.objects.values().get())
    accept, thief = reverse("auctions:accept", args=[invitation.pk]), signed_in(make_user("other"))
    assert accept not in thief.get(link).text
    assert thief.post(accept).status_code == 404
    client = signed_in(guest)
    assert accept in client.get(link).text
    assert accept in client.get("/").text
    client.post(accept)
    seat = guest.seats.get()
    assert (seat.role, seat.bidder.code, seat.can_bid) == (Role.BIDDER, "A", False)
    assert "already used" in client.get(link).text
    assert client.post(accept).status_code == 404


def test_an_unverified_address_accepts_nothing(guest):
    EmailAddress.objects.filter(user=guest).update(verified=False)
    with pytest.raises(Refused, match="not open to you"):
        invitations.accept(Invitation.objects.get(), guest)


def test_an_invitation_expires_is_sent_again_and_is_revoked(desk, guest):
    url, old = desk.url("resend_or_revoke", Invitation.objects.get()), latest_link()
    assert "less than a minute ago" in desk.client.post(url, follow=True).text
    later = timing.now() + timedelta(days=15)
    with timing.simulated(lambda: later):
        assert not invitations.waiting_for(guest)
        desk.client.post(url)
        assert invitations.waiting_for(guest)
        assert not invitations.find_by_token(old.split("/")[2])
        desk.client.post(url, {"revoke": ""})
        assert not invitations.waiting_for(guest)
    assert Mail.objects.count() == 2


def test_a_role_gets_the_right_kind_of_company(desk, guest):
    supplier = desk.auction.bidders.get(code="A").organisation.pk
    for typed, rule in [
        ({"role": "observer", "company": supplier}, "Choose a utility"),
        ({"role": "regulator", "company": supplier}, "belongs to no company"),
        ({"role": "bidder"}, "Either choose"),
        ({"role": "manager", "email": desk.viewer.user.email}, "already has a role"),
        ({"company": supplier, "email": guest.email}, "already has an invitation"),
    ]:
        assert rule in str(desk.submit("invite", **{"email": "a@example.com"} | typed))
    assert not desk.submit("invite", email="a@example.com", role="observer", new_company="Light")
    assert Invitation.objects.get(role=Role.OBSERVER).organisation.name == "Light"


def test_people_change_while_the_auction_runs_but_not_sides(desk):
    trader, rival = viewer_of(desk.auction, "A"), desk.auction.bidders.get(code="B")
    mover = viewer_of(desk.auction, "C").seat
    assert not desk.submit("seat", mover, company=rival.organisation_id)
    assert list(mover.user.organisations.all()) == [rival.organisation]
    desk.submit("freeze")
    open_auction(desk.viewer)
    assert not desk.submit("seat", trader.seat, can_bid=[])
    assert not viewer_of(desk.auction, "A").seat.can_bid
    assert "nobody can move" in str(desk.submit("seat", trader.seat, company=rival.organisation_id))
    assert "nobody can move" in str(desk.submit("seat", trader.seat, role="regulator", company=""))
    assert "your own role" in str(desk.submit("seat", desk.viewer.seat, role="regulator"))
    client = client_of(trader)
    for page, status in (("suspend", 404), ("restore", 200)):
        assert not desk.submit(page, trader.seat, reason="Asked by the company")
        assert client.get(desk.url("terms")).status_code == status
    assert viewer_of(desk.auction, "A").seat.restored_at
