"""Each report as one `Document`, from which its page, PDF, Excel and CSV are made.

Each function gives the viewer's own version, and raises `Http404` where the viewer has none.
"""

from apps.reporting.documents.closing import closing_report
from apps.reporting.documents.monitor import charts_report, screens_report
from apps.reporting.documents.rounds import round_report

__all__ = ["charts_report", "closing_report", "round_report", "screens_report"]
