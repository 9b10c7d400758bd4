from tests.support.routes import Expect

# Outside the demo, nobody gets in.
ROUTES = {f"demo:{name}": Expect("") for name in ("enter", "move_on", "wait", "again")}
