"""Reading an auction's amendments, for Terms, the closing report and those who decide on them."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from apps.auctions.models import Amendment, Auction
from apps.auctions.terms.values import Term
from apps.auctions.terms.wording import in_words, label, segment_names
from apps.files import Block, DataTable, Fact, Facts, Field, Section


def amendments_of(auction: Auction) -> QuerySet[Amendment]:
    """Proposals too, which only the staff may know of."""
    return Amendment.objects.filter(terms__auction=auction)


def in_effect(auction: Auction) -> QuerySet[Amendment]:
    return amendments_of(auction).exclude(number=None).order_by("number")


def lines(
    changes: Iterable[Mapping[str, Any]], segments: Mapping[str, str]
) -> list[tuple[str, str, str]]:
    """Each change's term, old value and new value."""
    return [
        (label(term, segments), in_words(term, change["old"]), in_words(term, change["new"]))
        for change in changes
        for term in [Term.at(change["term"])]
    ]


def sentences(auction: Auction, changes: Iterable[Mapping[str, Any]]) -> list[str]:
    return [f"{name}: {old} → {new}." for name, old, new in lines(changes, segment_names(auction))]


def amendment_sections(auction: Auction, *, fingerprints: bool = True) -> list[Section]:
    segments, sections = segment_names(auction), []
    for amendment in in_effect(auction):
        assert amendment.decided_at
        filled = amendment.status == Amendment.Status.FILLED
        how = "Filled in by the manager" if filled else "Approved by the regulator"
        facts: list[Fact] = [(how, amendment.decided_at.astimezone(auction.zone))]
        if amendment.reason:
            facts.append(("Reason", amendment.reason))
        if fingerprints:
            facts.append(("Fingerprint after it", amendment.fingerprint))
        columns = [Field("Term"), Field("Was"), Field("Is now")]
        blocks: list[Block] = [Facts(facts), DataTable(columns, lines(amendment.changes, segments))]
        sections.append(Section(f"{amendment} to the terms", blocks))
    return sections
