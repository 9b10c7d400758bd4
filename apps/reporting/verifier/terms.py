"""The announced terms: their fingerprint at the freeze, and every amendment since."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, StrictInt

from apps.audit.chain import digest
from apps.reporting.signing import spelling
from apps.reporting.verifier.shapes import Entry, Flaw, Hex64, Json, Record, read, require_same

#: Announced terms that the engine's terms repeat, and so must agree with.
_OF_SEGMENT = ("load_cap",)
_OF_PRODUCT = ("target", "load_cap", "starting_price")


class Announced(BaseModel):
    terms: Json
    fingerprint: Hex64


class Changed(BaseModel):
    term: str
    old: Any
    new: Any


class Amended(BaseModel):
    amendment: str
    number: StrictInt | None
    reason: str
    changes: list[Changed]
    fingerprint: str


class TermsHistory:
    """Call it on a log that `Story` has found to be in order."""

    def __init__(self, record: Record) -> None:
        self.values: Json | None = None
        #: At the freeze, and after each amendment.
        self.fingerprints: list[str] = []
        self.amendments: list[Json] = []
        self.is_adopted = self._is_frozen = self._is_open = False
        self._proposals: dict[str, tuple[Entry, Amended]] = {}
        steps = {
            "auction.frozen": self._freeze,
            "auction.thawed": self._thaw,
            "auction.opened": self._open,
            "terms.adopted": self._adopt,
            "terms.filled": self._fill,
            "amendment.proposed": self._propose,
            "amendment.approved": self._approve,
            "amendment.rejected": self._close_proposal,
            "amendment.withdrawn": self._close_proposal,
        }
        for link in record.log:
            if step := steps.get(link.entry.kind):
                step(link.entry)

    def _freeze(self, entry: Entry) -> None:
        self._is_frozen = True
        if "terms" in entry.data:  # the first release logged the bidding terms alone
            self._announce(entry)

    def _thaw(self, entry: Entry) -> None:
        self.values, self.fingerprints, self.amendments = None, [], []
        self.is_adopted = self._is_frozen = False

    def _open(self, entry: Entry) -> None:
        self._is_open = True

    def _adopt(self, entry: Entry) -> None:
        if self.values is not None or not self._is_frozen:
            raise Flaw(f"{entry} is out of order: only the first release's terms are adopted.")
        self.is_adopted = True
        self._announce(entry)

    def _announce(self, entry: Entry) -> None:
        announced = read(Announced, entry.data, entry)
        self._settle(entry, announced.terms, announced.fingerprint)

    def _propose(self, entry: Entry) -> None:
        if not self._is_open:
            raise Flaw(f"{entry} is out of order: the auction had not opened.")
        proposal = read(Amended, entry.data, entry)
        self._proposals[proposal.amendment] = entry, proposal

    def _close_proposal(self, entry: Entry) -> tuple[Entry, Amended]:
        if found := self._proposals.pop(read(Amended, entry.data, entry).amendment, None):
            return found
        raise Flaw(f"{entry} answers no proposal that was waiting.")

    def _approve(self, entry: Entry) -> None:
        proposed, proposal = self._close_proposal(entry)
        approved = read(Amended, entry.data, entry)
        if proposed.actor == entry.actor:
            raise Flaw(f"{entry} is by {entry.actor}, who proposed the amendment.")
        kept = {"reason", "changes"}
        require_same(
            approved.model_dump(include=kept),
            proposal.model_dump(include=kept),
            f"{entry} approves something other than was proposed",
            f"entry {proposed.position}",
        )
        self._amend(entry, approved, "approved")

    def _fill(self, entry: Entry) -> None:
        filled = read(Amended, entry.data, entry)
        for change in filled.changes:
            if change.old not in (None, []):
                raise Flaw(f"{entry} changes {change.term}, which was not blank, without approval.")
        self._amend(entry, filled, "filled")

    def _amend(self, entry: Entry, amended: Amended, status: str) -> None:
        if self.values is None or amended.number != len(self.amendments) + 1:
            raise Flaw(f"{entry} is out of order: it is not the next amendment of frozen terms.")
        for change in amended.changes:
            # A term that a later release added is not among those that were frozen.
            stood = self.values.get(change.term, change.old)
            require_same(change.old, stood, f"{entry} misstates {change.term}", "the earlier log")
        values = self.values | {change.term: change.new for change in amended.changes}
        self._settle(entry, values, amended.fingerprint)
        self.amendments.append(amended.model_dump(exclude={"amendment"}) | {"status": status})

    def _settle(self, entry: Entry, values: Json, fingerprint: str) -> None:
        if digest(spelling(values)) != fingerprint:
            raise Flaw(f"{entry} has terms that do not match their fingerprint.")
        self.values = values
        self.fingerprints.append(fingerprint)


def check_terms(record: Record, stated: Any, trusted: str | None) -> Iterator[str]:
    """`stated` is the record's `about.terms`, and `trusted` a fingerprint noted from Terms.

    Call it after the replay, which vouches for the shape of the auction file.
    """
    history = TermsHistory(record)
    if history.values is None:
        if stated is not None or trusted:
            raise Flaw("The log has no fingerprinted terms to check.")
        yield "Terms: the bidding terms only, as in every record of the first release."
        return
    first, last = history.fingerprints[0], history.fingerprints[-1]
    logged = {
        "values": history.values,
        "fingerprint": last,
        "original_fingerprint": first,
        "amendments": history.amendments,
    }
    require_same(stated, logged, "The record's terms differ from the log", "the log")
    _require_bid_on(history.values, record.auction["segments"])
    if trusted and trusted not in history.fingerprints:
        raise Flaw("The terms never had the fingerprint that you gave.")

    def named(fingerprint: str) -> str:
        return fingerprint + ", the one that you gave" * (fingerprint == trusted)

    when = "adopted at the upgrade" if history.is_adopted else "frozen"
    yield f"Terms: as {when}, they match the fingerprint {named(first)}."
    for each in history.amendments:
        how = "was proposed and approved" if each["status"] == "approved" else "fills in a blank"
        yield f"Amendment {each['number']} {how}, and gives {named(each['fingerprint'])}."
        for change in each["changes"]:
            yield f"  {change['term']}: {spelling(change['old'])} to {spelling(change['new'])}"


def _require_bid_on(values: Json, segments: list[Json]) -> None:
    """The auction that was run must be the one that was announced."""
    run: Json = {}
    for segment in segments:
        code, products = segment["code"], segment["products"]
        run |= {f"{code}|segment.{name}": segment.get(name) for name in _OF_SEGMENT}
        for product in products:
            run |= {f"{code}|{product['code']}|product.{n}": product.get(n) for n in _OF_PRODUCT}
        rules = values.get(f"{code}|segment.rulebook")
        what = f"The rulebook announced for {code} was not the one used"
        require_same(rules, _as_far_as(rules or {}, segment["rulebook"]), what, "the auction")
    suffixes = (*(f"segment.{n}" for n in _OF_SEGMENT), *(f"product.{n}" for n in _OF_PRODUCT))
    announced = {path: value for path, value in values.items() if path.endswith(suffixes)}
    require_same(announced, run, "The announced terms were not those bid on", "the auction")


def _as_far_as(announced: Any, used: Any) -> Any:
    """Only what was announced of `used`, which has the private rules too, and omits its nulls."""
    if isinstance(announced, dict) and isinstance(used, dict):
        return {key: _as_far_as(each, used.get(key)) for key, each in announced.items()}
    if isinstance(announced, list) and isinstance(used, list) and len(announced) == len(used):
        return list(map(_as_far_as, announced, used))
    return used
