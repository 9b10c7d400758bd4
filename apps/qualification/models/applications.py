from django.db import models

from apps.accounts.models import Organisation, User
from apps.auctions.models import Auction, Segment
from apps.common.models import Identified
from apps.qualification.models.files import StoredFile


class Applicant(Identified):
    """A company that has begun to apply to one auction."""

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="applicants")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="applicants")
    certified_at = models.DateTimeField(
        null=True, help_text="When it made the last confidentiality certification."
    )
    certified_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    papers_accepted = models.JSONField(
        default=list, help_text="The names of the foreign parties whose papers are accepted."
    )
    distinct_from = models.JSONField(
        default=list, help_text="The ids of companies with a like name that it was found not to be."
    )

    class Meta:
        ordering = ["organisation__name"]
        constraints = [
            models.UniqueConstraint(fields=["auction", "organisation"], name="applies_once")
        ]

    def __str__(self) -> str:
        return self.organisation.name


class Application(Identified):
    """One part, for one segment."""

    class Status(models.TextChoices):
        DRAFT = "draft", "Draft"
        SUBMITTED = "submitted", "Awaiting review"
        DEFICIENT = "deficient", "Deficiency notice"
        REOPENED = "reopened", "New offer needed"
        ACCEPTED = "accepted", "Accepted"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"

    applicant = models.ForeignKey(Applicant, models.CASCADE, related_name="applications")
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="applications")
    part = models.PositiveSmallIntegerField(choices=[(1, "Part 1"), (2, "Part 2")])
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    draft = models.JSONField(default=dict, help_text="The form as typed, valid or not.")
    draft_revision = models.PositiveIntegerField(default=0)
    answer_by = models.DateTimeField(null=True, help_text="A deadline for this applicant alone.")
    accepted = models.ForeignKey(
        "Submission",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The version in force. It stays so while a later one is asked for or reviewed.",
    )
    tranche_cap = models.PositiveIntegerField(
        null=True, help_text="For its credit rating, fixed when Part 1 is accepted."
    )

    class Meta:
        ordering = ["segment__order", "part"]
        constraints = [
            models.UniqueConstraint(fields=["applicant", "segment", "part"], name="one_application")
        ]

    def __str__(self) -> str:
        return f"Part {self.part} for {self.segment}"

    @property
    def standing(self) -> str:
        if self.status == self.Status.ACCEPTED:
            return "Qualified" if self.part == 1 else "Registered"
        return self.get_status_display()


class Submission(Identified):
    """A submitted version. The database refuses to change or delete one."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="submissions")
    number = models.PositiveIntegerField()
    answers = models.JSONField()
    transcript = models.JSONField(help_text="Each section's questions and answers, as worded then.")
    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField()

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["application", "number"], name="version_number")
        ]

    def __str__(self) -> str:
        return f"Version {self.number}"


class Decision(Identified):
    """A change of an application's status, with the note that the applicant reads."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="decisions")
    status = models.CharField(max_length=10, choices=Application.Status)
    note = models.TextField(blank=True)
    answer_by = models.DateTimeField(null=True)
    decided_at = models.DateTimeField()

    class Meta:
        ordering = ["decided_at"]

    def __str__(self) -> str:
        return self.get_status_display()


class Attachment(StoredFile):
    applicant = models.ForeignKey(Applicant, models.CASCADE, related_name="attachments")
    part = models.PositiveSmallIntegerField()
    is_submitted = models.BooleanField(default=False, help_text="If so, it cannot be removed.")

    class Meta:
        ordering = ["uploaded_at", "title"]


class CreditFinding(Identified):
    """The credit reviewers' own figures, used in place of the applicant's."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="finding")
    figures = models.JSONField()
    note = models.TextField()
    found_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Finding on {self.submission}"


class Instrument(Identified):
    """Security posted for one segment."""

    class Kind(models.TextChoices):
        LETTER_OF_CREDIT = "letter_of_credit", "Letter of credit"
        BID_BOND = "bid_bond", "Bid bond"
        CASH = "cash", "Cash"
        LETTER_OF_INTENT = "letter_of_intent", "Letter of intent"
        LETTER_OF_REFERENCE = "letter_of_reference", "Letter of reference"

    class Status(models.TextChoices):
        POSTED = "posted", "Awaiting review"
        ACCEPTED = "accepted", "Accepted"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"
        RELEASED = "released", "Released"

    auction = models.ForeignKey(Auction, models.CASCADE, related_name="instruments")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="instruments")
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="instruments")
    kind = models.CharField(max_length=20, choices=Kind)
    issuer = models.CharField(max_length=160)
    amount = models.DecimalField(max_digits=15, decimal_places=2)
    expires_on = models.DateField(null=True, help_text="Cash has no expiry.")
    document = models.ForeignKey(Attachment, models.PROTECT, null=True, related_name="+")
    return_instructions = models.CharField(max_length=500, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.POSTED)
    note = models.CharField(max_length=500, blank=True)
    posted_at = models.DateTimeField()

    class Meta:
        ordering = ["posted_at"]
        constraints = [
            models.CheckConstraint(condition=models.Q(amount__gt=0), name="instrument_has_amount")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} from {self.issuer}"


class OutsideQualification(Identified):
    """The manager's record of a bidder that qualified elsewhere or on paper. The latest holds."""

    applicant = models.ForeignKey(Applicant, models.CASCADE, related_name="outside_qualifications")
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="outside_qualifications")
    qualified_by = models.CharField(max_length=160)
    qualified_on = models.DateField()
    basis = models.TextField()
    evidence = models.ForeignKey(Attachment, models.RESTRICT, related_name="+")
    tranches = models.PositiveIntegerField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["recorded_at"]

    def __str__(self) -> str:
        return f"Qualified by {self.qualified_by}"
