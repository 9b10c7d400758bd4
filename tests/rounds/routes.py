from tests.support.routes import PARTICIPANTS, Expect

BIDDERS = Expect("bidder rival")
MANAGER = Expect("manager")
BACKUP = Expect("manager", lambda world: {"bidder": world.viewers["bidder"].bidder_id})
DISCRETION = Expect(
    "manager", lambda world: {"round": 2, "segment": world.auction.segments.get().pk}
)


def receipt(world):
    return {"confirmation_id": world.viewers["bidder"].bidder.bids.first().confirmation_id}


ROUTES = {
    "rounds:bid": BIDDERS,
    "rounds:check": BIDDERS,
    "rounds:confirm": BIDDERS,
    "rounds:extension": BIDDERS,
    "rounds:recess": BIDDERS,
    "rounds:state": Expect(PARTICIPANTS),
    "rounds:history": Expect(PARTICIPANTS),
    "rounds:schedule": Expect(PARTICIPANTS),
    "rounds:messages": Expect(PARTICIPANTS),
    "rounds:watch": Expect("observer"),
    "rounds:monitor": Expect("regulator"),
    "rounds:round_result": Expect("manager regulator", lambda world: {"round": 1}),
    "rounds:receipt": Expect("bidder manager regulator", receipt),
    "rounds:console": MANAGER,
    "rounds:cancel": MANAGER,
    "rounds:barred_bids": MANAGER,
    "rounds:reopen": Expect("manager", lambda world: {"round": 2}),
    "rounds:backup_forms": MANAGER,
    "rounds:backup_bid": BACKUP,
    "rounds:backup_check": BACKUP,
    "rounds:backup_confirm": BACKUP,
    "rounds:cutback": DISCRETION,
    "rounds:override": DISCRETION,
}
