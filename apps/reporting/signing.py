"""Ed25519 signatures on JSON documents, free of Django so that a verifier can use them alone."""

import json
from collections.abc import Mapping
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

FORMAT = 1
ALGORITHM = "Ed25519"
#: A document's `kind` is signed with it, so one kind cannot be passed off as another.
RECORD, RECEIPT, CHECKPOINT = "auction-record", "bid-receipt", "log-checkpoint"


def spelling(value: Any) -> str:
    """The log's canonical spelling, for a value that was read with its fractions as `Decimal`."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=float)


def public_hex(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def signature_of(message: bytes, key: Ed25519PrivateKey) -> dict[str, str]:
    return {"algorithm": ALGORITHM, "public_key": public_hex(key), "value": key.sign(message).hex()}


def signed(document: Mapping[str, Any], key: Ed25519PrivateKey) -> dict[str, Any]:
    return {**document, "signature": signature_of(_message(document), key)}


def is_signed_by(document: Mapping[str, Any], public_key: str) -> bool:
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
        key.verify(bytes.fromhex(document["signature"]["value"]), _message(document))
    except (InvalidSignature, ValueError):
        return False
    return True


def _message(document: Mapping[str, Any]) -> bytes:
    return spelling({key: value for key, value in document.items() if key != "signature"}).encode()
