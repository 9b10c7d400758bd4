from tests.support.routes import PEOPLE, Expect

ROUTES = {"operations:readyz": Expect(PEOPLE), "operations:metrics": Expect("")}
