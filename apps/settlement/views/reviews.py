"""What a person reads before a step after the close that cannot be taken back."""

from collections.abc import Sequence

from apps.auctions.models import Bidder, Segment
from apps.common.review import Review
from apps.common.templatetags.figures import dollars
from apps.settlement.models import Contract
from apps.settlement.selectors.results import RELEASABLE
from apps.settlement.selectors.statements import Unbilled


def of_publishing(segment: Segment, parts: Sequence[str]) -> Review:
    shown = [label for part, label in RELEASABLE.items() if part in parts or part == "decision"]
    consequences = [
        f"Anyone can read: {'; '.join(shown).lower()}."
        if parts
        else "The public page shows nothing.",
        "You can take a part down again, but not from those who have read it.",
    ]
    return Review(
        f"Publish the results of {segment.name}?", "Confirm the publication", consequences
    )


def of_issuing(pending: Sequence[Unbilled]) -> Review:
    drafts = [
        f"{each.contract.account.supplier}, {each.contract}: {dollars(draft.total, 2)}."
        for each in pending
        for draft in each.drafts
    ]
    final = "An issued statement never changes. A correction goes on a later one."
    return Review("Issue these statements?", "Confirm the issue", [*drafts, final])


def of_releasing(bidder: Bidder) -> Review:
    consequences = ["The company is told that they are free, and they can no longer be forfeited."]
    return Review(f"Release the guarantees of {bidder.name}?", "Confirm the release", consequences)


def of_removing(contract: Contract) -> Review:
    consequences = [
        "Its tranches no longer count towards customer prices, load caps or credit exposure.",
        "To have it back, you must import it again.",
    ]
    question = f"Remove the contract of {contract.account.supplier}, {contract}?"
    return Review(question, "Confirm the removal", consequences)


WITHDRAWING = Review(
    "Withdraw this notice?",
    "Confirm the withdrawal",
    ["Its deadline no longer runs. If the need remains, a new notice gives a new deadline."],
)
DRAWING = Review(
    "Record that the letter of credit was drawn?",
    "Confirm the drawing",
    ["The letter stops counting as security, and its amount is held as cash in its place."],
)
