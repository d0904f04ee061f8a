"""Instances as Pyomo models, against the built-in model and published costs."""

import re
import shutil
from pathlib import Path

import pyomo.environ as pyo
import pytest
from test_pyomo import extensive_optimum, lots_creator

import hedgerow

pytestmark = pytest.mark.filterwarnings("ignore:.*add up to")


@pytest.fixture
def towns(root):
    return shutil.copytree(root / "tests" / "samples" / "relief-1" / "instance-as-solved", "towns")


def optimum(models):
    models = [model.clone() for model in models.values()]
    chances = [model._mpisppy_probability for model in models]
    return extensive_optimum(models, chances, lambda m: {n.name: n.nonant_vardata_list for n in m._mpisppy_node_list})


@pytest.mark.parametrize(
    "settings", [{}, {"model.lateral": False}, {"model.suppliers": "any"}, {"model.max_warehouses": 1}]
)
def test_the_models_have_the_built_in_optimum(towns, settings):
    built_in, models = hedgerow.solve(towns, settings=settings, gap=1e-9), hedgerow.to_pyomo(towns, settings=settings)
    assert optimum(models) == pytest.approx(built_in.objective)
    assert hedgerow.solve_pyomo(models, gap=1e-9).objective == pytest.approx(built_in.objective)
    assert hedgerow.evaluate(hedgerow.from_pyomo(models), built_in).objective == pytest.approx(built_in.objective)


def test_the_published_plan_has_its_cost_in_the_models(root):
    """The probabilities add up to 1.002, which the first stage's cost must not be multiplied by."""
    gulf, plan = root / "instances" / "gulf15", root / "instances" / "plans" / "gulf15-published-p0.csv"
    models = hedgerow.to_pyomo(gulf, settings={"model.lateral": False})
    result = hedgerow.evaluate(hedgerow.from_pyomo(models), plan)
    built_in = hedgerow.evaluate(gulf, plan, settings={"model.lateral": False})
    assert list(result.outcomes["objective"]) == pytest.approx(list(built_in.outcomes["objective"]), rel=1e-7)
    assert result.objective == pytest.approx(built_in.objective, rel=1e-8)
    model = next(iter(result.load_into().values()))
    assert {site for site, size in model.open if model.open[site, size].value} == set(built_in.first_stage)
    assert not {"plan", "rule"} & {family.name for family in model.component_objects(pyo.Constraint)}
    assert str(model.one_size["Miami"].expr).count("open[Miami,") == 3


def test_any_program_becomes_models():
    instance = hedgerow.from_pyomo(lots_creator, ["s00", "s01", "s10", "s11"], {"sense": pyo.maximize})
    models, truth = hedgerow.to_pyomo(instance.write("lots")), hedgerow.solve(instance, method="ef", gap=1e-9).objective
    assert optimum(models) == pytest.approx(truth)
    assert hedgerow.solve_pyomo(models, method="ef", gap=1e-9).objective == pytest.approx(truth)


def test_the_documented_rule_runs_as_written(root):
    page = (root / "docs" / "how-to" / "relief-rule.md").read_text()
    Path("instances").symlink_to(root / "instances")
    scope = {}
    exec(re.sub(r"time_limit=\d+", "time_limit=2", re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]), scope)
    assert any("started from the given" in note for note in scope["result"].notes)
    instance = hedgerow.from_pyomo(scope["models"])
    empty = {"size": "small", "water": 0, "food": 0, "medicine": 0}
    plan = dict.fromkeys(["Tampa", "San Antonio", "Mobile"], empty)
    assert hedgerow.evaluate(instance, plan).objective == pytest.approx(
        hedgerow.evaluate("instances/gulf15", plan).objective
    )
    with pytest.raises(hedgerow.InputError, match="`florida` comes to 2"):
        hedgerow.evaluate(instance, plan | {"Miami": empty})
