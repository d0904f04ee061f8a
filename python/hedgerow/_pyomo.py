"""One Pyomo model as columns and rows, and values back into it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix, Var, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.repn import generate_standard_repn

from ._scenarios import FirstStage, Model
from .errors import InputError

Variable = Any
Limits = tuple[float | None, float | None]

_UNDERSTOOD = (Block, Constraint, Objective, Suffix)
# How far a constraint whose variables are all fixed may be broken, relative to its size. HiGHS allows as much.
_TOLERANCE = 1e-7


def matrix(model: Model, first_stage: FirstStage | None) -> dict[str, Any]:
    """The model's tree nodes, objective, columns and rows."""
    _check_components(model)
    nodes = _nodes(model, first_stage)
    columns = _Columns()
    shared = [(name, [columns.names[columns.index(one)] for one in variables]) for name, variables in nodes]
    objective = _objective(model)
    offset, indices, costs = columns.linear(objective, objective.expr)
    rows = list(_rows(model, columns))
    # Pyomo turns a fixed variable into a constant, but the user still expects it in the solution.
    for variable in model.component_data_objects(Var):
        if variable.fixed:
            columns.index(variable)
    return {
        "nodes": shared,
        "maximise": objective.sense == maximize,
        "offset": offset,
        "columns": columns.described(dict(zip(indices, costs, strict=True))),
        "rows": rows,
    }


class _Columns:
    """The variables that a model uses, in the order in which they are met."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.names: list[str] = []
        self._indices: dict[int, int] = {}

    def index(self, variable: Variable) -> int:
        index = self._indices.setdefault(id(variable), len(self.variables))
        if index == len(self.variables):
            self.variables.append(variable)
            self.names.append(variable.name)
        return index

    def linear(self, owner: Any, expression: Any) -> tuple[float, list[int], list[float]]:
        """The expression's constant, columns and coefficients."""
        try:
            terms = generate_standard_repn(expression, quadratic=False)
            finite = math.isfinite(terms.constant + sum(terms.linear_coefs))
        except (ArithmeticError, TypeError, ValueError) as error:
            remedy = "give each of its parameters and fixed variables a value"
            raise InputError.of(f"`{owner.name}` cannot be evaluated: {error}", remedy) from None
        if terms.nonlinear_expr is not None:
            raise InputError.of(f"`{owner.name}` is not linear", "state it with linear terms, or fix a variable in it")
        if not finite:
            raise InputError.of(f"`{owner.name}` has a number that is not finite", "check its data for NaN and inf")
        return terms.constant, [self.index(variable) for variable in terms.linear_vars], terms.linear_coefs

    def described(self, costs: Mapping[int, float]) -> list[tuple[str, float, Limits, bool]]:
        pairs = enumerate(zip(self.names, self.variables, strict=True))
        return [(name, costs.get(index, 0.0), *_domain(variable)) for index, (name, variable) in pairs]


def _domain(variable: Variable) -> tuple[Limits, bool]:
    """The variable's bounds, and whether it is an integer."""
    if variable.fixed:
        value = variable.value
        if value is None or not math.isfinite(value):
            raise InputError.of(f"`{variable.name}` is fixed at {value}", "fix it at a number, or unfix it")
        return (value, value), variable.is_integer() and value == round(value)
    integer = not variable.is_continuous()
    if integer and not variable.is_integer():
        remedy = "use a domain of reals or integers, with bounds"
        raise InputError.of(f"`{variable.name}` has the domain {variable.domain}", remedy)
    return _limits(variable), integer


def _limits(component: Any) -> Limits:
    try:
        lower, upper = component.bounds if component.ctype is Var else (component.lb, component.ub)
    except (TypeError, ValueError) as error:
        raise InputError.of(f"`{component.name}` has a wrong limit: {error}", "give a finite number") from None
    if any(limit is not None and not math.isfinite(limit) for limit in (lower, upper)):
        raise InputError.of(f"`{component.name}` has a limit that is not a number", "check its data for NaN")
    return lower, upper


def _rows(model: Model, columns: _Columns) -> Iterator[tuple[str, Limits, list[int], list[float]]]:
    for constraint in model.component_data_objects(Constraint, active=True):
        constant, indices, coefficients = columns.linear(constraint, constraint.body)
        lower, upper = (None if limit is None else limit - constant for limit in _limits(constraint))
        # A row without variables stays only if it is broken, so that the scenario is found infeasible.
        if indices or max(lower or 0.0, -(upper or 0.0)) > _TOLERANCE * max(1.0, abs(constant)):
            yield constraint.name, (lower, upper), indices, coefficients


def _check_components(model: Model) -> None:
    if not isinstance(getattr(model, "ctype", None), type) or not hasattr(model, "is_constructed"):
        raise InputError.of(f"a {type(model).__name__} is not a Pyomo model", "give a ConcreteModel")
    if not model.is_constructed():
        raise InputError.of("the model is abstract", "give what its create_instance() returns")
    for kind in model.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD:
            for component in model.component_data_objects(kind, active=True):
                remedy = "turn it into linear constraints first, for instance with one of Pyomo's transformations"
                raise InputError.of(f"`{component.name}` is a {kind.__name__}, which is not supported", remedy)


def _objective(model: Model) -> Any:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise InputError.of(f"the model has {len(objectives)} active objectives", "give it exactly one")
    return objectives[0]


def _nodes(model: Model, first_stage: FirstStage | None) -> list[tuple[str, list[Variable]]]:
    """The name and the shared variables of each tree node on the scenario's path."""
    if first_stage is not None:
        entries = listed(first_stage(model)) if callable(first_stage) else first_stage
        variables = {id(one): one for entry in entries for one in _variables(model, entry)}
        if not variables:
            raise InputError.of("`first_stage` has no variables", "list those that all scenarios share")
        return [("ROOT", list(variables.values()))]
    nodes = getattr(model, "_mpisppy_node_list", None)
    if not nodes:
        remedy = "give first_stage=[...], or call mpi-sppy's attach_root_node in the scenario creator"
        raise InputError.of("the model does not say which variables are in the first stage", remedy)
    return [(str(node.name), list(node.nonant_vardata_list)) for node in sorted(nodes, key=lambda node: node.stage)]


def listed(entries: Any) -> list[Any]:
    """A list of entries, also where a single name, variable or slice is given."""
    single = isinstance(entries, (str, IndexedComponent_slice)) or hasattr(entries, "ctype")
    return [entries] if single else list(entries)


def _variables(model: Model, entry: Any) -> Iterable[Variable]:
    """The model's own variables of this name, or of the name of this variable from another scenario's model."""
    if isinstance(entry, (IndexedComponent_slice, list, tuple)):
        return [one for part in entry for one in _variables(model, part)]
    is_own = hasattr(entry, "ctype") and entry.model() is model.model()
    found = entry if is_own else model.find_component(getattr(entry, "name", str(entry)))
    if getattr(found, "ctype", None) is not Var:
        raise InputError.of(f"`{entry}` is not a variable of the model", "list variables or their names")
    return list(found.values()) if found.is_indexed() else [found]


def load(solutions: Mapping[str, tuple[Model, Mapping[str, float]]]) -> None:
    """Sets each scenario's variables, or none if a model lacks one."""
    assignments = []
    for scenario, (model, values) in solutions.items():
        variables = {variable.name: variable for variable in model.component_data_objects(Var)}
        for name in values.keys() - variables.keys():
            raise InputError.of(f"the model of `{scenario}` has no variable `{name}`", "give the model that was solved")
        assignments += [(variables[name], value) for name, value in values.items()]
    for variable, value in assignments:
        variable.set_value(value, skip_validation=True)
