"""The hash chain's arithmetic, free of Django so that a verifier can use it alone."""

import hashlib
import json
from typing import Any

FIRST_PREVIOUS_HASH = "0" * 64


def canonical(value: Any) -> str:
    """One spelling for each JSON value: sorted keys, no spaces, ASCII only."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def entry_hash(previous_hash: str, body: str) -> str:
    return digest(previous_hash + body)
