"""One highspy model as columns and rows, and values back into it."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import highspy

from ._matrix import Column, Matrix, Model, Row, unsupported

_UNNAMED_ROW = "row "


def matrix(model: Model) -> Matrix:
    lp, kinds = model.getLp(), highspy.HighsVarType
    if model.getHessianNumNz() > 0:
        raise unsupported("a quadratic objective")
    if getattr(model, "getNumLinearObjectives", int)() > 0:
        raise unsupported("several objectives")
    integrality = lp.integrality_ or [kinds.kContinuous] * lp.num_col_
    if kinds.kSemiContinuous in integrality or kinds.kSemiInteger in integrality:
        raise unsupported("semi-continuous variables")
    described = zip(_column_names(lp), lp.col_cost_, lp.col_lower_, lp.col_upper_, integrality, strict=True)
    columns = [Column(name, cost, (low, high), kind == kinds.kInteger) for name, cost, low, high, kind in described]
    limits = zip(_filled(lp.row_names_, lp.num_row_, _UNNAMED_ROW), lp.row_lower_, lp.row_upper_, strict=True)
    rows = [Row(name, (low, high), [], []) for name, low, high in limits]
    entries, by_column = lp.a_matrix_, lp.a_matrix_.format_ == highspy.MatrixFormat.kColwise
    indices, values = entries.index_, entries.value_
    for outer, (start, end) in enumerate(itertools.pairwise(entries.start_)):
        for inner, value in zip(indices[start:end], values[start:end], strict=True):
            row, column = (inner, outer) if by_column else (outer, inner)
            rows[row].columns.append(column)
            rows[row].coefficients.append(value)
    return Matrix([], lp.sense_ == highspy.ObjSense.kMaximize, lp.offset_, columns, rows, {_UNNAMED_ROW})


def is_variable(entry: object) -> bool:
    return isinstance(entry, highspy.highs.highs_var)


def names(variables: list[Any]) -> Iterable[str]:
    for _, group in itertools.groupby(variables, key=lambda variable: id(variable.highs)):
        of_model = list(group)
        own = _column_names(of_model[0].highs.getLp())
        yield from (own[variable.index] for variable in of_model)


def identities(model: Model, names: Iterable[str]) -> dict[str, Hashable]:
    return {name: (id(model), name) for name in _column_names(model.getLp())}


def load(model: Model, values: Mapping[str, float], is_optimal: bool) -> None:
    solution = highspy.HighsSolution()
    solution.col_value = [values.get(name, 0.0) for name in _column_names(model.getLp())]
    solution.value_valid = True
    model.setSolution(solution)


def _column_names(lp: Any) -> list[str]:
    return _filled(lp.col_names_, lp.num_col_, "c")


def _filled(names: list[str], count: int, prefix: str) -> list[str]:
    return [name or f"{prefix}{at}" for at, name in itertools.zip_longest(range(count), names[:count])]
