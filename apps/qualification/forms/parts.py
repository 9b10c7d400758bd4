"""The two parts of the application. Each yields its answers, and a transcript for people."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.forms import BoundField

from apps.qualification import offers
from apps.qualification.certifications import Certification
from apps.qualification.forms import fields
from apps.qualification.forms.credit import CreditForm
from apps.qualification.models import Application, Attachment
from apps.qualification.offers import HIGH, LOW
from apps.qualification.selectors.applications import OTHER_DOCUMENT
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.process import terms_of
from apps.qualification.selectors.security import money

#: (section, [(question, answer)])
Transcript = list[tuple[str, list[tuple[str, str]]]]
Data = Mapping[str, Any] | None


def _rows(form: forms.Form, names: Iterable[str]) -> list[tuple[str, str]]:
    rows = []
    for name in names:
        field, value = form.fields[name], form.cleaned_data[name]
        if isinstance(value, Decimal):
            value = money(value)
        elif isinstance(field, forms.ChoiceField):
            value = dict(field.choices)[value]  # type: ignore[arg-type]
        if value not in (None, ""):
            rows.append((str(field.label).removesuffix(" ($)"), str(value)))
    return rows


class Part1Form(CreditForm):
    use_required_attribute = False
    COMPANY = ("address", "incorporated_in")
    REPRESENTATIVE = ("representative", "job_title", "email", "phone")

    address = fields.passage("Registered address", 500, rows=2)
    incorporated_in = fields.text(
        "State or country of incorporation",
        help_text="Outside the United States, credit needs a legal opinion and two certificates.",
    )
    representative = fields.text("Representative’s name", 120)
    job_title = fields.text("Job title", 120)
    email = forms.EmailField(label="Email address", max_length=254)
    phone = fields.text("Telephone", 40, widget=forms.TextInput({"type": "tel"}))
    has_agreement = forms.ChoiceField(
        label="Is the company party to a bidding agreement, joint venture or consortium for "
        "this auction?",
        choices=[("no", "No"), ("yes", "Yes")],
        widget=forms.RadioSelect,
    )
    agreement = fields.passage("If so, name the parties and describe it", required=False)

    def __init__(self, application: Application, data: Data = None, **options: Any) -> None:
        super().__init__(application.segment, data, **options)
        self.application, self.terms = application, terms_of(application.segment)
        market = self.terms.market
        self.fields["membership"] = forms.ChoiceField(
            label=f"{market} membership",
            widget=forms.RadioSelect,
            choices=[
                ("member", f"The company meets {market}’s requirements for serving load"),
                ("able", "Nothing stops it from meeting them before supply starts"),
            ],
        )
        for item in self.terms.part1_certifications:
            self.fields[f"certify_{item.key}"] = forms.BooleanField(
                label=item.text, error_messages={"required": "This certification is required."}
            )

    def groups(self) -> dict[str, list[BoundField]]:
        return {
            "company": [self[name] for name in self.COMPANY],
            "representative": [self[name] for name in self.REPRESENTATIVE],
            "certifications": [self[f"certify_{c.key}"] for c in self.terms.part1_certifications],
        }

    def attachments(self) -> list[Attachment]:
        return list(self.application.applicant.attachments.filter(part=1))

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("has_agreement") == "yes" and not data.get("agreement"):
            fields.add_error(self, "agreement", "Name the parties to the agreement.")
        attached = {attachment.title for attachment in self.attachments()}
        for title in self.terms.required_documents:
            if title not in attached:
                self.add_error(None, f"Attach this document: {title}.")

    def answers(self) -> dict[str, Any]:
        data = self.cleaned_data
        disclosed = [["Bidding agreement", data["agreement"]]] if data["agreement"] else []
        return {
            "email": data["email"].lower(),
            "credit": self.figures(),
            "disclosures": disclosed,
            "has_agreement": data["has_agreement"] == "yes",
            "attachments": [str(attachment.pk) for attachment in self.attachments()],
        }

    def transcript(self) -> Transcript:
        name = ("Legal name", str(self.application.applicant))
        return [
            ("Company", [name, *_rows(self, self.COMPANY)]),
            ("Authorised representative", _rows(self, self.REPRESENTATIVE)),
            ("Market and agreements", _rows(self, ["membership", "has_agreement", "agreement"])),
            ("Financial standing", _rows(self, self.credit_fields)),
            ("Documents", [(a.title, f"{a.name}, SHA-256 {a.sha256}") for a in self.attachments()]),
            (
                "Certifications",
                [(c.title, f"Made: {c.text}") for c in self.terms.part1_certifications],
            ),
        ]


class DocumentsForm(forms.Form):
    """Files sent along with a draft of Part 1."""

    def __init__(self, titles: Iterable[str], *args: Any) -> None:
        super().__init__(*args)
        for position, title in enumerate([*titles, OTHER_DOCUMENT]):
            self.fields[f"document_{position}"] = fields.upload(title, required=False)

    def chosen(self) -> list[tuple[str, Any]]:
        """The files that passed their checks, by title."""
        self.is_valid()
        return [(str(self.fields[n].label), file) for n, file in self.cleaned_data.items() if file]


class OfferForm(forms.Form):
    use_required_attribute = False

    def __init__(self, application: Application, data: Data = None, **options: Any) -> None:
        super().__init__(data, **options)
        segment = application.segment
        self.application, self.terms = application, terms_of(segment)
        self.caps = limits_of(application.applicant, segment)
        self.products = list(segment.products.all())
        self.has_total = self.terms.offer_form == "total"
        self.asks_products = not self.has_total or len(self.products) > 1
        self.names: dict[tuple[str, str | None], str] = {}
        for price in (LOW, HIGH):
            at = f"at the {price} starting price"
            if self.has_total:
                self.names[price, None] = price
                self.fields[price] = fields.count(f"Tranches in all {at}")
            for product in self.products if self.asks_products else ():
                name = self.names[price, product.code] = f"{price}_{product.pk}"
                self.fields[name] = fields.count(f"{product.code} {at}", required=False)

    def product_rows(self) -> list[tuple[Any, int, BoundField, BoundField]]:
        return [
            (
                product,
                self.caps.products[product.code],
                self[self.names[LOW, product.code]],
                self[self.names[HIGH, product.code]],
            )
            for product in (self.products if self.asks_products else ())
        ]

    def offer(self, price: str) -> offers.Offer:
        data = self.cleaned_data
        products = {
            code: data.get(name) or 0
            for (at, code), name in self.names.items()
            if at == price and code is not None
        }
        return offers.Offer(products, (data.get(price) or 0) if self.has_total else None)

    def clean(self) -> None:
        low, high = self.offer(LOW), self.offer(HIGH)
        self.tranches = high.total
        for problem in offers.problems(low, high, self.caps):
            name = self.names.get((problem.price, problem.product))
            fields.add_error(self, name, problem.message)


class Part2Form(OfferForm):
    def __init__(self, application: Application, data: Data = None, **options: Any) -> None:
        super().__init__(application, data, **options)
        for item in self.terms.part2_certifications:
            choices = [("made", "We certify this")]
            if item.disclosure:
                choices.append(("declined", "We cannot certify this"))
                self.fields[f"disclose_{item.key}"] = fields.passage(
                    item.disclosure, rows=2, required=False
                )
            unanswered = "Certify this, or decline and explain." if item.disclosure else None
            self.fields[f"certify_{item.key}"] = forms.ChoiceField(
                label=item.title,
                choices=choices,
                widget=forms.RadioSelect,
                error_messages={"required": unanswered or "This certification is required."},
            )

    def certification_rows(self) -> list[tuple[Certification, BoundField, BoundField | None]]:
        return [
            (c, self[f"certify_{c.key}"], self[f"disclose_{c.key}"] if c.disclosure else None)
            for c in self.terms.part2_certifications
        ]

    def _declined(self) -> dict[Certification, str]:
        data = self.cleaned_data
        return {
            item: data.get(f"disclose_{item.key}", "")
            for item in self.terms.part2_certifications
            if data.get(f"certify_{item.key}") == "declined"
        }

    def clean(self) -> None:
        super().clean()
        for item, disclosure in self._declined().items():
            if not disclosure:
                message = "A certification that you decline needs this disclosure."
                fields.add_error(self, f"disclose_{item.key}", message)

    def answers(self) -> dict[str, Any]:
        return {
            "tranches": self.tranches,
            "offer": {price: vars(self.offer(price)) for price in (LOW, HIGH)},
            "disclosures": [[item.title, text] for item, text in self._declined().items()],
        }

    def transcript(self) -> Transcript:
        low, high, declined = self.offer(LOW), self.offer(HIGH), self._declined()

        def both(at_low: int, at_high: int) -> str:
            return f"{at_low} at the minimum starting price, {at_high} at the maximum"

        offer = [("Tranches in all", both(low.total, high.total))]
        for code, tranches in high.products.items():
            label = f"Interest in {code}" if self.has_total else code
            offer.append((label, both(low.products[code], tranches)))
        certified = [
            (
                item.title,
                f"Declined: {item.text}\nDisclosure: {declined[item]}"
                if item in declined
                else f"Made: {item.text}",
            )
            for item in self.terms.part2_certifications
        ]
        return [("Indicative offer", offer), ("Certifications", certified)]


def form_for(application: Application, data: Data = None, **options: Any) -> Part1Form | Part2Form:
    return (Part1Form if application.part == 1 else Part2Form)(application, data, **options)
