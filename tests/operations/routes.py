from tests.support.routes import PEOPLE, Expect

ROUTES = {
    "operations:readyz": Expect(PEOPLE),
    "operations:metrics": Expect(""),
    "operations:mail": Expect("manager"),
    "operations:people": Expect("manager outsider"),
    "operations:account_mail": Expect("manager outsider"),
}
