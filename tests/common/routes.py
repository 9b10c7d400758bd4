from tests.support.routes import PEOPLE, Expect

ROUTES = {
    "common:healthz": Expect(PEOPLE),
    "common:outbox": Expect("manager outsider"),
}
