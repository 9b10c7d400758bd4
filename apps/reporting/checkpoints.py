"""A signed statement of the log's hash when a round was published. Free of Django.

It is one run of words, so that it survives a mail, a printed report and a copy by hand. It holds
no position: even the log's length says how busy the bidders are.
"""

import email
import re
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from apps.reporting import signing

_START = "checkpoint-1"
#: Matched once white space is gone, since programs break lines where they like.
_PATTERN = re.compile(
    _START + "(?:auction([0-9a-f]{32})round([0-9]{1,5})log([0-9a-f]{64})signature([0-9a-f]{128}))?"
)


@dataclass(frozen=True)
class Checkpoint:
    auction: UUID
    round: int
    #: Of the entry that published the round, and so of every entry before it.
    log_hash: str
    signature: str

    @classmethod
    def sign(cls, auction: UUID, round: int, log_hash: str, key: Ed25519PrivateKey) -> "Checkpoint":
        signed = signing.signed(_statement(auction, round, log_hash), key)
        return cls(auction, round, log_hash, signed["signature"]["value"])

    def is_signed_by(self, public_key: str) -> bool:
        statement = _statement(self.auction, self.round, self.log_hash)
        return signing.is_signed_by(
            statement | {"signature": {"value": self.signature}}, public_key
        )

    def __str__(self) -> str:
        return (
            f"{_START} auction {self.auction.hex} round {self.round}\n"
            f"log {self.log_hash}\n"
            f"signature {self.signature[:64]}\n{self.signature[64:]}"
        )


def find_checkpoints(content: bytes) -> list[Checkpoint]:
    """Those in a text, a saved mail or a report's CSV. Raises ValueError for a damaged one."""
    found = []
    # Zero bytes come from UTF-16, and ">" from a mail that was forwarded.
    for auction, round, log_hash, signature in _PATTERN.findall(
        re.sub(r"[\s>\0]", "", _text_of(content)).lower()
    ):
        if not signature:
            raise ValueError("a checkpoint in it is cut short or mistyped")
        found.append(Checkpoint(UUID(auction), int(round), log_hash, signature))
    return list(dict.fromkeys(found))


def _text_of(content: bytes) -> str:
    mail = email.message_from_bytes(content)
    if "Content-Type" in mail:
        bodies = (part.get_payload(decode=True) for part in mail.walk())
        content = b"\n".join(body for body in bodies if isinstance(body, bytes))
    return content.decode("ascii", "ignore")


def _statement(auction: UUID, round: int, log_hash: str) -> dict[str, Any]:
    return {
        "kind": signing.CHECKPOINT,
        "format": 1,
        "auction": str(auction),
        "round": round,
        "hash": log_hash,
    }
