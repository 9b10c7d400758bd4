from tests.rounds.routes import receipt
from tests.support.routes import PARTICIPANTS, Expect

STAFF = "manager regulator"

ROUTES = {
    "reporting:index": Expect(PARTICIPANTS),
    "reporting:round": Expect(PARTICIPANTS, lambda world: {"round": 1}),
    "reporting:checkpoint": Expect(STAFF, lambda world: {"round": 1}),
    "reporting:closing": Expect(PARTICIPANTS, stage="closed"),
    "reporting:charts": Expect(PARTICIPANTS),
    "reporting:screens": Expect(STAFF),
    "reporting:estimates": Expect("manager"),
    "reporting:log": Expect(STAFF),
    "reporting:proof": Expect(PARTICIPANTS),
    "reporting:record": Expect(STAFF, stage="closed"),
    "reporting:receipt": Expect("bidder manager regulator", receipt),
}
