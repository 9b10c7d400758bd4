"""The site's signing key, kept in the data folder and made on first use."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from apps.reporting.signing import public_hex


def signing_key() -> Ed25519PrivateKey:
    path = Path(settings.DATA_DIR) / "signing_key.pem"
    if not path.exists():
        _create(path)
    with suppress(ValueError, TypeError):
        key = serialization.load_pem_private_key(path.read_bytes(), None)
        if isinstance(key, Ed25519PrivateKey):
            return key
    raise ImproperlyConfigured(f"{path} is not an Ed25519 key. Restore it from a backup.")


def public_key() -> str:
    return public_hex(signing_key())


def _create(path: Path) -> None:
    """Several processes may race here. A link fails if the name exists, so one whole key wins."""
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    with tempfile.NamedTemporaryFile(dir=path.parent) as draft:  # made with mode 600
        draft.write(pem)
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            path.hardlink_to(draft.name)
