from apps.accounts.models import User
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.invitations import invite
from apps.settlement.services.terms import set_terms
from tests.support.routes import PARTICIPANTS, PEOPLE, Expect


def invitation_to(world, email):
    with locked(world.auction.pk, None) as change:
        return {"key": invite(change, email, Role.REGULATOR).pk}


def strangers_invitation(world):
    stranger = User.objects.get(pk=world.clients["stranger"].session["_auth_user_id"])
    return invitation_to(world, stranger.email)


def segment(world):
    return {"segment": world.auction.segments.get().pk}


def product(world):
    return segment(world) | {"key": world.auction.segments.get().products.first().pk}


def shared_cap(world):
    cap, _ = world.auction.segments.get().shared_caps.get_or_create(code="Both", load_cap=5)
    return segment(world) | {"key": cap.pk}


def registration(world):
    return {"registration": world.viewers["bidder"].bidder.registrations.get().pk}


def bidder_cap(world):
    cap, _ = world.viewers["bidder"].bidder.registrations.get().caps.get_or_create(load_cap=2)
    return registration(world) | {"key": cap.pk}


def block(world):
    span = {"starts_at": "2100-02-01T14:00Z", "ends_at": "2100-02-01T17:00Z"}
    return {"key": world.auction.blocks.get_or_create(**span)[0].pk}


def amendment(world):
    if "amendment" not in world.made:
        manager, only = world.viewers["manager"], world.auction.segments.get()
        world.made["amendment"] = set_terms(manager, only, {"signing_days": 9}, "A holiday")
    return {"key": world.made["amendment"].pk}


MANAGERS_PAGES = {
    "setup settings freeze thaw segments add_segment bidders add_bidder import_bidders people "
    "invite invite_many import_invitations delete timetable add_days add_pace": lambda world: {},
    "segment remove_segment add_product import_products add_shared_cap rulebook rules "
    "replace_rulebook": segment,
    "regime remove_regime": lambda world: segment(world) | {"regime": 3},
    "products_template": lambda world: segment(world) | {"form": "csv"},
    "bidders_template invitations_template": lambda world: {"form": "csv"},
    "product remove_product": product,
    "shared_cap remove_shared_cap": shared_cap,
    "bidder remove_bidder": lambda world: {"key": world.viewers["bidder"].bidder_id},
    "add_bidder_cap": registration,
    "bidder_cap remove_bidder_cap": bidder_cap,
    "seat suspend restore": lambda world: {"key": world.viewers["bidder"].seat.pk},
    "resend_or_revoke": lambda world: invitation_to(world, "new@example.com"),
    "block remove_block": block,
    "pace remove_pace": lambda world: {"key": world.auction.paces.get().pk},
}

ROUTES = {
    "auctions:home": Expect(PEOPLE),
    "auctions:enter": Expect(PEOPLE),
    "auctions:own_home": Expect(f"applicant credit_reviewer {PARTICIPANTS}"),
    "auctions:accept": Expect("stranger", strangers_invitation),
    "auctions:invitation": Expect(PEOPLE, lambda world: {"token": "unknown"}),
    "auctions:create": Expect("manager outsider"),
    "auctions:create_copy": Expect("manager outsider"),
    "auctions:create_from_file": Expect("manager outsider"),
    "auctions:terms": Expect(PARTICIPANTS),
    "auctions:terms_file": Expect(PARTICIPANTS, lambda world: {"form": "csv"}),
    "auctions:fingerprinted": Expect(PARTICIPANTS),
    "auctions:amendments": Expect("manager regulator"),
    "auctions:amendment": Expect("regulator", amendment),
    "auctions:withdraw_amendment": Expect("manager", amendment),
    "auctions:definition": Expect("manager regulator"),
    **{
        f"auctions:{name}": Expect("manager", arguments, "draft")
        for names, arguments in MANAGERS_PAGES.items()
        for name in names.split()
    },
}
