"""Log entries as a reader should understand them today. The log itself never changes.

An entry names a bidder by the code that it had then, and codes can change in a draft. The first
release also logged a pending last certification as a bar, and the certifying as its lifting.
"""

from typing import Any

from apps.auctions.models import Auction
from apps.auctions.models.parties import UNCERTIFIED, is_bar
from apps.audit.models import LogEntry

_KINDS = ("bidder.barred", "bidder.admitted", "bidder.changed", "bidder.removed")


class Restatement:
    def __init__(self, auction: Auction) -> None:
        #: At this position, a code gave way to another, or to the name of a removed bidder.
        self._renamed: list[tuple[int, str, str]] = []
        self._kinds: dict[int, str] = {}
        reasons: dict[str, str] = {}
        for entry in LogEntry.objects.filter(chain=auction.pk, kind__in=_KINDS):
            code = entry.data["bidder"]
            if entry.kind == "bidder.changed":
                self._renamed.append((entry.position, entry.data["former_code"], code))
                reasons[code] = reasons.pop(entry.data["former_code"], "")
            elif entry.kind == "bidder.removed":
                self._renamed.append((entry.position + 1, code, entry.data["name"]))
                reasons.pop(code, None)
            else:
                before, reasons[code] = reasons.get(code, ""), entry.data["why"]
                if reasons[code] == UNCERTIFIED:
                    kind = "bidder.admitted" if is_bar(before) else "certification.awaited"
                    self._kinds[entry.position] = kind
                elif before == UNCERTIFIED and not reasons[code]:
                    self._kinds[entry.position] = "certification.made"

    def of(self, position: int, kind: str, data: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        if position in self._kinds:
            kind, data = self._kinds[position], {"bidder": data["bidder"]}
        for since, former, present in self._renamed:
            if position < since and data.get("bidder") == former:
                data = data | {"bidder": present}
        return kind, data
