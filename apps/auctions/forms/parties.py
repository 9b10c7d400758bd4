"""Bidders and people."""

from typing import Any

from django import forms
from django.db.models import Q

from apps.accounts.models import Organisation
from apps.auctions import companies
from apps.auctions.forms.parts import Count, Grouped
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Bidder, Role, Segment
from apps.auctions.services.bidders import eligibility_field


class BidderForm(Grouped, forms.Form):
    name = forms.CharField(label="Company", max_length=160)
    applicant = forms.ModelChoiceField(
        Organisation.objects.none(), label="Or an applicant", required=False, empty_label="None"
    )
    code = forms.CharField(max_length=30, help_text="A short name, used in files and the lottery.")

    def __init__(self, auction: Auction, data: Any, bidder: Bidder | None) -> None:
        super().__init__(data)
        self.segments = list(auction.segments.all())
        self.headings = {eligibility_field(s): "Initial eligibility" for s in self.segments[:1]}
        for segment in self.segments:
            optional = " Empty if it does not bid here." if len(self.segments) > 1 else ""
            self.fields[eligibility_field(segment)] = Count(
                f"{segment.name} (tranches)",
                0,
                required=False,
                help_text=f"From 1 to {segment.load_cap}.{optional}",
            )
        applicants = companies.applicants_of(auction)
        if bidder or not applicants.exists():
            del self.fields["applicant"]
        else:
            self.fields["applicant"].queryset = applicants  # type: ignore[attr-defined]
            self.fields["name"].required = False
        if bidder:
            self.initial = {"name": bidder.name, "code": bidder.code} | {
                eligibility_field(entry.segment): entry.initial_eligibility
                for entry in bidder.registrations.select_related("segment")
            }
        else:
            self.fields["code"].required = False
            self.fields["code"].help_text = "Optional. Left empty, it is made at random."

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "name" in data and bool(data["name"]) == bool(data.get("applicant")):
            self.add_error("name", "Either name a company or choose an applicant.")
        return data

    def eligibility(self) -> dict[Segment, int | None]:
        return {s: self.cleaned_data[eligibility_field(s)] for s in self.segments}


class SeatForm(Grouped, forms.Form):
    role = forms.ChoiceField(
        choices=[
            (Role.BIDDER, "Bidder or applicant"),
            *((role, role.label) for role in (*companies.UTILITY_ROLES, Role.REGULATOR)),
            (Role.MANAGER, Role.MANAGER.label),
        ]
    )
    company = forms.ChoiceField(required=False, help_text="Not for a regulator or a manager.")
    new_company = forms.CharField(label="Or a new company", max_length=160, required=False)
    can_bid = forms.BooleanField(
        label="May bid. Otherwise a supplier's person only watches.", required=False, initial=True
    )

    def __init__(self, auction: Auction, data: Any, **options: Any) -> None:
        super().__init__(data, **options)
        of_suppliers = Q(role__in=companies.SUPPLIER_ROLES)
        bidders = {b.organisation: b.name for b in auction.bidders.select_related("organisation")}
        others = Organisation.objects.filter(
            Q(pk__in=auction.seats.filter(of_suppliers).values("organisation"))
            | Q(pk__in=auction.invitations.filter(of_suppliers).values("organisation"))
        )
        utilities = companies.utilities_of(Auction.objects.filter(pk=auction.pk))
        groups = {
            "Bidders": bidders,
            "Applicants": {company: company.name for company in others if company not in bidders},
            "Utilities": {company: company.name for company in utilities},
        }
        self.suppliers = {str(c.pk): c for c in [*bidders, *others]}
        self.utilities = {str(c.pk): c for c in utilities}
        self.fields["company"].choices = [  # type: ignore[attr-defined]
            ("", "None"),
            *(
                (title, [(str(company.pk), name) for company, name in group.items()])
                for title, group in groups.items()
                if group
            ),
        ]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        role, chosen, named = data["role"], data["company"], data["new_company"]
        is_supplier = role in companies.SUPPLIER_ROLES
        if not is_supplier and role not in companies.UTILITY_ROLES:
            if chosen or named:
                self.add_error("company", f"A {role} belongs to no company. Choose None.")
        elif bool(chosen) == bool(named):
            self.add_error("company", "Either choose a company or name a new one.")
        elif chosen and chosen not in (self.suppliers if is_supplier else self.utilities):
            self.add_error("company", f"Choose a {'supplier' if is_supplier else 'utility'}.")
        data["can_bid"] = data["can_bid"] or not is_supplier
        return data

    def organisation(self, change: Change) -> Organisation | None:
        data = self.cleaned_data
        if not data["new_company"]:
            return (self.suppliers | self.utilities).get(data["company"])
        is_supplier = data["role"] in companies.SUPPLIER_ROLES
        find = companies.supplier_named if is_supplier else companies.utility_named
        return find(change, data["new_company"], "new_company")


class InvitationForm(SeatForm):
    field_order = ["email"]

    email = forms.EmailField(label="Email address", max_length=254)
