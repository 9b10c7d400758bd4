from collections.abc import Collection

from django.db.models import F, Q, QuerySet

from apps.api.models import Scope, Token
from apps.auctions.access import Viewer
from apps.auctions.models import Role, Seat
from apps.audit.chain import digest
from apps.common import timing


def scopes_of(seat: Seat) -> list[Scope]:
    """What the seat allows now. No token does more, whatever it was made for."""
    if seat.role == Role.MANAGER:
        return [Scope.READ, Scope.MANAGE]
    if seat.role == Role.BIDDER and seat.can_bid:
        return [Scope.READ, Scope.BID]
    return [Scope.READ]


def scope_now(token: Token) -> Scope:
    return Scope(token.scope) if token.scope in scopes_of(token.seat) else Scope.READ


def live_tokens() -> QuerySet[Token]:
    return Token.objects.filter(
        # Restoring a seat does not revive its tokens: they may be why it was suspended.
        Q(seat__restored_at=None) | Q(seat__restored_at__lt=F("created_at")),
        revoked_at=None,
        expires_at__gt=timing.now(),
        seat__suspended_at=None,
        seat__user__is_active=True,
    )


def token_in(authorization: str) -> Token | None:
    """The live token that an Authorization header presents."""
    scheme, _, secret = authorization.strip().partition(" ")
    if scheme.lower() != "bearer" or not secret.isascii():
        return None
    # The secret has 256 random bits, so a fast hash is as safe as a slow one.
    found = live_tokens().filter(digest=digest(secret.strip()))
    return found.select_related("seat__auction", "seat__bidder", "seat__user").first()


def still_live(keys: Collection[str]) -> set[str]:
    return {str(key) for key in live_tokens().filter(pk__in=keys).values_list("pk", flat=True)}


def visible_tokens(viewer: Viewer) -> QuerySet[Token]:
    """A person's own tokens; for the manager, everyone's. Whoever sees a token may revoke it."""
    tokens = Token.objects.filter(seat__auction=viewer.auction)
    if not viewer.is_manager:
        tokens = tokens.filter(seat=viewer.seat)
    return tokens.select_related("seat__user", "seat__bidder")
