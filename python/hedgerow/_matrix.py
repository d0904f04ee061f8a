"""One scenario's model as columns and rows, whichever tool it was written in."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .errors import InputError

Model = Any
"""A Pyomo ConcreteModel or Block, a highspy Highs, a PuLP LpProblem or a linopy Model."""
FirstStage = Iterable[Any] | Callable[[Model], Any]
Limits = tuple[float | None, float | None]


class Column(NamedTuple):
    name: str
    cost: float
    limits: Limits
    integer: bool


class Row(NamedTuple):
    name: str
    limits: Limits
    columns: list[int]
    coefficients: list[float]


class Listed(NamedTuple):
    """A variable in a tree node's list."""

    key: Hashable
    """What it is matched by in other scenarios: its name, or its place in the list."""
    name: str
    tied: bool = True
    """False for a variable that only holds a place, and need not agree with other scenarios."""


class Node(NamedTuple):
    name: str
    variables: list[Listed]
    conditional_probability: object = 1.0


class Origin(NamedTuple):
    """The relief instance that a model was made from."""

    order: str
    """What the compiled module loads it by."""
    first_stage: tuple[str, ...]
    """The model's name for each of its first-stage columns."""


@dataclass
class Omitted:
    """What Pyomo leaves out of a model for being zero or fixed. The mean of the scenarios needs it."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    fixed: set[str] = field(default_factory=set)
    with_fixed: dict[str, Row] = field(default_factory=dict)
    """The rows that have fixed variables, with those as terms."""
    objective: tuple[float, dict[int, float]] | None = None
    """The constant and the costs, with the fixed variables as terms."""


@dataclass
class Matrix:
    nodes: list[Node]
    """From the root on."""
    maximise: bool
    offset: float
    columns: list[Column]
    rows: list[Row]
    counted_rows: set[str]
    """How the names of rows begin that only count them."""
    probability: object = None
    """The one that the model carries itself."""
    omitted: Omitted = field(default_factory=Omitted)


def unsupported(what: str) -> InputError:
    remedy = "state it with one linear objective, linear constraints, bounds and integer variables"
    return InputError.of(f"the model has {what}, which Hedgerow does not support", remedy)
