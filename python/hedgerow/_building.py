"""Pyomo models from an instance, as the compiled module describes it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Reals, Set, Var, maximize, minimize
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ._matrix import Model, Origin
from .errors import InputError

Label = tuple[str, list[str]]
"""The name of a family of variables or constraints, and the index of one."""


@dataclass
class TreeNode:
    """What Hedgerow reads of mpi-sppy's ScenarioNode."""

    name: str
    stage: int
    cond_prob: float
    nonant_vardata_list: list[Any]


def models(description: str, relief_order: str) -> dict[str, Model]:
    """`relief_order` is what loads the instance again, for reading its plans."""
    problem, built = json.loads(description), {}
    for scenario in problem["scenarios"]:
        model = built[scenario["name"]] = _model(scenario, problem["maximise"])
        if problem["is_relief"]:
            names = tuple(variable.name for variable in model._mpisppy_node_list[0].nonant_vardata_list)
            model._hedgerow_origin = Origin(relief_order, names)
    return built


def _model(scenario: dict[str, Any], maximise: bool) -> Model:
    model = ConcreteModel(name=scenario["name"])
    variables = [family[index] for family, index in _declared(model, Var, [one[0] for one in scenario["columns"]])]
    for variable, (_, _, bounds, integer) in zip(variables, scenario["columns"], strict=True):
        variable.domain, variable.bounds = Integers if integer else Reals, tuple(bounds)

    def total(terms: Sequence[tuple[int, float]], constant: float = 0.0) -> Any:
        products = [MonomialTermExpression((factor, variables[column])) for column, factor in terms]
        return LinearExpression([constant, *products] if constant or not products else products)

    rows = _declared(model, Constraint, [row[0] for row in scenario["rows"]])
    for (family, index), (_, (lower, upper), terms) in zip(rows, scenario["rows"], strict=True):
        is_equation = lower is not None and lower == upper
        family[index] = (total(terms), lower) if is_equation else (lower, total(terms), upper)
    costs = [(column, cost) for column, (_, cost, _, _) in enumerate(scenario["columns"]) if cost]
    model.objective = Objective(expr=total(costs, scenario["offset"]), sense=maximize if maximise else minimize)

    model._mpisppy_probability, model._mpisppy_node_list, start = scenario["probability"], [], 0
    for stage, (name, probability, width) in enumerate(scenario["nodes"], 1):
        model._mpisppy_node_list.append(TreeNode(name, stage, probability, variables[start : start + width]))
        start += width
    return model


def _declared(model: Model, kind: Any, labels: list[Label]) -> list[tuple[Any, Any]]:
    """Adds a component for each family, and returns each label's component and index."""
    keys = [(name, None if not index else index[0] if len(index) == 1 else tuple(index)) for name, index in labels]
    families: dict[str, dict[Any, None]] = {}
    for name, index in keys:
        if index in families.setdefault(name, {}):
            raise InputError.of(f"the model has `{name}[{index}]` twice", "give the places more distinct names")
        families[name][index] = None
    for name, indices in families.items():
        sizes = {len(index) if isinstance(index, tuple) else 1 for index in indices}
        index_set = (
            [] if None in indices else [Set(initialize=list(indices), dimen=max(sizes) if len(sizes) == 1 else None)]
        )
        model.add_component(name, kind(*index_set))
    return [(model.component(name), index) for name, index in keys]
