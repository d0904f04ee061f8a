"""The user's functions that a run calls."""

from __future__ import annotations

import json
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._display import Display
from ._warnings import warn
from .errors import Fault, InputError


@dataclass(frozen=True)
class Iteration:
    """One hedging iteration, as in a row of hedging.csv. `objective` is the copies' expected cost, not a solution's."""

    run: int
    iteration: int
    seconds: float
    objective: float
    primal_residual: float
    dual_residual: float
    rho: float
    fixed: int
    disputed: int


@dataclass(frozen=True)
class Progress:
    """A run's figures just after a better solution or bound, as in a row of trace.csv."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    phase: str
    iteration: int
    found_by: str | None
    """The subsolver, if the method has any."""


@dataclass(frozen=True)
class RhoContext:
    """What a rho rule knows of one shared variable, after the scenarios' first answers."""

    name: str
    stage: int
    """Counted from 1."""
    cost: float
    """The size of its objective coefficient."""
    spread: float
    """The scenarios' mean distance from their consensus."""
    integer: bool


Callback = Callable[[Iteration], object]
OnProgress = Callable[[Progress], object]
RhoRule = Callable[[RhoContext], float]


class Hooks:
    """What the compiled module calls, always on the thread that began the run."""

    def __init__(
        self, callback: Callback | None, on_progress: OnProgress | None, rule: RhoRule | None, display: Display
    ) -> None:
        self._callback = callback
        self._on_progress = on_progress
        self._rule = rule
        self._display = display
        self._figures: tuple[float | None, float | None] = (None, None)

    def warn(self, fault: Fault) -> None:
        warn(fault)

    def iteration(self, row: str) -> bool:
        """Whether to end the run."""
        assert self._callback is not None
        fields: dict[str, Any] = {name: math.nan if value is None else value for name, value in json.loads(row).items()}
        return _is_true(self._callback(Iteration(**fields)))

    def progress(self, state: str) -> bool:
        """Whether to end the run."""
        fields, line = json.loads(state)
        self._display.update(line)
        before, self._figures = self._figures, (fields["objective"], fields["bound"])
        if self._on_progress is None or self._figures == before:
            return False
        return _is_true(self._on_progress(Progress(**fields)))

    def wait(self) -> None:
        self._display.refresh()

    def rho(self, name: str, stage: int, cost: float, spread: float, integer: bool) -> float:
        assert self._rule is not None
        rho: object = self._rule(RhoContext(name, stage, cost, spread, integer))
        if not isinstance(rho, numbers.Real) or not 0 < float(rho) < math.inf:
            raise InputError.of(f"the rho rule gave {rho!r} for `{name}`", "return a finite number above 0")
        return float(rho)


def _is_true(answer: object) -> bool:
    """A lambda may return whatever its last call gave, so only Python's or NumPy's True counts."""
    return type(answer).__name__ in ("bool", "bool_") and bool(answer)
