"""Checking a signed record, with no Django, database or service.

Each check raises `Flaw`, whose message names the first thing that is wrong.
"""

from apps.reporting.verifier.checks import Verifier
from apps.reporting.verifier.shapes import Flaw

__all__ = ["Flaw", "Verifier"]
