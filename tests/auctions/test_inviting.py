"""Many invitations at once, and the invitee's way in."""

import pytest
from allauth.account.models import EmailAddress
from django.urls import reverse

from tests.auctions.test_people import latest_link

PASSWORD = "a long phrase for the test"


def invited(desk):
    return list(desk.auction.invitations.values_list("email", "role", "organisation__name"))


def test_addresses_are_read_as_a_mail_program_lists_them(desk):
    pasted = 'A@x.example, "Last, First" <b@x.example>; c@x.example\na@x.example'
    refused = desk.submit("invite_many", emails=f"{pasted}\nnonsense", role="regulator")
    assert "“nonsense” is not" in refused["emails"]
    seated = f"{pasted} {desk.viewer.user.email}"
    assert "already has a role" in str(desk.submit("invite_many", emails=seated, role="regulator"))
    assert not invited(desk)
    assert not desk.submit("invite_many", emails=pasted, role="regulator")
    assert invited(desk) == [(f"{name}@x.example", "regulator", None) for name in "abc"]


def test_a_list_of_mixed_roles_is_imported_whole_or_not_at_all(desk):
    url = desk.url("import_invitations")
    table = (
        "Email,Role,Company\nA@x.example,Supplier,supplier a\nb@x.example,Credit reviewer,Light\n"
        f"{desk.viewer.user.email},Manager,\n"
    )
    assert "needs a company" in str(desk.upload(url, f"{table}c@x.example,Observer,\n".encode()))
    assert not invited(desk)
    assert not desk.upload(url, table.encode())
    assert invited(desk) == [
        ("a@x.example", "bidder", "Supplier A"),
        ("b@x.example", "credit_reviewer", "Light"),
    ]
    template = desk.get("invitations_template", "csv").content
    assert template.lower().count(b",yes") == 1  # only a supplier's person may bid
    assert not desk.upload(url, template)


@pytest.mark.parametrize(("email", "is_proved"), [("a@x.example", True), ("b@x.example", False)])
def test_the_link_proves_its_own_address_and_no_other(desk, client, email, is_proved):
    desk.submit("invite", email="a@x.example", role="regulator")
    client.get(latest_link())
    typed = {"name": "New", "email": email, "password1": PASSWORD, "password2": PASSWORD}
    client.post(reverse("account_signup"), typed)
    address = EmailAddress.objects.get(user__name="New")
    assert (address.email, address.verified) == (email, is_proved)
    assert ("_auth_user_id" in client.session) == is_proved
    if is_proved:
        accept = reverse("auctions:accept", args=[desk.auction.invitations.get().pk])
        assert "Authenticator secret" in client.post(accept, follow=True).text
