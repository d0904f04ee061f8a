"""One PuLP problem as columns and rows, and values back into it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pulp

from ._matrix import Column, Matrix, Model, Row, unsupported
from .errors import InputError

_UNNAMED_ROW = "_C"


def matrix(model: Model) -> Matrix:
    if model.sos1 or model.sos2:
        raise unsupported("SOS constraints")
    if model.objective is None:
        raise InputError.of("the model has no objective", "give it one")
    variables = model.variables()
    places = {id(variable): at for at, variable in enumerate(variables)}
    costs = {id(variable): float(cost) for variable, cost in model.objective.items()}
    columns = [
        Column(one.name, costs.get(id(one), 0.0), (one.lowBound, one.upBound), one.cat != pulp.LpContinuous)
        for one in variables
    ]
    rows = []
    # PuLP 3.3 changed this from a dict to a method.
    for number, row in enumerate(model.constraints() if callable(model.constraints) else model.constraints.values(), 1):
        indices, coefficients = [places[id(one)] for one, _ in row.items()], [float(a) for _, a in row.items()]
        rows.append(Row(row.name or f"{_UNNAMED_ROW}{number}", (row.getLb(), row.getUb()), indices, coefficients))
    return Matrix([], model.sense == pulp.LpMaximize, float(model.objective.constant), columns, rows, {_UNNAMED_ROW})


def is_variable(entry: object) -> bool:
    return isinstance(entry, pulp.LpVariable)


def names(variables: list[Any]) -> Iterable[str]:
    return (variable.name for variable in variables)


def identities(model: Model, names: Iterable[str]) -> dict[str, Hashable]:
    return {variable.name: id(variable) for variable in model.variables()}


def load(model: Model, values: Mapping[str, float], is_optimal: bool) -> None:
    for variable in model.variables():
        variable.varValue = values.get(variable.name)
    model.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionOptimal if is_optimal else pulp.LpSolutionIntegerFeasible)
