"""One problem from each modelling tool, and PyPSA against its own stochastic solve.

A baker hires whole ovens at 7, each for 10 loaves, and sells up to the demand at 1.9 a loaf, beside a gain of 100.
Demand is 8, 25 or 50. A third oven would earn 1.9 * (0.3 * 5 + 0.2 * 10) = 6.65, so two are best.
"""

import math
import subprocess
import sys

import highspy
import linopy
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest

import hedgerow

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "error::hedgerow.HedgerowWarning")

DEMAND = {"low": 8, "mid": 25, "high": 50}
CHANCE = {"high": 0.2, "mid": 0.3, "low": 0.5}
OPTIMUM = 100 - 2 * 7 + 1.9 * (0.5 * 8 + 0.5 * 20)


def in_pyomo(demand, sign=1):
    m = pyo.ConcreteModel()
    m.ovens = pyo.Var(within=pyo.NonNegativeIntegers)
    m.sold = pyo.Var(bounds=(0, demand))
    m.baked = pyo.Constraint(expr=m.sold <= 10 * m.ovens)
    m.gain = pyo.Objective(expr=sign * (100 - 7 * m.ovens + 1.9 * m.sold), sense=-sign)
    return m, m.ovens, lambda: (m.sold.value, pyo.value(m.gain))


def in_highspy(demand, sign=1, names=("ovens", "sold")):
    h = highspy.Highs()
    h.silent()
    ovens, sold = h.addIntegral(name=names[0]), h.addVariable(ub=demand, name=names[1])
    h.addConstr(sold <= 10 * ovens)
    gain = sign * (100 - 7 * ovens + 1.9 * sold)
    h.setObjective(gain, highspy.ObjSense.kMaximize if sign > 0 else highspy.ObjSense.kMinimize)
    return h, ovens, lambda: (h.val(sold), h.val(gain))


def in_pulp(demand, sign=1, ovens=None):
    p = pulp.LpProblem("bakery", -sign)
    ovens = pulp.LpVariable("ovens", 0, cat="Integer") if ovens is None else ovens
    sold = pulp.LpVariable("sold", 0, demand)
    p += sign * (100 - 7 * ovens + 1.9 * sold)
    p += sold <= 10 * ovens
    return p, ovens, lambda: (sold.value(), p.objective.value())


def in_linopy(demand, sign=1):
    m = linopy.Model()
    ovens, sold = m.add_variables(0, integer=True, name="ovens"), m.add_variables(0, demand, name="sold")
    m.add_constraints(sold <= 10 * ovens)
    # linopy allows no constant in an objective.
    one = m.add_variables(1, 1, name="one")
    m.add_objective(sign * (100 * one - 7 * ovens + 1.9 * sold), sense="max" if sign > 0 else "min")
    return m, ovens, lambda: (float(sold.solution), m.objective.value)


TOOLS = [in_pyomo, in_highspy, in_pulp, in_linopy]


def solve(models, first_stage):
    return hedgerow.solve(hedgerow.from_models(models, first_stage=first_stage, probabilities=CHANCE), threads=1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("build", TOOLS)
def test_each_tool_gives_the_optimum_and_takes_it_back(build, sign):
    built = {name: build(demand, sign) for name, demand in DEMAND.items()}
    for first_stage in (["ovens"], built["mid"][1]):
        result = solve({name: own[0] for name, own in built.items()}, first_stage)
        assert (result.objective, result.first_stage) == (pytest.approx(sign * OPTIMUM), {"ovens": 2})
    result.load_into()
    assert built["low"][2]() == pytest.approx((8, sign * (86 + 1.9 * 8)))
    assert built["high"][2]() == pytest.approx((20, sign * (86 + 1.9 * 20)))


@pytest.mark.parametrize("build", TOOLS)
def test_each_tool_has_a_mean_and_names_a_slip(build):
    models = {name: build(demand)[0] for name, demand in DEMAND.items()}
    found = hedgerow.analyze(hedgerow.from_models(models, "ovens", CHANCE), threads=1).analysis
    assert found["ev"] == pytest.approx(86 + 1.9 * 20)
    with pytest.raises(hedgerow.InputError, match="`ovns` is not a variable"):
        solve(models, ["ovns"])
    with pytest.raises(hedgerow.InputError, match="one model"):
        solve(models["low"], ["ovens"])
    with pytest.raises(hedgerow.InputError, match=r"scenario `mid`.*`sold`"):
        solve(models | {"mid": build(-1)[0]}, ["ovens"])


def test_highspy_needs_no_names_and_may_have_been_solved():
    built = {name: in_highspy(demand, names=(None, None)) for name, demand in DEMAND.items()}
    built["low"][0].run()
    for first_stage in ([0], [built["high"][1]]):
        result = solve({name: own[0] for name, own in built.items()}, first_stage)
        assert (result.objective, result.first_stage) == (pytest.approx(OPTIMUM), {"c0": 2})
    result.load_into()
    assert built["low"][2]()[1] == pytest.approx(86 + 1.9 * 8)


def test_pulp_problems_may_share_a_dict_of_variables():
    ovens = pulp.LpVariable.dicts("ovens", ["a", "b"], 0, 1, cat="Integer")
    models = {name: in_pulp(demand, ovens=pulp.lpSum(ovens.values()))[0] for name, demand in DEMAND.items()}
    for first_stage in (ovens, "ovens_*"):
        result = solve(models, first_stage)
        assert (result.objective, result.first_stage) == (pytest.approx(OPTIMUM), {"ovens_a": 1, "ovens_b": 1})
    result.load_into()
    assert (ovens["b"].value(), pulp.LpStatus[models["low"].status]) == (1, "Optimal")
    with pytest.raises(hedgerow.InputError, match=r"write `ovens\*`"):
        solve(models, "ovens")


def test_linopy_keeps_its_coordinates_masks_and_units():
    hours = pd.date_range("2031-05-01", periods=3, freq="6h", name="hour")

    def build(demand):
        m = linopy.Model()
        mask = pd.Series([True, False, True], index=hours)
        buy = m.add_variables(0, 30, coords=[hours], name="buy", mask=mask, scaling=10)
        m.add_constraints(buy.sum() >= demand, name="cover", scaling=0.5)
        m.add_objective(buy.sel(hour=hours[0], drop=True) + 2.5 * buy.sel(hour=hours[2], drop=True), scaling=4)
        return m

    models = {name: build(demand) for name, demand in DEMAND.items()}
    result = solve(models, lambda m: m.variables["buy"].sel(hour=hours[0]))
    assert result.first_stage == pytest.approx({"buy[2031-05-01 00:00:00]": 25})
    assert result.objective == pytest.approx(25 + 0.2 * 2.5 * 25)
    solution = result.load_into()["high"].solution["buy"].values
    assert list(solution) == pytest.approx([25, math.nan, 25], nan_ok=True)


def test_what_is_not_linear_is_refused():
    h, _, _ = in_highspy(5)
    h.changeColIntegrality(1, highspy.HighsVarType.kSemiContinuous)
    p, ovens, _ = in_pulp(5)
    p.sos1["one"] = {ovens: 1}
    m, ovens, _ = in_linopy(5)
    m.add_objective(ovens * ovens, overwrite=True)
    for model, words in ((h, "semi-continuous"), (p, "SOS"), (m, "quadratic"), ("farmer.lp", "a str is not")):
        with pytest.raises(hedgerow.InputError, match=words):
            hedgerow.from_models([model], ["ovens"])


def test_no_tool_is_imported_until_it_is_used():
    script = "import sys, hedgerow; print({'pyomo', 'highspy', 'pulp', 'linopy', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_pypsa_agrees_with_its_own_stochastic_solve():
    import pypsa_expansion

    (result, networks), theirs = pypsa_expansion.with_hedgerow(), pypsa_expansion.with_pypsa()
    assert result.objective == pytest.approx(theirs.objective)
    built = networks["calm"].generators.p_nom_opt
    assert list(built) == pytest.approx(list(theirs.generators.p_nom_opt["calm"]))
    assert built.min() > 0
    assert networks["calm"].generators_t.p.sum().sum() == pytest.approx(sum(pypsa_expansion.LOAD))
