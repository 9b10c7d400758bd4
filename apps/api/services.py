"""Making and revoking tokens."""

import secrets
from datetime import timedelta

from apps.accounts.models import User
from apps.api.models import Scope, Token
from apps.api.selectors import live_tokens, scopes_of, visible_tokens
from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.audit.chain import digest
from apps.common import timing
from apps.common.errors import Refused
from apps.common.mail import send_mail

#: Lets a secret scanner recognise a token that was committed by mistake.
PREFIX = "cap_"
LONGEST_LIFETIME = timedelta(days=90)
MOST_LIVE_TOKENS = 20
USE_RECORDED_EVERY = timedelta(minutes=1)


def create_token(viewer: Viewer, name: str, scope: Scope, lifetime: timedelta) -> tuple[Token, str]:
    """The token and its secret, which is stored nowhere."""
    seat = viewer.seat
    if seat is None or scope not in scopes_of(seat):
        raise Refused("not_allowed", "A token cannot do more than you can.")
    if not timedelta() < lifetime <= LONGEST_LIFETIME:
        raise Refused("invalid_value", f"A token lasts at most {LONGEST_LIFETIME.days} days.")
    secret = PREFIX + secrets.token_hex(32)
    with locked(viewer.auction.pk, viewer.user) as change:
        if live_tokens().filter(seat=seat).count() >= MOST_LIVE_TOKENS:
            raise Refused(
                "too_many", f"You have {MOST_LIVE_TOKENS} tokens in use. Revoke one of them first."
            )
        token = seat.tokens.create(
            name=name,
            scope=scope,
            digest=digest(secret),
            ending=secret[-4:],
            created_at=change.now,
            expires_at=change.now + lifetime,
        )
        change.log(
            "token.created",
            token=str(token.pk),
            name=name,
            scope=scope,
            expires_at=token.expires_at,
        )
        send_mail(
            [viewer.user.email],
            f"{change.auction.name}: an API token was made in your name",
            f"A token ending in {token.ending} now lets a program act as you. If you did not make "
            "it, sign in, revoke it under API tokens, and call the auction manager at once.",
            about=change.auction.pk,
        )
    return token, secret


def revoke_token(viewer: Viewer, token: Token) -> None:
    """Revoking twice is revoking once."""
    with locked(viewer.auction.pk, viewer.user) as change:
        found = visible_tokens(viewer).filter(pk=token.pk, revoked_at=None)
        if found.update(revoked_at=change.now):
            change.log(
                "token.revoked", token=str(token.pk), name=token.name, holder=token.seat.user.email
            )


def revoke_tokens_of(user: User) -> None:
    for token in live_tokens().filter(seat__user=user):
        revoke_token(Viewer.of(token.seat), token)


def record_use(token: Token) -> None:
    """Only now and then, so that a program that polls does not make each read a write."""
    now = timing.now()
    if token.last_used_at is None or now - token.last_used_at >= USE_RECORDED_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
