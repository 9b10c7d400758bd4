"""What applicants certify, until an auction's manager rewords it."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Certification:
    key: str
    title: str
    text: str
    #: What a company that declines must disclose. With none, it cannot be declined.
    disclosure: str = ""


PART_1 = (
    Certification("rules", "Auction rules", "We have read the auction rules and will follow them."),
    Certification(
        "contract",
        "Supply contract",
        "We accept the supply contract as posted. If we win, we will sign it and meet its credit "
        "requirements on time.",
    ),
    Certification(
        "qualified_list",
        "List of qualified bidders",
        "We will reveal nothing about who has or has not qualified, or how many, and will destroy "
        "our copies of the list within five business days of the decision on the results.",
    ),
    Certification(
        "no_transfer",
        "No transfer",
        "We will not hand our place in this auction, or any right in it, to another entity.",
    ),
    Certification(
        "authority",
        "Authority",
        "This application is true and complete, and the representative named in it can bind the "
        "company. We will tell the auction manager if anything in it changes.",
    ),
)
_REASONS = "Give all your reasons."
PART_2 = (
    Certification(
        "association",
        "Associations",
        "We have read who else has qualified, and are associated with none of them.",
        "Name each associated bidder and describe the tie.",
    ),
    Certification(
        "agreements",
        "Agreements about bids",
        "Apart from those named in our Part 1, we have no understanding with another qualified "
        "bidder about quantities, products, prices or the timing of bids.",
        "Name the bidders and describe the understanding.",
    ),
    Certification(
        "advisor",
        "Advisors",
        "Either we have no advisor on bidding, valuation or risk; or ours serves no other "
        "qualified bidder and knows no other’s strategy; or safeguards stop it from passing "
        "information between bidders or coordinating them.",
        "Say who the advisor is, and which bidders it also serves or knows about.",
    ),
    Certification(
        "power_contracts",
        "Power contracts",
        "No contract under which we might buy power for this supply makes us reveal confidential "
        "information, or directs or rewards the way we bid.",
        "Set out the contract terms in question.",
    ),
    Certification(
        "knowledge",
        "Other bidders’ strategies",
        "We know nothing confidential about how another qualified bidder means to bid.",
        "Name the bidder and say what kind of information you hold.",
    ),
    Certification(
        "strategy",
        "Our own strategy",
        "We will share our bidding strategy only with our advisor, our financial institution, "
        "and the partners and associates that we have disclosed.",
        _REASONS,
    ),
    Certification(
        "costs",
        "Costs of taking part",
        "Nobody but our affiliates and disclosed bidding partners pays any of our costs of "
        "taking part.",
        "Name who pays, and which costs.",
    ),
    Certification(
        "registered_list",
        "List of registered bidders",
        "We will reveal nothing about who is or is not registered, how many are, or their total "
        "initial eligibility.",
        _REASONS,
    ),
    Certification(
        "process",
        "Confidentiality of the auction",
        "We will share what we learn in confidence about the auction only with our advisor and "
        "our disclosed associates.",
        _REASONS,
    ),
    Certification(
        "binding",
        "Binding bids",
        "Each bid that we confirm is a firm offer to supply under the contract, which we cannot "
        "revoke. We will put no other entity in our place.",
    ),
)
FINAL = (
    "We stand by our earlier confidentiality certifications. We will share confidential "
    "information about the auction only with our advisor and our disclosed associates, and will "
    "destroy every confidential document from the auction manager, on paper or in a file, within "
    "five business days of the decision on the results."
)


def _from_the_close(text: str) -> str:
    return text.replace("of the decision on the results", "of the close of the auction")


#: For rules under which papers are destroyed without waiting for the regulator.
PART_1_FROM_THE_CLOSE = tuple(replace(one, text=_from_the_close(one.text)) for one in PART_1)
FINAL_FROM_THE_CLOSE = _from_the_close(FINAL)
