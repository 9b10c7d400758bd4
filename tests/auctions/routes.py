from tests.support.routes import PEOPLE, Expect

ROUTES = {
    "auctions:home": Expect(PEOPLE),
    "auctions:enter": Expect(PEOPLE),
}
