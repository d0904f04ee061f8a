"""Ordinary habits with Pyomo and pandas. Each gives the model that was meant, or a refusal that says why not."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from shops import shop

import hedgerow

pytestmark = pytest.mark.filterwarnings("error::hedgerow.HedgerowWarning")

NEEDS = {"low": 10, "mid": 20, "high": 40}
CHANCES = pd.Series({"low": 0.7, "mid": 0.2, "high": 0.1})


def solve(models, *arguments, **keywords):
    return hedgerow.solve_pyomo(models, *arguments, **{"first_stage": ["early"], "threads": 1, **keywords})


def analyze(models):
    return hedgerow.analyze(hedgerow.from_pyomo(models, first_stage=["early"]), threads=1).analysis


def shops():
    return {name: shop(need) for name, need in NEEDS.items()}


def test_labels_count_and_not_their_order():
    assert solve(shops(), probabilities=CHANCES.sort_index()).objective == pytest.approx(22.5)
    assert solve(pd.Series(shops()).sort_index(), probabilities=CHANCES).objective == pytest.approx(22.5)
    numbered = dict(zip([2, 0, 1], shops().values(), strict=True))
    assert solve(numbered, probabilities=pd.Series([0.2, 0.1, 0.7])).objective == pytest.approx(22.5)
    assert solve(shops(), probabilities=CHANCES.reset_index(drop=True)).objective == pytest.approx(22.5)


@pytest.mark.parametrize(
    "chances",
    [
        CHANCES.rename({"low": "small"}),
        CHANCES.reset_index(drop=True).sort_values(),
        pd.concat([CHANCES, CHANCES[:1]]),
        CHANCES.to_frame(),
        set(CHANCES),
    ],
)
def test_probabilities_that_cannot_be_matched_are_refused(chances):
    with pytest.raises(hedgerow.InputError, match="`probabilities`"):
        solve(shops(), probabilities=chances)


@pytest.fixture
def changed():
    model = pyo.ConcreteModel()
    model.need = pyo.Param(mutable=True, initialize=0)
    shop(model.need, model)

    def change(name):
        model.need = NEEDS[name]
        return model

    return change


def test_one_model_is_converted_in_each_of_its_states(changed):
    assert solve(changed(name) for name in NEEDS).objective == pytest.approx(110 / 3)
    assert solve(map(changed, NEEDS), list(NEEDS)).objective == pytest.approx(110 / 3)
    result = solve(changed, NEEDS)
    assert result.objective == pytest.approx(110 / 3)
    with pytest.raises(hedgerow.InputError, match="one scenario at a time"):
        result.load_into()
    assert result.load_into({"high": changed("high")})["high"].late.value == pytest.approx(20)


def test_one_model_for_several_scenarios_is_refused(changed):
    for models in ([changed(name) for name in NEEDS], {name: changed(name) for name in NEEDS}):
        with pytest.raises(hedgerow.InputError, match="one model is given for several"):
            solve(models)


def blocks():
    whole = pyo.ConcreteModel()
    whole.early = pyo.Var(bounds=(0, 15))
    whole.case = pyo.Block(list(NEEDS.values()))
    for need, block in whole.case.items():
        block.late = pyo.Var(bounds=(0, None))
        block.cover = pyo.Constraint(expr=whole.early + block.late >= need)
        block.cost = pyo.Objective(expr=whole.early + 2.5 * block.late)
    return whole


def test_blocks_are_scenarios_unless_their_parent_says_more():
    whole = blocks()
    result = solve(list(whole.case.values()), first_stage=[whole.early])
    result.load_into()
    assert (result.objective, whole.early.value, whole.case[40].late.value) == pytest.approx((40, 15, 25))
    whole.site = pyo.Block()
    whole.site.room = pyo.Constraint(expr=whole.early <= 12)
    with pytest.raises(hedgerow.InputError, match=r"`site\.room` is outside"):
        solve(list(whole.case.values()), first_stage=[whole.early])


def test_a_parents_variable_is_never_split_by_scenario():
    whole = blocks()
    with pytest.raises(hedgerow.InputError, match="`early` is also another scenario's"):
        solve(list(whole.case.values()), first_stage=lambda block: block.late)


def test_blocks_share_their_own_variables_by_name():
    whole = pyo.ConcreteModel()
    whole.case = pyo.Block(list(NEEDS.values()), rule=lambda block, need: shop(need, block))
    result = solve(list(whole.case.values()))
    result.load_into()
    assert (result.objective, whole.case[40].early.value) == pytest.approx((110 / 3, 20))


def test_first_stages_that_differ_are_refused_by_name():
    models = shops()
    with pytest.raises(hedgerow.InputError, match="`high` shares `late`"):
        solve(models, first_stage=lambda m: m.late if m is models["high"] else m.early)


@pytest.mark.parametrize("one", [True, np.True_, np.round(0.9), np.int64(1), np.float32(1), 1 + 1e-9])
def test_any_kind_of_number_will_do(one):
    model = shop(3)
    model.on = pyo.Var(within=pyo.Binary)
    model.on.set_value(one, skip_validation=True)
    model.on.fix()
    model.late.setlb(one)
    model.cost.expr += 2 * model.on
    assert solve([model]).objective == pytest.approx(2 + 2.5 + 2)


@pytest.mark.parametrize(
    ("keywords", "value", "words"),
    [
        ({"bounds": (0, 5)}, 7, "fixed at 7"),
        ({"within": pyo.NonNegativeReals}, -1, "fixed at -1"),
        ({"within": pyo.Binary}, 0.5, "whole numbers"),
        ({"bounds": (5, 2)}, None, "above its upper bound"),
        ({"within": pyo.Binary, "bounds": (2, 3)}, None, "above its upper bound"),
    ],
)
@pytest.mark.parametrize("is_used", [False, True])
def test_a_variable_outside_its_own_domain_is_refused(keywords, value, words, is_used):
    model = shop(3)
    model.odd = pyo.Var(**keywords)
    if value is not None:
        model.odd.fix(value, skip_validation=True)
    if is_used:
        model.cost.expr += model.odd
    with pytest.raises(hedgerow.InputError, match=f"`odd`.*{words}"):
        solve([model])


def test_a_scenario_known_in_advance_has_its_own_bounds():
    for limit in (lambda early: early.setub(12), lambda early: early.fix(12)):
        models = shops()
        limit(models["high"].early)
        found = analyze(models)
        assert (found["ws"], found["evpi"]) == pytest.approx(((10 + 20 + 82) / 3, 14 / 3))


def towns(needs, by_name):
    m = pyo.ConcreteModel()
    m.early = pyo.Var([1, 2], bounds=(0, None))
    m.late = pyo.Var([1, 2], bounds=(0, None))
    m.cover = pyo.Constraint(pyo.Any) if by_name else pyo.ConstraintList()
    for town, (supplier, need) in needs.items():
        row = m.early[supplier] + m.late[town] >= need
        m.cover.add(town, row) if by_name else m.cover.add(row)
    m.cost = pyo.Objective(expr=m.early[1] + 2 * m.early[2] + 5 * sum(m.late.values()))
    return m


def test_rows_of_a_list_are_not_averaged_by_their_number():
    found = analyze([towns({2: (2, 10)}, False), towns({1: (1, 30)}, False)])
    assert (found["ev"], found["vss"]) == (None, None)
    assert "share only a number" in found["notes"][0]
    found = analyze([towns({1: (1, 0), 2: (2, 10)}, False), towns({2: (2, 0), 1: (1, 30)}, False)])
    assert (found["ev"], found["vss"]) == pytest.approx((25, 25))


def test_an_indexed_row_is_the_same_whatever_its_variables():
    assert analyze([towns({1: (1, 10)}, True), towns({1: (2, 30)}, True)])["ev"] == pytest.approx(40)


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_zero_coefficient_keeps_the_mean(is_listed):
    models = [shop(20) for _ in range(3)]
    for m, wear in zip(models, (0, 2, 4), strict=True):
        m.sun = pyo.Var(bounds=(0, 3 - wear / 2))
        m.cover.set_value(m.early + m.late + wear / 2 * m.sun >= 20)
        m.limit = pyo.ConstraintList() if is_listed else pyo.Constraint(expr=wear * m.early <= 30)
        if is_listed:
            m.limit.add(wear * m.early <= 30)
    assert analyze(models)["ev"] == pytest.approx(15 + 2.5 * (20 - 15 - 2))


def test_a_variable_that_one_scenario_fixes_keeps_its_terms_in_the_mean():
    models = [shop(20), shop(20)]
    for m in models:
        m.cheap = pyo.Var(bounds=(0, 8))
        m.cover.set_value(m.early + m.late + m.cheap >= 20)
        m.cost.expr += 0.5 * m.cheap
    models[0].cheap.fix(2)
    found = analyze(models)
    assert (found["rp"], found["ev"]) == pytest.approx((18 + 0.5 * 2, 15 + 0.5 * 5))
    assert models[0].cheap.fixed
