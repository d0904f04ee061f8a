"""The scenarios' matrices as the text that the compiled module takes."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Hashable, Mapping
from typing import Any

from ._matrix import Column, Listed, Matrix
from .errors import InputError

FILE = "models.jsonl"
STAND_IN = " (of other scenarios)"
"""Ends the name of a shared variable in a scenario that has no part in it."""


def text(matrices: Mapping[str, Matrix], probabilities: Mapping[str, float | None]) -> str:
    """A line with the header, and one with the scenarios. If any was completed, a third has them as they came."""
    shared = _shared_names(matrices)
    counted = sorted({beginning for matrix in matrices.values() for beginning in matrix.counted_rows})
    lines: list[object] = [{"counted_rows": counted}]
    completed = _completed(matrices)
    for version in [matrices] if completed == matrices else [completed, matrices]:
        lines.append([_scenario(name, probabilities[name], matrix, shared) for name, matrix in version.items()])
    return "\n".join(json.dumps(line, default=float, check_circular=False) for line in lines)


def as_file(name: str, text: str) -> str:
    """The text as it is kept in a folder."""
    header, scenarios = text.split("\n")[:2]
    return f"{json.dumps({'format': 1, 'name': name, **json.loads(header)})}\n{scenarios}\n"


def _scenario(name: str, probability: float | None, matrix: Matrix, shared: Mapping[Hashable, str]) -> dict[str, Any]:
    nodes, aliases, columns = [], {}, list(matrix.columns)
    for node in matrix.nodes:
        variables = [(shared[node.name, one.key], one) for one in node.variables if (node.name, one.key) in shared]
        nodes.append((node.name, [common for common, _ in variables]))
        for common, own in variables:
            if not own.tied:
                aliases[common] = common + STAND_IN
                columns.append(Column(aliases[common], 0.0, (None, None), False))
            elif own.name != common:
                aliases[common] = own.name
    scenario: dict[str, Any] = {"name": name, "probability": probability, "nodes": nodes, "maximise": matrix.maximise}
    scenario |= {"offset": matrix.offset, "columns": columns, "rows": matrix.rows}
    return scenario | {"aliases": aliases} if aliases else scenario


def _shared_names(matrices: Mapping[str, Matrix]) -> dict[Hashable, str]:
    """By node and key, the name that a shared variable has in the first scenario with a part in it."""
    shared: dict[Hashable, str] = {}
    earliest: dict[str, tuple[str, dict[Hashable, Listed]]] = {}
    places: dict[tuple[str, str], tuple[str, Hashable]] = {}
    for scenario, matrix in matrices.items():
        for node in matrix.nodes:
            own = {one.key: one for one in node.variables}
            first, theirs = earliest.setdefault(node.name, (scenario, own))
            if own.keys() != theirs.keys():
                odd = next(one for one in (*own.values(), *theirs.values()) if (one.key in own) != (one.key in theirs))
                has, lacks = (scenario, first) if odd.key in own else (first, scenario)
                message = (
                    f"scenario `{has}` shares `{odd.name}` at the node `{node.name}`, and `{lacks}` lacks its match"
                )
                raise InputError.of(message, "list the same variables in all the scenarios of a node")
            for one in (one for one in node.variables if one.tied):
                shared.setdefault((node.name, one.key), one.name)
                other, key = places.setdefault((node.name, one.name), (scenario, one.key))
                if key != one.key:
                    message = f"scenarios `{other}` and `{scenario}` list `{one.name}` at different places"
                    raise InputError.of(message, "list a node's variables in one order, since mpi-sppy matches them so")
    return shared


def _completed(matrices: Mapping[str, Matrix]) -> dict[str, Matrix]:
    """The same models, each with the columns, rows and terms that it omits and another has."""
    columns = {column.name for matrix in matrices.values() for column in matrix.columns}
    rows = {row.name for matrix in matrices.values() for row in matrix.rows}
    free = {one.name for matrix in matrices.values() for one in matrix.columns if one.name not in matrix.omitted.fixed}
    is_partly_fixed = any(not free.isdisjoint(matrix.omitted.fixed) for matrix in matrices.values())

    def complete(matrix: Matrix) -> Matrix:
        omitted = matrix.omitted
        whole = dataclasses.replace(
            matrix,
            columns=matrix.columns + [column for column in omitted.columns if column.name in columns],
            rows=matrix.rows + [row for row in omitted.rows if row.name in rows],
        )
        if is_partly_fixed:
            whole.rows = [omitted.with_fixed.get(row.name, row) for row in whole.rows]
        if is_partly_fixed and omitted.objective is not None:
            whole.offset, costs = omitted.objective
            whole.columns = [column._replace(cost=costs.get(at, 0.0)) for at, column in enumerate(whole.columns)]
        return whole

    return {name: complete(matrix) for name, matrix in matrices.items()}
