"""The manager's calendar and terms, and their revision after an extraordinary event."""

import re
import secrets
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django import forms
from django.forms import BoundField

from apps.auctions.models import Auction, Segment
from apps.common import timing
from apps.common.fields import WholeField
from apps.common.forms import keep_unposted
from apps.files import parse_date
from apps.qualification.certifications import Certification
from apps.qualification.credit import RatingCap
from apps.qualification.deadlines import MILESTONES, out_of_order, propose
from apps.qualification.forms import fields
from apps.qualification.models import Instrument, PriceLimit
from apps.qualification.ratings import FLOORS, SCALES
from apps.qualification.selectors import process
from apps.qualification.selectors.applications import OTHER_DOCUMENT
from apps.qualification.selectors.security import money
from apps.qualification.services.settings import Pricing
from apps.qualification.soundness import (
    MOST_BIDDING_DAYS,
    MOST_CERTIFICATIONS,
    MOST_DOCUMENTS,
    rating_cap_faults,
)
from apps.qualification.terms import Terms

MOST_HOLIDAYS = 100
LONGEST_CALENDAR_DAYS = 730


class DatesForm(forms.Form):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {name: fields.day(label) for name, label in MILESTONES.items()} | self.fields

    def date_fields(self) -> list[BoundField]:
        return [self[name] for name in MILESTONES]

    def clean(self) -> None:
        self.dates = {n: self.cleaned_data[n] for n in MILESTONES if n in self.cleaned_data}
        for name, message in out_of_order(self.dates).items():
            self.add_error(name, message)
        days = self.dates.values()
        if days and (max(days) - min(days)).days > LONGEST_CALENDAR_DAYS:
            self.add_error(None, f"The calendar can span {LONGEST_CALENDAR_DAYS} days at most.")


class CalendarForm(DatesForm):
    holidays = fields.passage(
        "Further holidays",
        2000,
        rows=2,
        required=False,
        help_text="One date a line, such as 2027-03-26. Federal holidays are counted already.",
    )

    def clean_holidays(self) -> list[date]:
        lines = [line for line in re.split(r"[\n;]", self.cleaned_data["holidays"]) if line.strip()]
        if len(lines) > MOST_HOLIDAYS:
            raise forms.ValidationError(f"List {MOST_HOLIDAYS} holidays at most.")
        try:
            return sorted({parse_date(line, date_order="mdy") for line in lines})
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class HolidayForm(forms.Form):
    day = fields.day("Day")
    name = fields.text("Name", 80, help_text="Such as Good Friday.")


class PricingForm(forms.Form):
    """One segment's price limits and seasonal factors."""

    def __init__(self, segment: Segment, data: Any = None) -> None:
        super().__init__(data, prefix=str(segment.pk))
        self.segment, self.products = segment, list(segment.products.all())
        self._add_range("", "", segment.minimum_starting_price, segment.maximum_starting_price)
        own = {p.product_id: p for p in PriceLimit.objects.filter(product__segment=segment)}
        for product in self.products:
            limit, key = own.get(product.pk), f"_{product.pk}"
            ends = (limit.minimum, limit.maximum) if limit else (None, None)
            self._add_range(key, f" of {product.code}", *ends)
            for season in ("summer", "winter"):
                self.fields[season + key] = fields.number(
                    f"{season.title()} factor of {product.code}",
                    4,
                    10,
                    initial=getattr(product, f"{season}_factor"),
                )

    def _add_range(self, key: str, of: str, *ends: Decimal | None) -> None:
        rulebook = self.segment.rulebook
        for end, value in zip(("minimum", "maximum"), ends, strict=True):
            self.fields[end + key] = fields.number(
                f"{end.title()} starting price{of} ({rulebook.price_unit})",
                rulebook.price_places,
                1_000_000,
                required=False,
                initial=None if value is None else f"{value:.{rulebook.price_places}f}",
            )

    def product_rows(self) -> list[tuple[str, list[BoundField]]]:
        names = ("minimum", "maximum", "summer", "winter")
        return [(p.code, [self[f"{name}_{p.pk}"] for name in names]) for p in self.products]

    def clean(self) -> None:
        for key in ["", *(f"_{product.pk}" for product in self.products)]:
            low, high = (self.cleaned_data.get(end + key) for end in ("minimum", "maximum"))
            if (low is None) != (high is None):
                missing = "minimum" if low is None else "maximum"
                fields.add_error(self, missing + key, "Give both limits, or neither.")
            elif low and high and low > high:
                self.add_error("maximum" + key, f"Enter at least the minimum, {low}.")

    def pricing(self) -> Pricing:
        data = self.cleaned_data

        def pairs(first: str, second: str) -> dict[Any, Any]:
            return {p: (data[f"{first}_{p.pk}"], data[f"{second}_{p.pk}"]) for p in self.products}

        return Pricing(
            self.segment,
            (data["minimum"], data["maximum"]),
            pairs("minimum", "maximum"),
            pairs("summer", "winter"),
        )


class ExtraordinaryForm(DatesForm):
    reason = fields.passage("What has happened", 1500, help_text="This is announced publicly.")

    def __init__(self, auction: Auction, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["reopen"] = forms.ModelMultipleChoiceField(
            auction.segments.all(),
            label="Also reopen indicative offers in",
            required=False,
            widget=forms.CheckboxSelectMultiple,
            help_text="Offers reopen anyway in a segment whose limits or factors you revise. "
            "New offers are due at noon on the Part 2 date above.",
        )


class TermsForm(forms.Form):
    market = fields.text("Wholesale market", 40)
    offer_form = forms.ChoiceField(
        label="Form of the indicative offer",
        choices=[
            ("total", "A total, with preliminary interest by product"),
            ("per_product", "Tranches for each product"),
        ],
    )
    guarantee_per_tranche = fields.money("Guarantee a tranche ($)")
    requirement_per_tranche = fields.money(
        "Whole credit requirement a tranche ($)",
        help_text="Includes the guarantee. If the two are equal, no letters are asked for.",
    )
    guarantee_kinds = forms.MultipleChoiceField(
        label="Accepted as a guarantee",
        choices=Instrument.Kind.choices[:3],
        widget=forms.CheckboxSelectMultiple,
    )
    validity_days = fields.count("Days that instruments must last after the auction starts", 365)
    bidding_days = WholeField(
        label="Business days allowed for bidding",
        min_value=1,
        max_value=MOST_BIDDING_DAYS,
        required=False,
        help_text="Instruments must also last until contracts are due to be signed, counted from "
        "the last of these days or the last scheduled one.",
    )
    required_documents = fields.passage(
        "Documents required with Part 1", 1500, required=False, help_text="One title a line."
    )
    carries_over = forms.BooleanField(
        label="Part 1 carries over from an earlier auction in the same calendar year",
        required=False,
    )
    reviewers_see_part2 = forms.BooleanField(
        label="Credit reviewers see each company’s offer and instruments", required=False
    )

    def __init__(self, terms: Terms, data: Any = None) -> None:
        initial = dict(terms) | {
            "guarantee_per_tranche": money(terms.credit.guarantee_per_tranche),
            "requirement_per_tranche": money(terms.credit.requirement_per_tranche),
            "required_documents": "\n".join(terms.required_documents),
        }
        super().__init__(data, initial=initial)
        self.terms, self.general = terms, list(self.fields)
        for n, percent in enumerate(terms.credit.percent_of_net_worth):
            label = f"From {FLOORS['sp'][n]} / {FLOORS['moodys'][n]} / {FLOORS['ambest'][n]} (%)"
            self.fields[f"band_{n}"] = fields.number(label, 2, 100, zero=True, initial=percent)
        for n, period in enumerate(terms.periods):
            label = f"{period.span}: business days, {period.bound}"
            self.fields[f"period_{n}"] = fields.count(label, 365, initial=period.days)
        self.rows = range(min(max(len(terms.rating_caps) + 2, 4), len(SCALES["sp"])))
        for n, row in zip_longest(self.rows, terms.rating_caps):
            self.fields[f"rated_{n}"] = fields.rating(f"Row {n + 1}: rated at least", "sp")
            self.fields[f"cap_{n}"] = fields.count(f"Row {n + 1}: tranches", required=False)
            if row:
                self.initial.update({f"rated_{n}": row.at_least, f"cap_{n}": row.tranches})
        self.fields["lowest_rating_cap"] = fields.count(
            "Below these ratings, or unrated (tranches)", required=False
        )
        keep_unposted(self, "lowest_rating_cap", *(f.name for r in self.rating_rows() for f in r))

    def rating_rows(self) -> list[tuple[BoundField, BoundField]]:
        return [(self[f"rated_{n}"], self[f"cap_{n}"]) for n in self.rows]

    def clean_bidding_days(self) -> int:
        return self.cleaned_data["bidding_days"] or self.terms.bidding_days

    def _read_rating_caps(self) -> list[RatingCap]:
        data, table = self.cleaned_data, dict[str, RatingCap]()
        for n in self.rows:
            symbol, cap = data.get(f"rated_{n}"), data.get(f"cap_{n}")
            if symbol in table:
                self.add_error(f"rated_{n}", f"{symbol} has a row already.")
            elif symbol:
                table[symbol] = RatingCap(symbol, cap)
            elif cap is not None:
                fields.add_error(self, f"rated_{n}", "Give the rating that this cap is for.")
        rows, lowest = (
            sorted(table.values(), key=lambda row: row.notch),
            data.get("lowest_rating_cap"),
        )
        for name, rule in rating_cap_faults(rows, lowest):
            fields.add_error(self, name if name in self.fields else None, rule)
        return rows

    def groups(self) -> dict[str, list[BoundField]]:
        return {
            "general": [self[name] for name in self.general],
            "bands": [field for field in self if field.name.startswith("band_")],
            "periods": [field for field in self if field.name.startswith("period_")],
        }

    def clean_required_documents(self) -> tuple[str, ...]:
        lines = (line.strip() for line in self.cleaned_data["required_documents"].splitlines())
        titles = tuple(dict.fromkeys(line for line in lines if line not in ("", OTHER_DOCUMENT)))
        if len(titles) > MOST_DOCUMENTS or any(len(title) > 160 for title in titles):
            raise forms.ValidationError(f"List up to {MOST_DOCUMENTS} titles of 160 characters.")
        return titles

    def clean(self) -> None:
        self.cleaned_data["rating_caps"] = self._read_rating_caps()
        whole = self.cleaned_data.get("requirement_per_tranche")
        guarantee = self.cleaned_data.get("guarantee_per_tranche")
        if whole is not None and guarantee is not None and whole < guarantee:
            self.add_error("requirement_per_tranche", f"Enter at least {money(guarantee)}.")

    def revised(self) -> Terms:
        data, terms = self.cleaned_data, self.terms
        credit = replace(
            terms.credit,
            guarantee_per_tranche=data["guarantee_per_tranche"],
            requirement_per_tranche=data["requirement_per_tranche"],
            percent_of_net_worth=tuple(data[field.name] for field in self.groups()["bands"]),
        )
        periods = [replace(p, days=data[f"period_{n}"]) for n, p in enumerate(terms.periods)]
        return Terms.model_validate(dict(terms) | data | {"credit": credit, "periods": periods})


class CertificationsForm(forms.Form):
    """Each part's certifications, and a blank one to add. Emptying a text removes it."""

    final = fields.passage("Last confidentiality certification", 2000, rows=4)

    def __init__(self, terms: Terms, data: Any = None) -> None:
        super().__init__(data, initial={"final": terms.final_certification})
        self.terms = terms
        self.items = {1: list(terms.part1_certifications), 2: list(terms.part2_certifications)}
        for part, items in self.items.items():
            if len(items) < MOST_CERTIFICATIONS:
                items.append(Certification("new", "", ""))
            for item in items:
                key = f"{part}_{item.key}"
                self.fields[f"title_{key}"] = fields.text(
                    "Title" if item.title else "Title of a further certification",
                    80,
                    required=False,
                    initial=item.title,
                )
                self.fields[f"text_{key}"] = fields.passage(
                    "Text", 2000, required=False, initial=item.text
                )
                if part == 2:
                    self.fields[f"disclosure_{key}"] = fields.text(
                        "Disclosure if declined", 300, required=False, initial=item.disclosure
                    )

    def parts(self) -> list[tuple[int, list[list[BoundField]]]]:
        return [
            (part, [[f for f in self if f.name.endswith(f"_{part}_{i.key}")] for i in items])
            for part, items in self.items.items()
        ]

    def clean(self) -> None:
        for name, text in list(self.cleaned_data.items()):
            title = name.replace("text_", "title_", 1)
            if name.startswith("text_") and text and not self.cleaned_data.get(title):
                fields.add_error(self, title, "Give it a title.")

    def revised(self) -> Terms:
        data = self.cleaned_data
        kept = {
            f"part{part}_certifications": [
                Certification(
                    secrets.token_hex(4) if item.key == "new" else item.key,
                    data[f"title_{part}_{item.key}"],
                    data[f"text_{part}_{item.key}"],
                    data.get(f"disclosure_{part}_{item.key}", ""),
                )
                for item in items
                if data[f"text_{part}_{item.key}"]
            ]
            for part, items in self.items.items()
        }
        final = {"final_certification": data["final"]}
        return Terms.model_validate(dict(self.terms) | kept | final)


def proposed_calendar(auction: Auction) -> dict[str, Any]:
    """What `CalendarForm` starts from: the calendar as it stands, or the earliest one allowed."""
    if calendar := process.calendar_of(auction):
        return {**calendar.dates, "holidays": "\n".join(calendar.extra_holidays)}
    return propose(process.local_day(auction, timing.now()), process.periods_of(auction))
