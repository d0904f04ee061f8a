"""One Pyomo model as columns and rows, and values back into it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from pyomo.core import Block, Constraint, ConstraintList, Objective, Suffix, Var, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.repn import generate_standard_repn

from . import _mpisppy
from ._matrix import Column, FirstStage, Limits, Listed, Matrix, Model, Node, Omitted, Row
from ._warnings import warn
from .errors import Fault, InputError

Variable = Any

_UNDERSTOOD = (Block, Constraint, Objective, Suffix)
# How far a constraint whose variables are all fixed may be broken, relative to its size. HiGHS allows as much.
_TOLERANCE = 1e-7
# How far a variable may be fixed outside its domain, since the value may come from a solver.
_FIXING_TOLERANCE = 1e-5


class Reader:
    """Converts one model after another, and checks what they have in common."""

    def __init__(
        self, first_stage: FirstStage | None, variable_probability: _mpisppy.VariableProbability | None = None
    ) -> None:
        # A Pyomo variable can be called too.
        is_function = callable(first_stage) and not _is_single(first_stage)
        self._first_stage = first_stage if first_stage is None or is_function else listed(first_stage)
        self._variable_probability = variable_probability
        self._blocks: list[Model] = []
        # The variables that a scenario takes from outside its model and does not share, each with that model.
        self._borrowed: dict[int, tuple[Variable, Model]] = {}

    def matrix(self, model: Model) -> Matrix:
        _check_components(model)
        nodes, columns = self._nodes(model), _Columns()
        shared = {
            columns.index(one, own.name)
            for node, members in nodes
            for own, one in zip(node.variables, members, strict=True)
        }
        objective, constraints = _objective(model), list(model.component_data_objects(Constraint, active=True))
        offset, indices, costs = columns.linear(objective, objective.expr)
        rows: list[Row] = []
        omitted = Omitted()
        for constraint in constraints:
            row, holds = _row(constraint, columns)
            # A row without variables stays if it is broken, so that the scenario is found infeasible.
            (rows if row.columns or not holds else omitted.rows).append(row)

        variables = list(model.component_data_objects(Var))
        self._note_outside(model, variables, [one for at, one in enumerate(columns.variables) if at not in shared])
        # Pyomo turns a fixed variable into a constant, but the user still expects it in the solution.
        fixed = [variable for variable in variables if variable.fixed]
        omitted.fixed = {columns.names[columns.index(variable)] for variable in fixed}
        if fixed:
            _add_fixed_terms(omitted, fixed, objective, constraints, columns)
        omitted.columns = [column for one in variables if one not in columns for column in _unused(one)]
        families = {id(family): family for family in (one.parent_component() for one in constraints)}.values()
        return Matrix(
            nodes=[node for node, _ in nodes],
            maximise=objective.sense == maximize,
            offset=offset,
            columns=columns.described(dict(zip(indices, costs, strict=True))),
            rows=rows,
            counted_rows={f"{one.name}[" for one in families if isinstance(one, ConstraintList)},
            probability=getattr(model, "_mpisppy_probability", None),
            omitted=omitted,
        )

    def finish(self) -> None:
        """Refuses what the model around some Blocks says beside them, since no scenario has it."""
        families = {id(block.parent_component()) for block in self._blocks}
        around = list({id(block.model()): block.model() for block in self._blocks}.values())
        while around:
            for component in around.pop().component_objects(active=True, descend_into=False):
                if id(component) in families or component.ctype is Suffix or not isinstance(component, ActiveComponent):
                    continue
                members = [member for member in component.values() if member.active]
                if component.ctype is Block:
                    around += members
                elif members:
                    remedy = "put it into each scenario's Block, or give a whole model for each scenario"
                    raise InputError.of(f"`{members[0].name}` is outside the scenarios' Blocks, so none has it", remedy)

    def _note_outside(self, model: Model, own: list[Variable], private: list[Variable]) -> None:
        if model.parent_block() is not None:
            self._blocks.append(model)
        inside = set(map(id, own))
        for variable in (one for one in private if id(one) not in inside and not one.fixed):
            if self._borrowed.setdefault(id(variable), (variable, model))[1] is not model:
                remedy = "list it in the first stage, or give each scenario a variable of its own"
                raise InputError.of(f"`{variable.name}` is also another scenario's, and is not shared", remedy)

    def _nodes(self, model: Model) -> list[tuple[Node, list[Variable]]]:
        """Each tree node on the scenario's path, with its variables."""
        first_stage, attached = self._first_stage, getattr(model, "_mpisppy_node_list", None) or []
        if first_stage is None:
            if not attached:
                remedy = "give first_stage=[...], or call mpi-sppy's attach_root_node in the scenario creator"
                raise InputError.of("the model does not say which variables are in the first stage", remedy)
            return _mpisppy.nodes(model, self._variable_probability)
        if len(attached) > 1:
            message = "`first_stage` replaces the models' tree of nodes, so the problem has two stages"
            warn(Fault(message, "leave it out to solve that tree"))
        entries = listed(first_stage(model)) if callable(first_stage) else first_stage
        variables = list({id(one): one for entry in entries for one in _variables(model, entry)}.values())
        if not variables:
            raise InputError.of("`first_stage` has no variables", "list those that all scenarios share")
        names = [variable.name for variable in variables]
        within = "" if model.parent_block() is None else f"{model.name}."
        return [(Node("ROOT", [Listed(name.removeprefix(within), name) for name in names]), variables)]


class _Columns:
    """The variables that a model uses, in the order in which they are met."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.names: list[str] = []
        self._indices: dict[int, int] = {}

    def __contains__(self, variable: Variable) -> bool:
        return id(variable) in self._indices

    def index(self, variable: Variable, name: str = "") -> int:
        index = self._indices.setdefault(id(variable), len(self.variables))
        if index == len(self.variables):
            self.variables.append(variable)
            self.names.append(name or variable.name)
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
        indices = [self.index(variable) for variable in terms.linear_vars]
        return _plain(terms.constant), indices, list(map(_plain, terms.linear_coefs))

    def described(self, costs: Mapping[int, float]) -> list[Column]:
        pairs = enumerate(zip(self.names, self.variables, strict=True))
        return [Column(name, costs.get(index, 0.0), *_domain(variable)) for index, (name, variable) in pairs]


def _plain(number: Any) -> float:
    """Python's own number for one of NumPy's or for a truth value."""
    return number if type(number) is int else float(number)


def _domain(variable: Variable) -> tuple[Limits, bool]:
    """The variable's bounds, and whether it is an integer."""
    lower, upper = limits = _limits(variable)
    _check_bounds(variable, limits)
    if variable.fixed:
        if variable.value is None or not math.isfinite(variable.value):
            raise InputError.of(f"`{variable.name}` is fixed at {variable.value}", "fix it at a number, or unfix it")
        value, integer = _plain(variable.value), variable.is_integer()
        if (
            _exceeds(lower, value)
            or _exceeds(value, upper)
            or (integer and abs(value - round(value)) > _FIXING_TOLERANCE)
        ):
            allowed = f"{'whole ' if integer else ''}numbers within {(lower, upper)}"
            message = f"`{variable.name}` is fixed at {value}, and may only take {allowed}"
            raise InputError.of(message, "fix it at such a number, or widen its domain")
        return (value, value), integer and value == round(value)
    integer = not variable.is_continuous()
    if integer and not variable.is_integer():
        remedy = "use a domain of reals or integers, with bounds"
        raise InputError.of(f"`{variable.name}` has the domain {variable.domain}", remedy)
    return (lower, upper), integer


def _unused(variable: Variable) -> list[Column]:
    """The column of a variable that the model does not use, if it can have one."""
    try:
        limits = _limits(variable)
    except InputError:
        return []
    _check_bounds(variable, limits)
    is_plain = variable.is_continuous() or variable.is_integer()
    return [Column(variable.name, 0.0, limits, not variable.is_continuous())] if is_plain else []


def _exceeds(number: float | None, limit: float | None) -> bool:
    return number is not None and limit is not None and number - limit > _FIXING_TOLERANCE * max(1.0, abs(limit))


def _check_bounds(variable: Variable, limits: Limits) -> None:
    lower, upper = limits
    if _exceeds(lower, upper):
        message = f"`{variable.name}` has the lower bound {lower}, above its upper bound {upper}"
        raise InputError.of(message, "correct its bounds or its domain")


def _limits(component: Any) -> Limits:
    try:
        lower, upper = component.bounds if component.ctype is Var else (component.lb, component.ub)
    except (TypeError, ValueError) as error:
        raise InputError.of(f"`{component.name}` has a wrong limit: {error}", "give a finite number") from None
    if not (math.isfinite(lower or 0) and math.isfinite(upper or 0)):
        raise InputError.of(f"`{component.name}` has a limit that is not a number", "check its data for NaN")
    return None if lower is None else _plain(lower), None if upper is None else _plain(upper)


def _row(constraint: Any, columns: _Columns) -> tuple[Row, bool]:
    """The constraint's row, and whether it holds with every variable at 0."""
    constant, indices, coefficients = columns.linear(constraint, constraint.body)
    lower, upper = (None if limit is None else limit - constant for limit in _limits(constraint))
    holds = max(lower or 0.0, -(upper or 0.0)) <= _TOLERANCE * max(1.0, abs(constant))
    if holds and not indices:
        lower, upper = lower and min(lower, 0.0), upper and max(upper, 0.0)
    return Row(constraint.name, (lower, upper), indices, coefficients), holds


def _add_fixed_terms(
    omitted: Omitted, fixed: list[Variable], objective: Any, constraints: list[Any], columns: _Columns
) -> None:
    """Notes the objective and the rows that have fixed variables, where they are linear in those too."""
    places = {columns.index(variable) for variable in fixed}
    with _unfixed(fixed):
        with contextlib.suppress(InputError):
            offset, indices, costs = columns.linear(objective, objective.expr)
            omitted.objective = offset, dict(zip(indices, costs, strict=True))
        for constraint in constraints:
            with contextlib.suppress(InputError):
                row, _ = _row(constraint, columns)
                if not places.isdisjoint(row.columns):
                    omitted.with_fixed[row.name] = row


@contextlib.contextmanager
def _unfixed(variables: list[Variable]) -> Iterator[None]:
    try:
        for variable in variables:
            variable.fixed = False
        yield
    finally:
        for variable in variables:
            variable.fixed = True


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


def listed(entries: Any) -> list[Any]:
    """A list of entries, also where a single name, variable or slice is given."""
    return [entries] if _is_single(entries) else list(entries)


def _is_single(entry: Any) -> bool:
    return isinstance(entry, (str, IndexedComponent_slice)) or hasattr(entry, "ctype")


def _variables(model: Model, entry: Any) -> Iterable[Variable]:
    """The model's own variables of this name, or of the name of this variable from another scenario's model."""
    if isinstance(entry, (IndexedComponent_slice, list, tuple)):
        return [one for part in entry for one in _variables(model, part)]
    is_own = hasattr(entry, "ctype") and entry.model() is model.model()
    found = entry if is_own else model.find_component(getattr(entry, "name", str(entry)))
    if getattr(found, "ctype", None) is not Var:
        raise InputError.of(f"`{entry}` is not a variable of the model", "list variables or their names")
    return list(found.values()) if found.is_indexed() else [found]


def identities(model: Model, names: Iterable[str]) -> dict[str, Hashable]:
    return {name: id(variable) for name, variable in _named(model, names).items()}


def load(model: Model, values: Mapping[str, float], is_optimal: bool) -> None:
    for name, variable in _named(model, values).items():
        variable.set_value(values[name], skip_validation=True)


def _named(model: Model, names: Iterable[str]) -> dict[str, Variable]:
    own = {variable.name: variable for variable in model.component_data_objects(Var)}
    # A Block may use variables of the model around it.
    found = ((name, own[name] if name in own else model.model().find_component(name)) for name in names)
    return {name: one for name, one in found if getattr(one, "ctype", None) is Var and not one.is_indexed()}
