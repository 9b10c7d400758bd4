from apps.accounts.models import User
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.invitations import invite
from tests.support.routes import PEOPLE, Expect


def strangers_invitation(world):
    stranger = User.objects.get(pk=world.clients["stranger"].session["_auth_user_id"])
    with locked(world.auction.pk, None) as change:
        return {"key": invite(change, stranger.email, Role.REGULATOR).pk}


ROUTES = {
    "auctions:accept": Expect("stranger", strangers_invitation),
    "auctions:home": Expect(PEOPLE),
    "auctions:enter": Expect(PEOPLE),
    "auctions:invitation": Expect(PEOPLE, lambda world: {"token": "unknown"}),
}
