"""Documents as PDF.

Text is drawn straight onto reportlab's canvas. Its paragraph markup never sees users' text, and
long tables avoid the cost of a flowable for each cell.
"""

from .writer import to_pdf

__all__ = ["to_pdf"]
