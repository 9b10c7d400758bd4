"""Where the product's own files and its users' data live."""

import os
import secrets
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = (_PACKAGE / "templates").is_dir()

#: The folder that holds `templates` and `static`.
ASSETS = _PACKAGE if _INSTALLED else _PACKAGE.parent


def data_dir() -> Path:
    # The demo lets anyone in as anyone, so it never shares a database with real auctions.
    is_demo = bool(os.environ.get("DEMO"))
    if chosen := os.environ.get("DATA_DIR"):
        return Path(chosen, "demo" if is_demo else "").resolve()
    base = Path.home() / ".local/share/auction-platform" if _INSTALLED else ASSETS / "var"
    return base / ("demo" if is_demo else "site")


def prepare_data_dir() -> None:
    """Make the data folder and its secret key, readable by their owner alone."""
    folder = data_dir()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    key = folder / "secret_key"
    if not key.exists():
        key.touch(mode=0o600)
        key.write_text(secrets.token_urlsafe(50))
