"""A capacity expansion in PyPSA: build wind, gas and a battery before the wind and the price of gas are known.

All numbers are made up. Run this file to solve it with Hedgerow, and with PyPSA's own stochastic optimisation.
"""

import pandas as pd
import pypsa

import hedgerow

HOURS = pd.date_range("2031-05-01", periods=8, freq="3h")
LOAD = [60, 55, 80, 95, 90, 100, 110, 75]
WIND = pd.Series([0.7, 0.8, 0.5, 0.3, 0.2, 0.1, 0.4, 0.6], index=HOURS)
PROBABILITY = {"calm": 0.3, "usual": 0.5, "stormy": 0.2}
WIND_FACTOR = {"calm": 0.4, "usual": 1.0, "stormy": 1.2}
GAS_COST = {"calm": 140.0, "usual": 80.0, "stormy": 60.0}


def network(wind_factor: float = 1.0, gas_cost: float = 80.0) -> pypsa.Network:
    """One day that stands for a year."""
    n = pypsa.Network()
    n.set_snapshots(HOURS)
    n.snapshot_weightings["objective"] = 3 * 365.0
    n.snapshot_weightings["stores"] = 3.0
    n.add("Carrier", "AC")
    n.add("Bus", "town", carrier="AC")
    n.add("Load", "town", bus="town", p_set=LOAD)
    buildable = {"bus": "town", "carrier": "AC", "p_nom_extendable": True}
    n.add("Generator", "wind", capital_cost=120_000, p_max_pu=wind_factor * WIND, **buildable)
    n.add("Generator", "gas", capital_cost=60_000, marginal_cost=gas_cost, **buildable)
    n.add("StorageUnit", "battery", capital_cost=70_000, max_hours=6, cyclic_state_of_charge=True, **buildable)
    return n


def with_hedgerow() -> tuple[hedgerow.Result, dict[str, pypsa.Network]]:
    networks = {name: network(WIND_FACTOR[name], GAS_COST[name]) for name in PROBABILITY}
    models = {name: n.optimize.create_model(include_objective_constant=False) for name, n in networks.items()}
    instance = hedgerow.from_models(models, ["Generator-p_nom", "StorageUnit-p_nom"], PROBABILITY, name="expansion")
    result = hedgerow.solve(instance, gap=1e-8)
    result.load_into()
    for n in networks.values():
        n.optimize.assign_solution()
    return result, networks


def with_pypsa() -> pypsa.Network:
    n = network()
    n.set_scenarios(PROBABILITY)
    for name in PROBABILITY:
        n.generators.loc[(name, "gas"), "marginal_cost"] = GAS_COST[name]
        n.generators_t.p_max_pu[name, "wind"] = WIND_FACTOR[name] * WIND
    n.optimize(include_objective_constant=False, log_to_console=False)
    return n


if __name__ == "__main__":
    result, networks = with_hedgerow()
    print(networks["calm"].generators.p_nom_opt, networks["calm"].generators_t.p, sep="\n")
    print(f"Hedgerow: {result.objective:,.0f}; PyPSA: {with_pypsa().objective:,.0f}")
