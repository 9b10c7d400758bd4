"""Holding a record against the checkpoints that were kept outside the site."""

from collections.abc import Collection

from apps.reporting.checkpoints import Checkpoint
from apps.reporting.verifier.shapes import Flaw, Record


def check_checkpoints(record: Record, checkpoints: Collection[Checkpoint]) -> str:
    """Call it once the record's own chain has been checked."""
    published = [link for link in record.log if link.entry.kind == "round.published"]
    agreed = 0
    for checkpoint in sorted(checkpoints, key=lambda each: each.round):
        round = checkpoint.round
        name = f"The checkpoint of round {round}"
        if not checkpoint.is_signed_by(record.signature.public_key):
            raise Flaw(f"{name} was changed after signing, or signed with another key.")
        if str(checkpoint.auction) != record.about.id:
            raise Flaw(f"{name} is from the auction {checkpoint.auction}, and the record is not.")
        if not 1 <= round <= len(published):
            raise Flaw(f"{name} is genuine, but the record ends with round {len(published)}.")
        if published[round - 1].hash != checkpoint.log_hash:
            since = f"after round {agreed} and " if 0 < agreed < round else ""
            raise Flaw(
                f"{name} is genuine, but the record's log departs from it, {since}no later than "
                f"the publication of round {round}.{_restores(record)}"
            )
        agreed = round
    rest = "" if agreed == len(published) else " No checkpoint was given for a later round."
    return (
        f"Checkpoints: the log agrees with {len(checkpoints)} of {len(checkpoints)}, so it is "
        f"unchanged up to the publication of round {agreed}.{rest}"
    )


def _restores(record: Record) -> str:
    restores = [link.entry for link in record.log if link.entry.kind == "auction.restored"]
    if not restores:
        return ""
    return (
        f" The log says that the site was restored from a backup at {restores[-1].at}, which "
        "loses whatever followed the backup."
    )
