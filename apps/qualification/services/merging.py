"""Moving an application to another company's record. These run inside the caller's lock."""

from collections.abc import Iterable

from apps.accounts.models import Organisation
from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.common.mail import send_mail
from apps.qualification import hooks
from apps.qualification.models import Applicant, Release
from apps.qualification.ownership import party_key
from apps.qualification.selectors.applications import safe_to_tell
from apps.qualification.services import notices
from apps.qualification.services.enforcing import enforce


def hand_over(change: Change, applicant: Applicant, company: Organisation) -> None:
    """Give the company this applicant's place, people and instruments in this auction."""
    auction, former = change.auction, applicant.organisation
    seats = auction.seats.filter(organisation=former)
    company.members.add(*(seat.user for seat in seats.select_related("user")))
    seats.update(organisation=company)
    auction.invitations.filter(organisation=former).update(organisation=company)
    auction.bidders.filter(organisation=former).update(organisation=company, name=company.name)
    auction.instruments.filter(organisation=former).update(organisation=company)
    applicant.organisation = company
    applicant.save()


def merge(change: Change, applicant: Applicant, company: Organisation, reason: str) -> None:
    """The applicant is this known company, whose earlier contracts and debarments now count."""
    change.require_draft()
    applicant.refresh_from_db()
    auction, typed = change.auction, applicant.organisation
    if any(
        rows.filter(organisation=company).exists() for rows in (auction.applicants, auction.bidders)
    ):
        raise Refused(
            "already_here",
            f"{company.name} has its own application or registration in this auction. Reject "
            "the second application, and invite its people to the first.",
        )
    people = auction.seats.filter(organisation=typed).values("user")
    # Only the company knows whether these people act for it.
    send_mail(
        safe_to_tell(company).exclude(user__in=people).values_list("user__email", flat=True),
        notices.subject(auction, "an application is now your company’s"),
        f"The auction manager has recorded an application as that of {company.name}. If nobody "
        "has applied for your company, tell the auction manager at once.",
        about=auction.pk,
    )
    _rename(change, applicant, company.name)
    hand_over(change, applicant, company)
    old, new = str(typed.pk), str(company.pk)
    for release in Release.objects.filter(segment__auction=auction, is_current=True):
        release.readers = sorted(new if key == old else key for key in release.readers)
        release.save(update_fields=["readers"])
    for hook in hooks.AFTER_MERGING:
        hook(change, typed, company)
    change.log("company.merged", name=company.name, applied_as=typed.name, reason=reason)
    enforce(change, applicant)
    notices.tell_applicant(applicant)


def tell_apart(
    change: Change, applicant: Applicant, companies: Iterable[Organisation], reason: str
) -> None:
    """The applicant is none of these, so reviewers are no longer warned. It can still be merged."""
    change.require_draft()
    applicant.refresh_from_db()
    applicant.distinct_from = sorted({*applicant.distinct_from, *(str(c.pk) for c in companies)})
    applicant.save(update_fields=["distinct_from"])
    change.log("company.told_apart", name=str(applicant), reason=reason)


def _rename(change: Change, applicant: Applicant, name: str) -> None:
    """Ties and accepted papers know a party by its name, and must not come loose."""
    typed = party_key(str(applicant))

    def renamed(party: str) -> str:
        return name if party_key(party) == typed else party

    applicant.papers_accepted = [renamed(party) for party in applicant.papers_accepted]
    # Another applicant's own words stay as they are, and must not learn of the merging.
    for tie in change.auction.ties.all():
        holder, subject = renamed(tie.holder), renamed(tie.subject)
        if party_key(name) != typed and (holder, subject) != (tie.holder, tie.subject):
            if tie.applicant_id in (None, applicant.pk):
                tie.holder, tie.subject = holder, subject
                tie.save(update_fields=["holder", "subject"])
            elif tie.is_submitted:
                change.auction.ties.create(
                    holder=holder,
                    kind=tie.kind,
                    subject=subject,
                    percent=tie.percent,
                    is_submitted=True,
                )
