"""The checks, in the order in which they are made. Each returns a line that says what held."""

from collections.abc import Iterator
from typing import Any

from apps import engine
from apps.audit.chain import FIRST_PREVIOUS_HASH, digest, entry_hash
from apps.engine.exact import count_of
from apps.reporting.signing import is_signed_by, spelling
from apps.reporting.verifier.shapes import (
    AuctionFile,
    Entry,
    Flaw,
    Json,
    Receipt,
    Record,
    Results,
    SegmentResults,
    read,
    require_same,
)
from apps.reporting.verifier.story import Story
from apps.reporting.verifier.terms import check_terms


class Verifier:
    """`key`, `seed_hash` and `fingerprint` are what the reader noted, from outside the file."""

    def __init__(
        self,
        document: Any,
        key: str | None = None,
        seed_hash: str | None = None,
        fingerprint: str | None = None,
    ) -> None:
        self.record = read(Record, document, "The record")
        self.document: Json = document
        self.trusted_key, self.trusted_seed_hash = key, seed_hash
        self.trusted_fingerprint = fingerprint

    def check(self) -> Iterator[str]:
        about = self.record.about
        yield f"Record of “{about.name}”, a {about.kind} auction."
        yield self._signature()
        yield self._chain()
        self.story = Story((link.entry for link in self.record.log), real=about.kind == "real")
        yield self._seed()
        yield self._inputs()
        yield from self._replay()
        yield from self._repairs()
        stated = self.document["about"].get("terms")
        yield from check_terms(self.record, stated, self.trusted_fingerprint)

    def check_receipt(self, document: Any) -> str:
        """Call it once `check` has run to its end."""
        receipt, about = read(Receipt, document, "The receipt"), self.record.about
        name = f"Receipt {receipt.confirmation_id}"
        if not is_signed_by(document, self.record.signature.public_key):
            raise Flaw(f"{name} was changed after signing, or signed with another key.")
        if receipt.about.id != about.id:
            raise Flaw(f"{name} is from another auction, “{receipt.about.name}”.")
        for fact in ("seed_hash", "kind"):
            what = f"{name} contradicts the record at about.{fact}"
            require_same(getattr(receipt.about, fact), getattr(about, fact), what, "the record")
        rounds = dict(enumerate(self.story.rounds, 1))
        bids = rounds[receipt.round].bids.get(receipt.bidder, []) if receipt.round in rounds else []
        for entry, bid in bids:
            if bid.confirmation_id != receipt.confirmation_id:
                continue
            logged = {**bid.model_dump(), "confirmed_at": entry.at.timestamp()}
            held = receipt.model_dump(include=set(logged))
            held["confirmed_at"] = receipt.confirmed_at.timestamp()
            require_same(held, logged, f"{name} contradicts the record", f"entry {entry.position}")
            last_entry, last = bids[-1]
            whose = f"{name}: this bid of {bid.bidder} in round {bid.round}"
            if last is bid and bid.bidder in rounds[receipt.round].set_aside:
                return f"{whose} was set aside for a default bid, after its bidder was barred."
            if last is bid:
                return f"{whose} was counted."
            return (
                f"{whose} was replaced by the later bid {last.confirmation_id}, which "
                f"{last_entry.actor} confirmed at {last_entry.at} ({last.channel})."
            )
        raise Flaw(
            f"{name} is genuine, but the log has no such bid of {receipt.bidder} in round "
            f"{receipt.round}."
        )

    def _signature(self) -> str:
        key = self.record.signature.public_key
        if self.trusted_key not in (None, key):
            raise Flaw(f"The signature is by the key {key}, not by the key that you gave.")
        if not is_signed_by(self.document, key):
            raise Flaw("The signature does not match: the record was changed after signing.")
        if self.trusted_key:
            return "Signature: made with the key that you gave."
        return (
            f"Signature: checked only against the key inside the file, {key}. That does not show "
            "who signed it: give the site's public key with --key."
        )

    def _chain(self) -> str:
        previous = FIRST_PREVIOUS_HASH
        for position, link in enumerate(self.document["log"], 1):
            if (found := link["entry"]["position"]) != position:
                raise Flaw(
                    f"The log's chain is broken: entry {found} stands where entry {position} "
                    "belongs, so entries were dropped or reordered."
                )
            previous = entry_hash(previous, spelling(link["entry"]))
            if link["hash"] != previous:
                raise Flaw(f"The log's chain is broken: entry {position} does not have its hash.")
        return f"Log: an unbroken chain of {len(self.record.log):,} entries, ending in {previous}."

    def _seed(self) -> str:
        seed, story = self.record.auction.get("seed"), self.story
        if not isinstance(seed, str) or not seed.isascii():
            raise Flaw("The auction's seed is missing or malformed.")
        hashes = {
            "logged when the terms were frozen": story.frozen and story.frozen.seed_hash,
            "logged before round 1": story.opened_with,
            "in the record's heading": self.record.about.seed_hash,
            "that you gave": self.trusted_seed_hash or digest(seed),
        }
        for source, expected in hashes.items():
            if digest(seed) != expected:
                raise Flaw(f"The seed does not match the hash {source}.")
        if seed != story.seed:
            raise Flaw("The seed is not the one logged at the close.")
        source = "that you gave" if self.trusted_seed_hash else "logged before round 1"
        return f"Seed: matches the hash {source}, {digest(seed)}."

    def _inputs(self) -> str:
        """The auction file must be exactly what the log makes of it."""
        assert self.story.frozen
        frozen = self.story.frozen.segments
        listed = read(AuctionFile, self.record.auction, "The auction").segments
        terms = [{k: v for k, v in segment.items() if k != "rounds"} for segment in listed]
        require_same(terms, frozen, "The terms are not those frozen before round 1", "the log")
        codes = [str(segment.get("code")) for segment in frozen]
        for number, round in enumerate(self.story.rounds, 1):
            bid_in = {code for bids in round.bids.values() for code in bids[-1][1].segments}
            if stray := (bid_in - round.published.keys()) | (round.published.keys() - set(codes)):
                raise Flaw(
                    f"Round {number} has bids or a result for no open segment: {min(stray)}."
                )
        for code, segment in zip(codes, listed, strict=True):
            logged = list(self._logged_rounds(code))
            rounds = segment.get("rounds")
            if not isinstance(rounds, list) or len(rounds) != len(logged):
                raise Flaw(
                    f"Segment {code} does not have the {len(logged)} rounds that the log has."
                )
            for number, (found, expected) in enumerate(zip(rounds, logged, strict=True), 1):
                what = f"Round {number} of segment {code} differs from the log"
                require_same(found, expected, what, "the log")
        unless = " unless it was set aside" * any(round.set_aside for round in self.story.rounds)
        confirmed = sum(len(bids) for round in self.story.rounds for bids in round.bids.values())
        return (
            f"Bids: all {confirmed:,} were confirmed in time, and each bidder's last of a round is "
            f"the one used{unless}. Terms, cutbacks and overrides are as logged."
        )

    def _logged_rounds(self, code: str) -> Iterator[Json]:
        for round in self.story.rounds:
            if code not in round.published:
                return
            yield round.inputs(code, round.published[code])

    def _repairs(self) -> Iterator[str]:
        for number, round in enumerate(self.story.rounds, 1):
            for entry, drafts in round.dropped:
                for code, (logged, inputs) in drafts.items():
                    if self._digest_of_draft(entry, code, number, inputs) != logged:
                        raise Flaw(f"{entry} has a draft of {code} that its bids do not give.")
                yield (
                    f"Round {number} was reopened by {entry.actor} at {entry.at}. The draft that "
                    "was dropped follows from the bids that stood then."
                )
            for bidder in sorted(round.set_aside):
                yield f"Round {number}: the bid of {bidder}, who was barred, was set aside."

    def _digest_of_draft(self, entry: Entry, code: str, number: int, inputs: Json) -> str:
        auction = self.record.auction
        segments = [
            {**segment, "rounds": [*segment["rounds"][: number - 1], inputs]}
            for segment in auction["segments"]
            if segment["code"] == code
        ]
        try:
            draft = engine.replay({**auction, "segments": segments}).results[code][-1]
        except engine.RuleError as error:
            raise Flaw(f"{entry} holds a draft that cannot be replayed: {error.message}") from None
        return digest(spelling(engine.result_to_json(draft)))

    def _replay(self) -> Iterator[str]:
        try:
            replay = engine.replay(self.record.auction)
        except engine.RuleError as error:
            places = {"segment": error.segment, "round": error.round, "bidder": error.bidder}
            where = "".join(f", {name} {value}" for name, value in places.items() if value)
            raise Flaw(f"The replay is refused{where}: {error.message}") from None
        replayed = replay.as_json()["segments"]
        published = read(Results, self.record.results, "The results").segments
        require_same(sorted(published), sorted(replayed), "The results' segments", "the replay")
        for code, segment in replayed.items():
            self._compare(code, published[code], segment)
        for code, segment in replayed.items():
            unit = replay.terms[code].rulebook.price_unit
            last = len(segment["rounds"])
            yield f"Replay: segment {code} gives the published results, and closes in round {last}."
            for product, award in segment["awards"].items():
                won = ", ".join(f"{bidder} {n}" for bidder, n in award["winners"].items())
                outcome = f"{award['price']} {unit}; won by {won}" if won else "not awarded"
                yield f"  {product}: {outcome}; {count_of(award['unfilled'])} unfilled"

    def _compare(self, code: str, published: SegmentResults, replayed: Json) -> None:
        rounds = replayed["rounds"]
        if replayed["awards"] is None:
            raise Flaw(f"The replay of segment {code} is still open after round {len(rounds)}.")
        if any(code in round.published for round in self.story.rounds[len(rounds) :]):
            raise Flaw(f"The log has a result for segment {code} after it had closed.")
        if len(published.rounds) != len(rounds):
            raise Flaw(
                f"The results of segment {code} do not have the replay's {len(rounds)} rounds."
            )
        for number, (found, expected) in enumerate(zip(published.rounds, rounds, strict=True), 1):
            what = f"The result of round {number} of segment {code}"
            require_same(found, expected, f"{what} differs from the replay", "the replay")
            if self.story.rounds[number - 1].published[code].get("digest") != digest(
                spelling(found)
            ):
                raise Flaw(f"{what} is not the one whose digest was logged when it was published.")
        what = f"The awards of segment {code} differ from the replay"
        require_same(published.awards, replayed["awards"], what, "the replay")
