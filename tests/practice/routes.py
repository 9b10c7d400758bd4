from apps.practice.selectors import design_terms
from apps.practice.services import simulations
from apps.practice.simulation.plans import Design, Plan
from tests.support.routes import Expect


def simulation(world):
    if "simulation" not in world.made:
        design = Design(name="Own", segments=design_terms(world.auction))
        plan = Plan(designs=[design], runs=1, seed="1")
        world.made["simulation"] = simulations.create(world.viewers["manager"], plan).pk
        simulations.work_on(world.made["simulation"])
    return {"key": world.made["simulation"]}


ROUTES = {
    "practice:practice": Expect("bidder rival"),
    "practice:close_round": Expect("bidder rival"),
    "practice:trials": Expect("manager"),
    "practice:simulator": Expect("manager"),
    "practice:simulation": Expect("manager", simulation),
    "practice:delete_simulation": Expect("manager", simulation),
    "practice:simulation_file": Expect(
        "manager", lambda world: simulation(world) | {"form": "csv"}
    ),
}
