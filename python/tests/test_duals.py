"""Duals, against the change in the objective when a right-hand side moves."""

import pickle

import pyomo.environ as pyo
import pytest
from mpisppy.scenario_tree import ScenarioNode
from shops import shop

import hedgerow


def by_name(result):
    return {(row.scenario, row.constraint): row.dual for row in result.duals.itertuples()}


def test_duals_are_by_scenario_and_name_with_the_integers_fixed():
    def model(need, sense):
        m = shop(need)
        m.lorry = pyo.Var(domain=pyo.Binary)
        m.carried = pyo.Constraint(expr=m.late <= 100 * m.lorry)
        m.cost.expr, m.cost.sense = int(sense) * (m.cost.expr + 7 * m.lorry), sense
        return m

    for sense in (pyo.minimize, pyo.maximize):
        models = {"low": model(10, sense), "high": model(40, sense)}
        result = hedgerow.evaluate(hedgerow.from_pyomo(models, first_stage=["early"]), {"early": 20})
        duals = by_name(result)
        assert (duals["low", "cover"], duals["high", "cover"], duals["high", "carried"]) == (0, int(sense) * 2.5, 0)


def test_a_constraint_that_scenarios_share_has_the_dual_of_their_node():
    def creator(name):
        m = pyo.ConcreteModel()
        m.now, m.middle, m.last = (pyo.Var(bounds=(0, None)) for _ in range(3))
        m.first_need = pyo.Constraint(expr=m.now + m.middle >= 10)
        m.last_need = pyo.Constraint(expr=m.middle + m.last >= (4 if name[1] == "0" else 30))
        m.cost = pyo.Objective(expr=9 * m.now + 5 * m.middle + 4 * m.last)
        m._mpisppy_probability = 0.125 if name[1] == "0" else 0.375
        m._mpisppy_node_list = [
            ScenarioNode("ROOT", 1.0, 1, 0, [m.now], m),
            ScenarioNode(f"ROOT_{name[0]}", 0.5, 2, 0, [m.middle], m, parent_name="ROOT"),
        ]
        return m

    duals = by_name(hedgerow.solve_pyomo(creator, ["00", "01", "10", "11"], gap=1e-9))
    # One more unit in the middle costs 5, and saves 4 in three cases of four.
    assert [duals[name, "first_need"] for name in ("00", "01")] == pytest.approx([2, 2])
    assert [duals[name, "last_need"] for name in ("00", "01")] == pytest.approx([0, 4])


def test_a_stored_result_has_duals_only_on_request(farm):
    result = hedgerow.solve(farm, settings={"output.duals": True})
    assert by_name(pickle.loads(pickle.dumps(result))) == by_name(hedgerow.read(result.save("kept"))) == by_name(result)
    with pytest.raises(hedgerow.InputError, match=r"output\.duals"):
        _ = hedgerow.read(hedgerow.solve(farm).save("plain")).duals
