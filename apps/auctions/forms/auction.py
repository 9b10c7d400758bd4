"""Creating an auction, and its general settings."""

import secrets
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.http import HttpRequest
from django.utils.text import slugify

from apps.accounts.models import User
from apps.auctions.access import find_viewer
from apps.auctions.companies import managed_by, same_name
from apps.auctions.forms.parts import Count, Figure, Grouped
from apps.auctions.mock_rules import without_secrets
from apps.auctions.models import Auction, Segment
from apps.auctions.services.drafting import ALWAYS_EDITABLE, time_zones
from apps.auctions.services.terms import named_truly
from apps.common.fields import WholeField
from apps.engine import RULEBOOKS, Rulebook


class RulebookChoice(forms.ChoiceField):
    """A built-in rulebook, or one from the manager's auctions. Cleans to (family, rulebook).

    `kind` is that of the auction which gets it.
    """

    def __init__(
        self, request: HttpRequest, kind: str, label: str = "Rulebook", *, required: bool = True
    ) -> None:
        segments = Segment.objects.filter(auction__in=managed_by(cast(User, request.user)))
        self.request, self.kind = request, kind
        self.own = {str(segment.pk): segment for segment in segments.select_related("auction")}
        own = [(key, f"{segment.auction}: {segment}") for key, segment in self.own.items()]
        super().__init__(
            label=label,
            help_text="The segment gets its own copy, to edit.",
            required=required,
            choices=[
                *([] if required else [("", "None")]),
                ("Built in", [(name, rulebook.title) for name, rulebook in RULEBOOKS.items()]),
                *([("From your auctions", own)] if own else []),
            ],
        )

    def clean(self, value: Any) -> tuple[str, Rulebook] | None:
        if not (key := super().clean(value)):
            return None
        if key in RULEBOOKS:
            return key, RULEBOOKS[key]
        source = self.own[key]
        require_entry(self.request, source.auction)
        if source.auction.kind == Auction.Kind.REAL and self.kind != Auction.Kind.REAL:
            return source.family, named_truly(without_secrets(source.rulebook), source.family)
        return source.family, source.rulebook


def require_entry(request: HttpRequest, source: Auction) -> None:
    """Copying from a real auction needs the second factor that entering it does."""
    find_viewer(request.user, source.slug, request.session)


def _zones() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in time_zones()]


def zone_field() -> forms.ChoiceField:
    return forms.ChoiceField(label="Time zone", choices=_zones, initial="America/New_York")


def minute_field(help_text: str) -> Figure:
    return Figure(
        label="Length of a rulebook minute (seconds)",
        min_value=Decimal("0.1"),
        max_value=60,
        decimal_places=3,
        required=False,
        help_text=help_text,
    )


class NewAuctionForm(Grouped, forms.Form):
    headings = {"name": "The auction"}

    name = forms.CharField(label="Name", max_length=160)
    slug = forms.SlugField(
        label="Web address",
        max_length=60,
        required=False,
        help_text="Letters, digits and hyphens. Left empty, it is made from the name.",
    )
    kind = forms.ChoiceField(
        label="Kind",
        choices=[
            (Auction.Kind.REAL, "Real: bids are binding"),
            (Auction.Kind.MOCK, "Mock: for practice"),
        ],
        help_text="It cannot be changed later.",
    )
    minute = minute_field("Optional, for a mock. At 6, everything runs ten times as fast.")

    def __init__(self, request: HttpRequest, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.request = request
        self.fields = self.origin_fields() | self.fields

    def origin_fields(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("kind") == Auction.Kind.REAL and data.get("minute") not in (None, 60):
            self.add_error("minute", "A real auction keeps real time. Leave this empty.")
        if slug := data.get("slug"):
            data["slug"] = slug.lower()
            if Auction.objects.filter(slug=data["slug"]).exists():
                self.add_error("slug", "Another auction already has that web address.")
        elif "name" in data:
            slug = slugify(data["name"])[:50].strip("-") or "auction"
            taken = Auction.objects.filter(slug=slug).exists()
            data["slug"] = f"{slug}-{secrets.token_hex(3)}" if taken else slug
        return data


class FromRulebookForm(NewAuctionForm):
    headings = {
        **NewAuctionForm.headings,
        "second": "A second segment on the same clock (optional)",
    }
    SECOND = ("second", "second_rulebook", "second_load_cap")

    def origin_fields(self) -> dict[str, forms.Field]:
        return {
            "rulebook": RulebookChoice(self.request, self.data.get("kind", "")),
            "load_cap": Count(
                "Load cap (tranches)", help_text="The most that one bidder may hold in all."
            ),
            "segment": forms.CharField(
                label="Segment",
                max_length=120,
                required=False,
                help_text="What bidders call it, such as Residential. Left empty, it is Main.",
            ),
            "time_zone": forms.ChoiceField(
                label="Time zone",
                choices=lambda: [("", "As in the rulebook"), *_zones()],
                required=False,
                help_text="Central time for Ameren's rulebooks, and Eastern for the others.",
            ),
            "second": forms.CharField(label="Second segment", max_length=120, required=False),
            "second_rulebook": RulebookChoice(
                self.request, self.data.get("kind", ""), "Its rules", required=False
            ),
            "second_load_cap": Count("Its cap (tranches)", required=False),
        }

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if any(data.get(name) for name in self.SECOND):
            for name in self.SECOND:
                if name in data and not data[name]:
                    self.add_error(name, "A second segment needs this too.")
        if data.get("second") and same_name(data["second"], data.get("segment") or "Main"):
            self.add_error("second", "Call the two segments differently.")
        return data


class FromCopyForm(NewAuctionForm):
    def origin_fields(self) -> dict[str, forms.Field]:
        own = managed_by(cast(User, self.request.user))
        return {
            "source": forms.ModelChoiceField(own, label="Auction to copy", empty_label="Choose"),
            "purpose": forms.ChoiceField(
                label="Make it",
                choices=[
                    ("next_year", "Next year's auction"),
                    ("again", "A cancelled auction, held again"),
                    ("copy", "An exact copy"),
                ],
                required=False,
            ),
        }

    def clean_source(self) -> Auction:
        source: Auction = self.cleaned_data["source"]
        require_entry(self.request, source)
        return source


class FromFileForm(NewAuctionForm):
    def origin_fields(self) -> dict[str, forms.Field]:
        widget = forms.FileInput({"accept": ".json"})
        return {"file": forms.FileField(label="Definition file", widget=widget)}


class SettingsForm(Grouped, forms.Form):
    headings = {"name": "Presentation", "time_zone": "Terms"}

    name = forms.CharField(label="Name", max_length=160)
    description = forms.CharField(
        max_length=5000, required=False, widget=forms.Textarea({"rows": 4})
    )
    is_listed = forms.BooleanField(
        label="Show the auction's public pages, on which suppliers apply", required=False
    )
    time_zone = zone_field()
    grace_rounds = WholeField(
        label="Grace (rounds)",
        min_value=0,
        max_value=7,
        help_text="Further round reports for a bidder that has left: 0 to 7.",
    )
    minute = minute_field("From 0.1 to 60. Phase lengths stretch or shrink with it.")
    withhold_from_regulator = forms.BooleanField(
        label="Withhold the bidding from the regulator until the close",
        help_text="Who bids what, and at which prices. The regulator still reads the applications, "
        "the lists of bidders and the associations.",
        required=False,
    )

    def __init__(self, auction: Auction, data: Any) -> None:
        initial = {name: getattr(auction, name, None) for name in self.base_fields}
        initial["minute"] = Decimal(auction.milliseconds_per_minute) / 1000
        super().__init__(data, initial=initial)
        self.fields["time_zone"].help_text = "Blocks that are already set keep their moments."
        if auction.kind == Auction.Kind.REAL:
            del self.fields["minute"]
        for name, field in self.fields.items():
            field.disabled = auction.status != Auction.Status.DRAFT and name not in ALWAYS_EDITABLE

    def values(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        if minute := values.pop("minute", None):
            values["milliseconds_per_minute"] = int(minute * 1000)
        return values
