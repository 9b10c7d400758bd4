import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from apps.api.selectors import live_tokens
from apps.auctions.models import Role
from apps.auctions.services.copying import copy_auction
from tests.api.support import secret_of
from tests.support.factories import make_auction, make_user, seat_person, viewer_of
from tests.support.pages import authenticator_code
from tests.support.sockets import admitted_to_socket

PASSWORD = "correct horse battery"


@pytest.fixture
def real(transactional_db):
    return make_auction(kind="real")


def sign_in(user, password=PASSWORD, address="127.0.0.1", host="127.0.0.1"):
    if not user.has_usable_password():
        user.set_password(PASSWORD)
        user.save()
    client = Client(REMOTE_ADDR=address, HTTP_HOST=host)
    response = client.post(reverse("account_login"), {"login": user.email, "password": password})
    return client, response


def enrol(client):
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    client.post(reverse("mfa_activate_totp"), {"code": authenticator_code(secret)})
    return secret


@pytest.mark.parametrize("role", [role for role in Role if role != Role.PUBLIC])
def test_every_role_in_a_real_auction_must_set_up_a_second_factor(real, role):
    company = real.bidders.first().organisation
    client, _ = sign_in(seat_person(real, role, company).user)
    assert client.get(f"/a/{real.slug}/").url.startswith(reverse("mfa_activate_totp"))


def test_so_must_everyone_in_a_mock_made_from_it(real):
    user = viewer_of(real, Role.MANAGER).user
    copy_auction(real, user, name="Trial", slug="trial", kind="mock")
    assert sign_in(user)[0].get("/a/trial/").url.startswith(reverse("mfa_activate_totp"))


def test_a_password_alone_opens_no_socket_of_a_real_auction(transactional_db):
    for kind, admitted in [("real", False), ("mock", True)]:
        auction = make_auction(kind=kind)
        client, _ = sign_in(viewer_of(auction, "A").user)
        assert admitted_to_socket(client, f"/a/{auction.slug}/socket/") == admitted


def test_signing_in_with_an_authenticator_or_a_recovery_code(real):
    user, page = viewer_of(real, "A").user, reverse("rounds:bid", args=[real.slug])
    (first, _), (older, _) = sign_in(user), sign_in(user)
    secret = enrol(first)
    assert first.get(page).status_code == 200
    for closed in (page, reverse("mfa_view_recovery_codes")):
        assert older.get(closed).url.startswith(reverse("account_login"))
    assert secret not in str(Authenticator.objects.get(type="totp").data)

    recovery = RecoveryCodes(Authenticator.objects.get(type="recovery_codes")).get_unused_codes()[0]
    for code, gets_in in [
        ("000000", False),
        (authenticator_code(secret, 1), True),
        (recovery, True),
        (recovery, False),
    ]:
        client, _ = sign_in(user)
        client.post(reverse("mfa_authenticate"), {"code": code})
        assert (client.get(page).status_code == 200) == gets_in

    call_command("resettwofactor", user.email)
    assert not Authenticator.objects.exists()


def test_an_irreversible_act_asks_again_and_then_goes_through(real, traveller):
    client, _ = sign_in(viewer_of(real, Role.MANAGER).user)
    enrol(client)
    traveller.shift(16 * 60)
    cancel = reverse("rounds:cancel", args=[real.slug])
    asked = client.post(cancel, {"reason": "Withdrawn", "sure": "on"})
    real.refresh_from_db()
    assert real.status == "ready"
    client.post(asked.url, {"password": PASSWORD})
    real.refresh_from_db()
    assert real.status == "cancelled"


def test_a_strangers_guesses_throttle_the_stranger_and_not_the_bidder(real):
    user = viewer_of(real, "A").user
    for port in range(1, 7):
        sign_in(user, "a wrong guess", address="127.0.0.2", host=f"127.0.0.1:{port}")
    assert "Too many failed" in sign_in(user, address="127.0.0.2")[1].text
    assert sign_in(user)[1].status_code == 302


@pytest.mark.parametrize("way", ["password", "any other"])
def test_a_sign_in_ends_after_sixteen_hours_however_it_is_used(db, traveller, way):
    user = make_user("late")
    client = sign_in(user)[0]
    if way == "any other":
        client = Client()
        client.force_login(user)
    traveller.shift(15 * 3600)
    assert client.post(reverse("account_reauthenticate"), {"password": PASSWORD}).url == "/"
    traveller.shift(3601)
    assert client.get(reverse("mfa_index")).url.startswith(reverse("account_login"))


def test_changing_the_address_asks_for_the_password_again(db, traveller):
    user = make_user("away")
    client, _ = sign_in(user)
    traveller.shift(16 * 60)
    asked = client.post(reverse("account_email"), {"email": "new@example.com", "action_add": ""})
    assert user.emailaddress_set.count() == 1
    client.post(asked.url, {"password": PASSWORD})
    assert user.emailaddress_set.count() == 2


def test_new_credentials_end_other_sessions_and_every_token(auction):
    trader, rival = viewer_of(auction, "A"), viewer_of(auction, "B")
    (own, _), _, (other, _) = (sign_in(each.user) for each in (trader, trader, rival))
    secret_of(trader), secret_of(rival)
    new = "another long passphrase"
    typed = {"oldpassword": PASSWORD, "password1": new, "password2": new}
    own.post(reverse("account_change_password"), typed)
    left = set(Session.objects.values_list("pk", flat=True))
    assert left == {own.session.session_key, other.session.session_key}
    assert [token.seat for token in live_tokens()] == [rival.seat]
    call_command("resettwofactor", rival.user.email)
    assert (Session.objects.get().pk, live_tokens().count()) == (own.session.session_key, 0)
