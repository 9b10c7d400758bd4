"""What once needed a shell."""

from allauth.mfa.models import Authenticator
from django.urls import reverse

from apps.auctions.models import Role
from apps.common.models import Mail
from tests.auctions.desk import Desk
from tests.auctions.test_guards import forget
from tests.support.factories import client_of, make_auction, make_user, viewer_of
from tests.support.reviews import confirm

PAGE = "/site/"


def act(desk, name, user, **more):
    return desk.client.post(PAGE, {"act": name, "email": user.email.upper(), **more}, follow=True)


def test_a_site_manager_appoints_and_removes_another_but_not_themselves(auction):
    desk, other = Desk(auction), make_user("other")
    for name, is_one in (("appoint", True), ("remove", False)):
        page = act(desk, name, other)
        other.refresh_from_db()
        assert other.is_site_manager == is_one
    assert "Removed as a site manager" in page.text
    assert Mail.objects.filter(to=other.email).count() == 2
    assert "cannot remove yourself" in act(desk, "remove", desk.viewer.user).text
    forget(desk.client, "second_factor_of")
    assert desk.client.get(PAGE).url.startswith(reverse("mfa_activate_totp"))


def test_a_reset_is_reviewed_logged_and_mailed_and_only_for_ones_own_people(auction):
    desk, trader, foreign = Desk(auction), viewer_of(auction, "A"), viewer_of(make_auction(), "A")
    for viewer in (trader, foreign):
        Authenticator.objects.create(user=viewer.user, type="totp", data={})
    signed_in = client_of(trader)
    assert "nor in an auction of yours" in act(desk, "reset", foreign.user, reason="Called").text
    review = act(desk, "reset", trader.user, reason="Called back")
    assert Authenticator.objects.count() == 2
    confirm(desk.client, review)
    assert Authenticator.objects.get().user == foreign.user
    assert signed_in.get(desk.url("terms")).url.startswith(reverse("account_login"))
    assert desk.viewer.user.email in Mail.objects.get(to=trader.user.email).body
    assert desk.logged("authenticator.reset")[0]["person"] == trader.user.email
    assert "Called back" in desk.client.get(PAGE).text


def test_a_person_changes_their_own_name(auction):
    viewer = viewer_of(auction, Role.REGULATOR)
    client_of(viewer).post(reverse("account_name"), {"name": " New  Name "})
    viewer.user.refresh_from_db()
    assert viewer.user.name == "New Name"
