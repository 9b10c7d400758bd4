from apps.auctions.models.amendments import Amendment, FrozenTerms
from apps.auctions.models.auction import Auction, Block, Pace
from apps.auctions.models.imports import Upload
from apps.auctions.models.invitations import Invitation
from apps.auctions.models.messages import Message
from apps.auctions.models.parties import Bidder, BidderCap, Registration, Role, Seat
from apps.auctions.models.terms import Product, Segment, SharedCap

__all__ = [
    "Amendment",
    "Auction",
    "Bidder",
    "BidderCap",
    "Block",
    "FrozenTerms",
    "Invitation",
    "Message",
    "Pace",
    "Product",
    "Registration",
    "Role",
    "Seat",
    "Segment",
    "SharedCap",
    "Upload",
]
