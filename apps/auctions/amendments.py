"""Reading an auction's amendments, for Terms, the closing report and those who decide on them."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from apps.auctions.access import Viewer
from apps.auctions.models import Amendment, Auction, FrozenTerms
from apps.auctions.terms.values import Term
from apps.auctions.terms.wording import differences, segment_names
from apps.files import Block, Cell, DataTable, Fact, Facts, Field, Section, format_cell


def amendments_of(auction: Auction) -> QuerySet[Amendment]:
    """Proposals too, which only the staff may know of."""
    return Amendment.objects.filter(terms__auction=auction)


def in_effect(auction: Auction) -> QuerySet[Amendment]:
    return amendments_of(auction).exclude(number=None).order_by("number")


def terms_record(auction: Auction) -> dict[str, Any] | None:
    """The terms in force and how they came to be, for the signed record."""
    if not (frozen := FrozenTerms.objects.filter(auction=auction).first()):
        return None
    amendments = in_effect(auction).values("number", "status", "reason", "changes", "fingerprint")
    return {
        "values": json.loads(frozen.content),
        "fingerprint": frozen.fingerprint,
        "original_fingerprint": frozen.original_fingerprint,
        "amendments": list(amendments),
    }


def fingerprinted_for(viewer: Viewer) -> FrozenTerms | None:
    """Not for a regulator from whom prices are withheld, who could try them against the hash."""
    frozen = FrozenTerms.objects.filter(auction=viewer.auction)
    return None if viewer.is_withheld else frozen.first()


def fingerprint_facts(auction: Auction) -> list[Fact]:
    if not (frozen := FrozenTerms.objects.filter(auction=auction).first()):
        return []
    facts: list[Fact] = [("Fingerprint of the terms", frozen.fingerprint)]
    if frozen.original_fingerprint != frozen.fingerprint:
        facts.append(("Before any amendment", frozen.original_fingerprint))
    return facts


def lines(changes: Iterable[Mapping[str, Any]], segments: Mapping[str, str]) -> list[list[Cell]]:
    """Each change's term, old value and new value."""
    return [
        line
        for change in changes
        for line in differences(Term.at(change["term"]), change["old"], change["new"], segments)
    ]


def sentences(auction: Auction, changes: Iterable[Mapping[str, Any]]) -> list[str]:
    worded = lines(changes, segment_names(auction))
    return ["{}: was {}, now {}.".format(*map(format_cell, line)) for line in worded]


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
        columns = [Field("Term"), Field("Was", align="left"), Field("Became", align="left")]
        blocks: list[Block] = [Facts(facts), DataTable(columns, lines(amendment.changes, segments))]
        sections.append(Section(f"{amendment} to the terms", blocks))
    return sections
