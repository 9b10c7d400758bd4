#!/usr/bin/env python
import os
import sys
from importlib.util import find_spec
from pathlib import Path

if __name__ == "__main__":
    # After scripts/setup, `python manage.py` works without activating the environment.
    environment = Path(__file__).resolve().parent / ".venv"
    python = environment / "bin" / "python"
    if python.exists() and Path(sys.prefix) != environment and find_spec("allauth") is None:
        os.execv(python, [str(python), *sys.argv])

    from auction_platform.cli import main

    main()
