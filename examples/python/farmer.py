"""The farmer's problem of Birge and Louveaux in Pyomo: plant before the weather is known, then buy and sell."""

import pyomo.environ as pyo

CROPS = ["wheat", "corn", "beets"]
GRAINS = ["wheat", "corn"]
PLANTING_COST = {"wheat": 150, "corn": 230, "beets": 260}
USUAL_YIELD = {"wheat": 2.5, "corn": 3, "beets": 20}
CATTLE_NEED = {"wheat": 200, "corn": 240}
BUYING_PRICE = {"wheat": 238, "corn": 210}
SELLING_PRICE = {"wheat": 170, "corn": 150, "beets": 36}


def year(growth: float) -> pyo.ConcreteModel:
    """One scenario, in which each crop yields `growth` times the usual."""
    m = pyo.ConcreteModel()
    m.acres = pyo.Var(CROPS, within=pyo.NonNegativeReals)
    m.bought = pyo.Var(GRAINS, within=pyo.NonNegativeReals)
    m.sold = pyo.Var(CROPS, within=pyo.NonNegativeReals)
    m.sold["beets"].setub(6000)
    m.beyond_quota = pyo.Var(within=pyo.NonNegativeReals)
    harvest = {crop: growth * USUAL_YIELD[crop] * m.acres[crop] for crop in CROPS}

    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
    m.feed = pyo.Constraint(GRAINS, rule=lambda m, g: harvest[g] + m.bought[g] - m.sold[g] >= CATTLE_NEED[g])
    m.beets = pyo.Constraint(expr=m.sold["beets"] + m.beyond_quota <= harvest["beets"])
    m.cost = pyo.Objective(
        expr=sum(PLANTING_COST[crop] * m.acres[crop] - SELLING_PRICE[crop] * m.sold[crop] for crop in CROPS)
        + sum(BUYING_PRICE[grain] * m.bought[grain] for grain in GRAINS)
        - 10 * m.beyond_quota
    )
    return m
