"""One linopy model as columns and rows, and values back into it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import linopy
import numpy as np

from ._matrix import Column, Matrix, Model, Row, unsupported

# The label of a variable or constraint that is masked out.
_MASKED = -1


def matrix(model: Model) -> Matrix:
    if model.is_quadratic:
        raise unsupported("a quadratic objective")
    if len(getattr(model.variables, "sos", ())) or len(getattr(model, "indicator_constraints", ())):
        raise unsupported("SOS or indicator constraints")
    matrices = model.matrices
    if "S" in matrices.vtypes:
        raise unsupported("semi-continuous variables")
    # The matrices are in the units that a solver is to see.
    scales = getattr(matrices, "var_scaling", np.ones(len(matrices.vlabels)))
    costs = matrices.c * scales / getattr(model.objective, "scaling", 1.0)
    column_names, row_names = _labelled(model.variables), _labelled(model.constraints)
    limits = zip((matrices.lb / scales).tolist(), (matrices.ub / scales).tolist(), strict=True)
    described = zip(matrices.vlabels.tolist(), costs.tolist(), limits, matrices.vtypes.tolist(), strict=True)
    columns = [Column(column_names[label], cost, own, kind != "C") for label, cost, own, kind in described]
    rows = []
    if len(matrices.clabels):
        entries = matrices.A.tocsr(copy=True)
        entries.sum_duplicates()
        indices, values = entries.indices.tolist(), (entries.data * scales[entries.indices]).tolist()
        spans = itertools.pairwise(entries.indptr.tolist())
        sides = zip(matrices.clabels.tolist(), matrices.sense.tolist(), matrices.b.tolist(), spans, strict=True)
        for label, sense, side, (start, end) in sides:
            own = None if sense == "<" else side, None if sense == ">" else side
            rows.append(Row(row_names[label], own, indices[start:end], values[start:end]))
    unnamed = {name for name in model.constraints if re.fullmatch(r"con\d+", name)}
    return Matrix([], model.objective.sense == "max", _constant(model), columns, rows, unnamed)


def is_variable(entry: object) -> bool:
    return isinstance(entry, (linopy.Variable, linopy.variables.ScalarVariable))


def names(variables: list[Any]) -> Iterable[str]:
    owners = {id(variable.model): variable.model for variable in variables}
    known = {owner: _labelled(model.variables) for owner, model in owners.items()}
    for variable in variables:
        labels = variable.labels.values.ravel().tolist() if isinstance(variable, linopy.Variable) else [variable.label]
        yield from (known[id(variable.model)][label] for label in labels if label != _MASKED)


def identities(model: Model, names: Iterable[str]) -> dict[str, Hashable]:
    return {name: (id(model), name) for name in _labelled(model.variables).values()}


def load(model: Model, values: Mapping[str, float], is_optimal: bool) -> None:
    by_label = {label: values.get(name, np.nan) for label, name in _labelled(model.variables).items()}
    model.status, model.termination_condition = "ok", "optimal" if is_optimal else "suboptimal"
    for _, variable in model.variables.items():
        solution = [by_label.get(label, np.nan) for label in variable.labels.values.ravel().tolist()]
        variable.solution = variable.labels.copy(data=np.reshape(solution, variable.labels.shape))
    expression = model.objective.expression
    terms = zip(expression.vars.values.ravel().tolist(), expression.coeffs.values.ravel().tolist(), strict=True)
    model.objective.set_value(_constant(model) + sum(cost * by_label[one] for one, cost in terms if one in by_label))


def _constant(model: Model) -> float:
    return float(model.objective.expression.const.sum())


def _labelled(families: Any) -> dict[int, str]:
    """The name of each variable or constraint by its label, such as `flow[north,2031-05-01 06:00:00]`."""
    names = {}
    for family, members in families.items():
        labels = members.labels
        axes = [[_text(value) for value in labels.get_index(dimension)] for dimension in labels.dims]
        for label, index in zip(labels.values.ravel().tolist(), itertools.product(*axes), strict=True):
            if label != _MASKED:
                names[label] = f"{family}[{','.join(index)}]" if index else family
    return names


def _text(coordinate: object) -> str:
    return ",".join(map(str, coordinate)) if isinstance(coordinate, tuple) else str(coordinate)
