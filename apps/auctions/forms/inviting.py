"""Inviting many people at once."""

import re
from typing import Any

from django import forms
from django.core.validators import validate_email

from apps.auctions.access import Viewer
from apps.auctions.forms.parties import SeatForm
from apps.auctions.locking import Change
from apps.auctions.models import Role, Seat
from apps.auctions.services import invitations, repeating

MOST_ADDRESSES = invitations.MOST_OPEN_A_COMPANY


class EarlierPeopleForm(forms.Form):
    """The people of the auction that this one follows, all ticked at first."""

    def __init__(self, viewer: Viewer, data: Any) -> None:
        super().__init__(data)
        self.seats = {str(seat.pk): seat for seat in repeating.earlier_people(viewer)}
        source = next((seat.auction for seat in self.seats.values()), "")
        self.fields["earlier"] = forms.MultipleChoiceField(
            label=f"Invite these people from {source}",
            help_text="Each gets the role and company that they had. Untick anyone who has left.",
            choices=[(key, _described(seat)) for key, seat in self.seats.items()],
            initial=list(self.seats),
            required=False,
            widget=forms.CheckboxSelectMultiple,
            error_messages={"invalid_choice": "Someone on the list has been invited meanwhile."},
        )

    def chosen(self) -> list[Seat]:
        return [self.seats[key] for key in dict.fromkeys(self.cleaned_data["earlier"])]

    def invite(self, change: Change) -> int:
        for seat in self.chosen():
            repeating.invite_again(change, seat)
        return len(self.chosen())


def _described(seat: Seat) -> str:
    role = "Supplier" if seat.role in (Role.BIDDER, Role.APPLICANT) else seat.get_role_display()
    side = f"{role}, {seat.organisation}" if seat.organisation else role
    return f"{side}: {seat.user} ({seat.user.email})" + ", watches only" * (not seat.can_bid)


class AddressesForm(SeatForm):
    field_order = ["emails"]

    emails = forms.CharField(
        label="Email addresses",
        max_length=20_000,
        widget=forms.Textarea({"rows": 4}),
        help_text=f"Up to {MOST_ADDRESSES}, one a line or as copied from a mail’s “To” line.",
    )

    def clean_emails(self) -> list[str]:
        found = []
        for entry in re.split(r"[;\n]|(?<=>)", self.cleaned_data["emails"].lower()):
            before, named, address = entry.rpartition("<")
            # What stands before a bracket is a name, which may hold a comma, or further addresses.
            found += [word for word in re.findall(r"[^\s,\"']+", before) if "@" in word]
            found += re.findall(r"[^\s,]+", address.removesuffix(">") if named else address)
        found = list(dict.fromkeys(found))
        if not 0 < len(found) <= MOST_ADDRESSES:
            raise forms.ValidationError(f"Give from 1 to {MOST_ADDRESSES} addresses.")
        for address in found:
            try:
                validate_email(address)
            except forms.ValidationError:
                raise forms.ValidationError(f"“{address[:80]}” is not an email address.") from None
        return found

    def invite(self, change: Change) -> int:
        data, company = self.cleaned_data, self.organisation(change)
        for email in data["emails"]:
            invitations.invite(change, email, Role(data["role"]), company, can_bid=data["can_bid"])
        return len(data["emails"])
