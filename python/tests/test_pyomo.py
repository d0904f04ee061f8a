"""Pyomo models, against the published optimum and against Pyomo's own extensive form in highspy."""

import math
import random

import pyomo.environ as pyo
import pytest
from farmer import year
from mpisppy.scenario_tree import ScenarioNode
from mpisppy.utils import sputils
from pyomo.gdp import Disjunction

import hedgerow

ACRES = {"acres[wheat]": 170, "acres[corn]": 80, "acres[beets]": 250}


def farmer_creator(name, spread=0.0):
    model = year(1 + spread * (int(name[-1]) - 1))
    sputils.attach_root_node(model, 0, [model.acres])
    return model


def lots_creator(name, sense):
    """Three stages of lot sizing with set-ups. A scenario's two digits are its branches."""
    first, second = int(name[-2]), int(name[-1])
    demand = {1: 4, 2: 3 + 5 * first, 3: 2 + 3 * first + 6 * second}
    m = pyo.ConcreteModel()
    m.make = pyo.Var([1, 2, 3], bounds=(0, 12))
    m.set_up = pyo.Var([1, 2, 3], within=pyo.Binary)
    m.stock = pyo.Var([1, 2, 3], within=pyo.NonNegativeReals)
    m.needs_set_up = pyo.Constraint([1, 2, 3], rule=lambda m, t: m.make[t] <= 12 * m.set_up[t])
    m.balance = pyo.Constraint(
        [1, 2, 3], rule=lambda m, t: (m.stock[t - 1] if t > 1 else 0) + m.make[t] - demand[t] == m.stock[t]
    )
    cost = 7 + sum((1 + 0.2 * t) * m.make[t] + 9 * m.set_up[t] + 0.6 * m.stock[t] for t in [1, 2, 3])
    m.objective = pyo.Objective(expr=sense * cost, sense=sense)
    chance = [0.3, 0.7][first]
    m._mpisppy_probability = chance * 0.5
    m._mpisppy_node_list = [
        ScenarioNode("ROOT", 1.0, 1, 0, [m.make[1], m.set_up[1]], m),
        ScenarioNode(f"ROOT_{first}", chance, 2, 0, [m.make[2], m.set_up[2]], m, parent_name="ROOT"),
    ]
    return m


def extensive_optimum(models, probabilities, shared):
    """`shared` gives a model's variables by tree node."""
    whole, seen = pyo.ConcreteModel(), {}
    whole.ties = pyo.ConstraintList()
    objectives = [next(model.component_data_objects(pyo.Objective)) for model in models]
    for number, model in enumerate(models):
        objectives[number].deactivate()
        whole.add_component(f"scenario{number}", model)
        for node, variables in shared(model).items():
            for own, first in zip(variables, seen.setdefault(node, variables), strict=True):
                if own is not first:
                    whole.ties.add(own == first)
    total = sum(p * objective.expr for p, objective in zip(probabilities, objectives, strict=True))
    whole.objective = pyo.Objective(expr=total, sense=objectives[0].sense)
    pyo.SolverFactory("appsi_highs").solve(whole, options={"mip_rel_gap": 0, "threads": 1})
    return pyo.value(whole.objective)


def assert_loaded(result, probabilities):
    """The models' own constraints and objectives confirm the result."""
    models = result.load_into().values()
    for row in (row for model in models for row in model.component_data_objects(pyo.Constraint, active=True)):
        assert min(row.lslack(), row.uslack()) > -1e-6, row.name
    objectives = [pyo.value(next(model.component_data_objects(pyo.Objective))) for model in models]
    assert sum(p * value for p, value in zip(probabilities, objectives, strict=True)) == pytest.approx(result.objective)


@pytest.mark.parametrize("method", ["ph", "ef", "lshaped"])
def test_a_scenario_creator_is_taken_unchanged(method):
    names = ["year0", "year1", "year2"]
    result = hedgerow.solve_pyomo(farmer_creator, names, creator_kwargs={"spread": 0.2}, method=method, gap=1e-9)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-108_390))
    assert result.first_stage == pytest.approx(ACRES)
    assert result.scenarios["year0"]["bought[corn]"] == pytest.approx(48)
    assert_loaded(result, [1 / 3] * 3)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_three_stages_match_the_extensive_form(sense):
    names = ["s00", "s01", "s10", "s11"]
    models = [lots_creator(name, sense) for name in names]
    probabilities = [model._mpisppy_probability for model in models]
    truth = extensive_optimum(
        models, probabilities, lambda m: {node.name: node.nonant_vardata_list for node in m._mpisppy_node_list}
    )
    result = hedgerow.solve_pyomo(lots_creator, names, {"sense": sense}, gap=1e-8, threads=1)
    assert result.objective == pytest.approx(truth)
    assert sense * result.bound <= sense * truth + 1e-6
    assert result.scenarios["s10"]["make[2]"] == result.scenarios["s11"]["make[2]"]
    assert_loaded(result, probabilities)


def random_model(seed, scenario):
    """Ranges, constants, blocks, parameters, fixed variables and bounds that differ by scenario."""
    common, own = random.Random(seed), random.Random(1000 * seed + scenario + 1)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=common.choice([pyo.Integers, pyo.Reals]), bounds=(-2, own.randint(3, 6)))
    m.later = pyo.Block()
    m.later.y = pyo.Var(range(3), within=common.choice([pyo.Integers, pyo.Reals]), bounds=(-3, 4))
    m.later.slack = pyo.Var(range(3), bounds=(0, 200))
    m.later.y[0].fix(own.randint(1, 2))
    m.price = pyo.Param(initialize=own.uniform(-3, 3), mutable=True)
    m.rows = pyo.ConstraintList()
    for row in range(3):
        terms = sum(own.randint(-3, 3) * variable for variable in [*m.x.values(), *m.later.y.values()])
        m.rows.add((60 + own.randint(0, 5), terms + m.later.y[0] * m.x[row] + m.later.slack[row] + 2, 70))
    m.rows.add(m.x[0] >= 100).deactivate()
    costs = sum(own.uniform(-4, 4) * variable for variable in m.component_data_objects(pyo.Var))
    m.objective = pyo.Objective(expr=costs + m.price * (m.x[1] + 5), sense=common.choice([pyo.minimize, pyo.maximize]))
    return m


@pytest.mark.parametrize("seed", range(12))
def test_a_list_of_models_matches_the_extensive_form(seed):
    probabilities = [0.5, 0.2, 0.3]
    truth = extensive_optimum(
        [random_model(seed, scenario) for scenario in range(3)], probabilities, lambda m: {0: list(m.x.values())}
    )
    models = [random_model(seed, scenario) for scenario in range(3)]
    result = hedgerow.solve_pyomo(models, probabilities=probabilities, first_stage=lambda m: m.x, method="ef", gap=1e-9)
    assert result.objective == pytest.approx(truth)
    assert list(result.scenarios) == ["scenario1", "scenario2", "scenario3"]
    assert_loaded(result, probabilities)


def test_fixed_variables_keep_their_names_and_values(years):
    for model in years.values():
        model.acres["wheat"].fix(120)
        model.unused = pyo.Var()
        model.unused.fix(7)
    result = hedgerow.solve_pyomo(years, first_stage=[years["good"].acres], gap=1e-9)
    assert result.first_stage["acres[wheat]"] == 120
    assert result.scenarios["bad"]["unused"] == 7
    assert result.objective > -108_390
    assert_loaded(result, [1 / 3] * 3)


def test_names_stay_text():
    names = ["007", "=A1", 'a, "b"', "NA", "<b>é"]

    def model(need):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(names, bounds=(need, 9))
        m.add_component("=1+1", pyo.Var(bounds=(2, 3)))
        m.cost = pyo.Objective(expr=sum(m.x.values()) + m.component("=1+1"))
        return m

    scenarios = hedgerow.from_pyomo({name: model(need) for need, name in enumerate(names)}, first_stage="x", name="<i>")
    result = hedgerow.solve(scenarios)
    assert result.first_stage == {variable.name: 4 for variable in model(0).x.values()}
    assert hedgerow.read(result.save("saved")).scenarios == result.scenarios
    assert list(result.values["scenario"].unique()) == names
    assert hedgerow.evaluate(scenarios, result.first_stage).objective == pytest.approx(22)
    assert "<i>" not in result._repr_html_()
    assert_loaded(result, [0.2] * 5)


def test_evaluate_and_analyze_give_the_textbooks_figures(farm):
    mean_value_plan = {"acres[wheat]": 120, "acres[corn]": 80, "acres[beets]": 300}
    assert hedgerow.evaluate(farm, mean_value_plan).objective == pytest.approx(-107_240)
    analysis = hedgerow.analyze(farm).analysis
    assert analysis["evpi"] == pytest.approx(7015.556, abs=1e-2)
    assert analysis["vss"] == pytest.approx(1150, abs=1e-2)


def test_risk_aversion_and_sampling_apply(farm):
    averse = hedgerow.solve(farm, settings={"risk.cvar_weight": 1.0, "risk.cvar_level": 0.9}, gap=1e-9)
    assert averse.objective == pytest.approx(-59_950)
    assert pyo.value(averse.load_into()["bad"].cost) == pytest.approx(-59_950)
    sampled = hedgerow.analyze(farm, settings={"sample.scenarios": 5, "analysis": {"replications": 2}}, threads=1)
    assert sampled.summary["scenarios"] == 5


def test_an_infeasible_scenario_is_a_result(years):
    years["bad"].beyond_quota.fix(1)
    years["bad"].never = pyo.Constraint(expr=years["bad"].beyond_quota >= 2)
    result = hedgerow.solve_pyomo(years, first_stage=["acres"])
    assert (result.status, result.objective, result.first_stage) == ("infeasible", None, {})
    with pytest.raises(hedgerow.InputError, match="no solution"):
        result.load_into()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m.add_component("c", pyo.Constraint(expr=m.acres["corn"] ** 2 <= 4)), "`c` is not linear"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=math.nan * m.acres["corn"] <= 4)), "`c`"),
        (lambda m: m.add_component("c", pyo.Constraint(expr=1e25 * m.acres["corn"] <= 4)), "`c`"),
        (lambda m: m.add_component("c", pyo.SOSConstraint(var=m.acres, sos=1)), "SOSConstraint"),
        (lambda m: m.add_component("c", Disjunction(expr=[[m.beyond_quota <= 1], [m.beyond_quota >= 2]])), "Disjunct"),
        (lambda m: m.add_component("c", pyo.Objective(expr=m.beyond_quota)), "2 active objectives"),
        (lambda m: m.cost.set_sense(pyo.maximize), "whether they maximise"),
        (lambda m: m.beyond_quota.fix(None), "fixed"),
        (lambda m: m.del_component("acres"), "`acres` is not a variable"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_scenario(years, spoil, words):
    spoil(years["fair"])
    with pytest.raises(hedgerow.InputError, match=words) as raised:
        hedgerow.solve_pyomo(years, first_stage=["acres"])
    assert "`fair`" in str(raised.value)
    assert raised.value.remedy


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, "first stage"),
        ({"first_stage": []}, "no variables"),
        ({"first_stage": "acres", "probabilities": [0.5, 0.5]}, "2 probabilities"),
        ({"first_stage": "acres", "probabilities": [0.5, 0.5, 0.5]}, "add up to 1.5"),
        ({"first_stage": "acres", "probabilities": [1.5, 0, -0.5]}, "from 0 to 1"),
        ({"first_stage": "acres", "probabilities": {"good": 1}}, "`bad`"),
        ({"first_stage": "acres", "timelimit": 1}, "`time_limit`"),
    ],
)
def test_wrong_arguments_are_refused(years, keywords, words):
    with pytest.raises(hedgerow.InputError, match=words):
        hedgerow.solve_pyomo(years, **keywords)
