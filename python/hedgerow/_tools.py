"""Finds a model's tool, which is imported only then, and does what all tools but Pyomo have in common."""

from __future__ import annotations

import difflib
import importlib
import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Protocol, cast

from ._matrix import FirstStage, Limits, Listed, Matrix, Model, Node
from ._mpisppy import VariableProbability
from .errors import InputError

_TOOLS = {("highspy", "_Highs"), ("pulp", "LpProblem"), ("linopy", "Model"), ("pyomo", "ComponentBase")}


class Tool(Protocol):
    """The module `_highspy`, `_pulp` or `_linopy`. `_pyomo` has the last two functions."""

    def matrix(self, model: Model) -> Matrix:
        """The model without its tree nodes. A limit may be infinite."""

    def is_variable(self, entry: object) -> bool: ...

    def names(self, variables: list[Any]) -> Iterable[str]:
        """Those of the columns that the variables stand for."""

    def identities(self, model: Model, names: Iterable[str]) -> dict[str, Hashable]:
        """For those of the names that the model has, what tells its variable from those of other models."""

    def load(self, model: Model, values: Mapping[str, float], is_optimal: bool) -> None: ...


def tool_name(model: object) -> str | None:
    classes = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__)
    return next((package for package, name in classes if (package, name) in _TOOLS), None)


def tool(model: Model) -> Tool:
    name = tool_name(model)
    if name is None:
        remedy = "give a ConcreteModel, a Highs, an LpProblem or a linopy Model, as PyPSA's create_model() returns"
        raise InputError.of(
            f"a {type(model).__name__} is not a Pyomo model, nor one of highspy, PuLP or linopy", remedy
        )
    return cast(Tool, importlib.import_module(f"._{name}", __package__))


class Reader:
    """Converts one model after another, of any tool."""

    def __init__(self, first_stage: FirstStage | None, variable_probability: VariableProbability | None) -> None:
        self._first_stage = list(first_stage) if isinstance(first_stage, Iterator) else first_stage
        self._variable_probability = variable_probability
        self._pyomo: Any = None

    def matrix(self, model: Model) -> Matrix:
        own: Any = tool(model)
        if not hasattr(own, "Reader"):
            matrix = _checked(own.matrix(model))
            matrix.nodes = [Node("ROOT", [Listed(name, name) for name in self._shared(own, model, matrix)])]
            return matrix
        self._pyomo = self._pyomo or own.Reader(self._first_stage, self._variable_probability)
        return cast(Matrix, self._pyomo.matrix(model))

    def finish(self) -> None:
        if self._pyomo:
            self._pyomo.finish()

    def _shared(self, own: Tool, model: Model, matrix: Matrix) -> list[str]:
        given = self._first_stage(model) if callable(self._first_stage) else self._first_stage
        entries = list(_entries(own, () if given is None else given))
        columns = [column.name for column in matrix.columns]
        known = set(columns)
        shared = [name for entry in entries if not own.is_variable(entry) for name in _meant(entry, columns, known)]
        for name in own.names([entry for entry in entries if own.is_variable(entry)]):
            if name not in known:
                raise _unknown(name, columns)
            shared.append(name)
        if not shared:
            raise InputError.of("`first_stage` has no variables", "list those that all scenarios share")
        return list(dict.fromkeys(shared))


def _entries(own: Tool, given: Any) -> Iterator[Any]:
    if own.is_variable(given) or isinstance(given, (str, numbers.Integral)):
        yield given
    elif isinstance(given, Iterable):
        for part in given.values() if isinstance(given, Mapping) else given:
            yield from _entries(own, part)
    else:
        raise InputError.of(f"`first_stage` holds a {type(given).__name__}", "list variables or their names")


def _meant(entry: str | int, columns: list[str], known: set[str]) -> list[str]:
    """The column of this name or number, those that have the name before their index, or those that begin as `x*`."""
    if not isinstance(entry, str):
        found = columns[entry : entry + 1] if entry >= 0 else []
    elif entry in known:
        found = [entry]
    else:
        beginnings = entry[:-1] if entry.endswith("*") else (f"{entry}[", f"{entry}(")
        found = [name for name in columns if name.startswith(beginnings)]
    if not found:
        raise _unknown(str(entry), columns)
    return found


def _unknown(name: str, columns: list[str]) -> InputError:
    near = difflib.get_close_matches(name, columns[:20_000], n=1)
    remedy = f"did you mean `{near[0]}`?" if near else "list variables or their names"
    if any(column.startswith(name) for column in columns):
        remedy = f"write `{name}*` for all variables whose names begin so"
    return InputError.of(f"`{name}` is not a variable of the model", remedy)


def _checked(matrix: Matrix) -> Matrix:
    """The same with None for each limit that is infinite."""
    sums = [("the objective", matrix.offset)] + [(column.name, column.cost) for column in matrix.columns]
    for name, total in sums + [(row.name, sum(row.coefficients)) for row in matrix.rows]:
        if not math.isfinite(total):
            raise InputError.of(f"`{name}` has a number that is not finite", "check its data for NaN and inf")
    matrix.columns = [column._replace(limits=_limits(column.name, column.limits)) for column in matrix.columns]
    matrix.rows = [row._replace(limits=_limits(row.name, row.limits)) for row in matrix.rows]
    return matrix


def _limits(name: str, limits: Limits) -> Limits:
    lower = -math.inf if limits[0] is None else float(limits[0])
    upper = math.inf if limits[1] is None else float(limits[1])
    if not lower - upper <= 1e-9 * max(1.0, min(abs(lower), abs(upper))) or math.inf in (lower, -upper):
        raise InputError.of(f"no value is within the limits of `{name}`, {lower} and {upper}", "correct them")
    return None if lower == -math.inf else lower, None if upper == math.inf else upper
