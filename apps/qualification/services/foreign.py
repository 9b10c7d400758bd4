"""The papers without which a company formed abroad earns no credit.

These run inside the caller's `locked` block.
"""

from typing import Any

from django.core.files import File

from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.qualification.models import Applicant, Submission
from apps.qualification.selectors.security import standing_of
from apps.qualification.services import files, notices
from apps.qualification.services.enforcing import enforce

TITLE = "Papers of a foreign company"
#: What the supply contract's sections 6.4(b) and (c) ask of each foreign party.
PAPERS = {
    "standing": "Evidence of creditworthiness comparable to a United States company’s",
    "opinion": "An opinion of local counsel that the contract or guaranty binds it there",
    "signatory": "An officer’s sworn certificate of the signatory’s authority and of the "
    "board’s approval",
    "board": "An officer’s sworn certificate that the board allows agreements of this kind",
}


def send_paper(change: Change, applicant: Applicant, document: "File[Any]") -> None:
    """It goes to the credit reviewers at once, whatever has become of Part 1."""
    attachment = files.attach(change, applicant, TITLE, document)
    attachment.is_submitted = True
    attachment.save(update_fields=["is_submitted"])
    change.log("foreign_papers.sent", name=str(applicant), sha256=attachment.sha256)
    notices.tell_managers(change.auction, "credit")


def decide(change: Change, version: Submission, party: str, accepted: bool) -> None:
    """Accept all of one party's papers, or take that back."""
    applicant = version.application.applicant
    applicant.refresh_from_db()
    if party not in standing_of(version).foreign_parties:
        raise Refused("stale", f"{party} is not a foreign party to this application.")
    others = [name for name in applicant.papers_accepted if name != party]
    applicant.papers_accepted = [*others, party] if accepted else others
    applicant.save(update_fields=["papers_accepted"])
    change.log("foreign_papers.decided", name=str(applicant), party=party, accepted=accepted)
    enforce(change, applicant)
    notices.tell_applicant(applicant)
