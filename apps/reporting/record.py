"""The signed record of a closed auction. docs/record.md describes the format.

It is written in the canonical spelling, piece by piece: a large auction's results and log never
exist as objects all at once, and no single call keeps other threads waiting.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.http import Http404

from apps.auctions.access import Viewer
from apps.auctions.amendments import terms_record
from apps.audit.chain import canonical
from apps.engine import awards_to_json, result_to_json
from apps.files import Stamp
from apps.reporting import keys, signing
from apps.reporting.receipts import about
from apps.rounds import store
from apps.rounds.selectors import auction_file, published_results
from apps.rounds.visibility import reports

_ENTRIES_A_QUERY = 2000


def signed_record(viewer: Viewer, stamp: Stamp | None = None) -> bytes:
    if not reports.has_record(viewer):
        raise Http404
    segments = {segment.code: _results(segment) for segment, _ in reports.result_keys(viewer)}
    terms, log = _terms_and_log(viewer)
    message = _object(
        {
            "kind": canonical(signing.RECORD),
            "format": canonical(signing.FORMAT),
            "about": canonical({**about(viewer.auction, stamp), "terms": terms}),
            "auction": canonical(auction_file(viewer.auction)),
            "results": _object({"segments": _object(segments)}),
            "log": log,
        }
    ).encode()
    signature = canonical(signing.signature_of(message, keys.signing_key()))
    return b'%b,"signature":%b}\n' % (message[:-1], signature.encode())


def _terms_and_log(viewer: Viewer) -> tuple[dict[str, Any] | None, str]:
    """The two must agree, so both are read again if an amendment came in between."""
    while True:
        terms, log = terms_record(viewer.auction), _array(_log(viewer))
        if terms == terms_record(viewer.auction):
            return terms, log


def _results(segment: store.FrozenSegment) -> str:
    rounds, awards = [], None
    for result in published_results(segment.id):
        rounds.append(canonical(result_to_json(result)))
        awards = result.summary.awards
    return _object({"rounds": _array(rounds), "awards": canonical(awards_to_json(awards))})


def _log(viewer: Viewer) -> Iterator[str]:
    """An entry's body is already canonical: it is the very text that was hashed."""
    entries, last = reports.log_entries(viewer).values_list("position", "body", "hash"), 0
    while rows := list(entries.filter(position__gt=last)[:_ENTRIES_A_QUERY]):
        yield from (f'{{"entry":{body},"hash":"{hash}"}}' for _, body, hash in rows)
        last = rows[-1][0]


def _object(spelt: Mapping[str, str]) -> str:
    return "{" + ",".join(f"{canonical(key)}:{spelt[key]}" for key in sorted(spelt)) + "}"


def _array(spelt: Iterable[str]) -> str:
    return "[" + ",".join(spelt) + "]"
