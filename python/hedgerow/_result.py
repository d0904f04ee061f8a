"""What a run found."""

from __future__ import annotations

import base64
import html
import json
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _figures, _native, _pickling, _scenarios, _tables
from ._figures import Figure, PlotOptions
from ._matrix import Model
from ._tables import Table
from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import Unpack

_HEDGING_HEADER = "run,iteration,seconds,objective,primal_residual,dual_residual,rho,fixed,disputed"


class Result:
    """A finished run. Objective and bound are in the model's own sense: a maximum stays one.

    Tables are pandas frames where pandas is installed, and otherwise lists with a dict for each row.
    """

    def __init__(self, native: _native.RunResult, models: Mapping[str, Model] | None = None) -> None:
        self._native = native
        self.summary: dict[str, Any] = json.loads(native.summary())
        """The content of summary.json."""
        self.status: str = self.summary["status"]
        self.objective: float | None = self.summary["objective"]
        """The true expected objective of the solution, or None if there is none."""
        self.bound: float | None = self.summary["bound"]
        self.gap: float | None = self.summary["gap"]
        self.seconds: float = self.summary["seconds"]
        self.iterations: int = self.summary["iterations"]
        self.notes: list[str] = self.summary["notes"]
        """What qualifies the figures, or why there is no solution."""
        self.models: dict[str, Model] = dict(models or {})
        """The models that were solved, by scenario."""

    def __reduce__(self) -> tuple[type[Result], tuple[_native.RunResult, dict[str, Model]]]:
        return Result, (self._native, _pickling.picklable(self.models))

    @cached_property
    def _files(self) -> dict[str, bytes]:
        return dict(self._native.files(of_report=False))

    def _columns(self, name: str, header: str) -> dict[str, list[_tables.Cell]]:
        return _tables.columns(self._files.get(name, header.encode()).decode())

    def _table(self, name: str, header: str) -> Table:
        return _tables.table(self._columns(name, header))

    @cached_property
    def first_stage(self) -> dict[str, Any]:
        """Each first-stage variable's value by its name. For relief, each open site's size and stock by its node."""
        if "plan.csv" in self._files:
            return {row.pop("node"): row for row in _tables.rows(self._columns("plan.csv", ""))}
        return {row["variable"]: row["value"] for row in _tables.rows(self._columns("solution.csv", "variable,value"))}

    @cached_property
    def scenarios(self) -> dict[str, dict[str, float]]:
        """By scenario, the value of each variable from the first stage on. Relief has `shipments` instead."""
        scenarios: dict[str, dict[str, float]] = {}
        for row in _tables.rows(self._columns("scenario-solutions.csv", "scenario,variable,value")):
            scenarios.setdefault(row["scenario"], {})[row["variable"]] = row["value"]
        return scenarios

    @cached_property
    def values(self) -> Table:
        """`scenarios` as a table: scenario, variable, value."""
        return self._table("scenario-solutions.csv", "scenario,variable,value")

    @cached_property
    def duals(self) -> Table:
        """The duals of each scenario's constraints, with the first stage and the integers fixed at the solution."""
        text = self._native.duals()
        if text is None and self.objective is not None:
            raise InputError.of("this result was stored without duals", 'solve with settings={"output.duals": True}')
        return _tables.table(_tables.columns(text or "scenario,constraint,dual"))

    @cached_property
    def outcomes(self) -> Table:
        """Each scenario's probability, and the objective if it happens. In a deeper tree, each child of the root's."""
        if "outcomes.csv" in self._files:
            return self._table("outcomes.csv", "")
        outcomes = json.loads(self._files["details.json"])["outcomes"]
        return _tables.table({key: [one[key] for one in outcomes] for key in ("scenario", "probability", "objective")})

    @cached_property
    def failure_probability(self) -> float | None:
        """The probability of the scenarios that have no recourse to the first stage, or None if that is not known."""
        if self.objective is not None:
            return 0.0
        outcomes = _tables.rows(self._columns("outcomes.csv", "status"))
        if not outcomes or any(outcome["status"] == "unknown" for outcome in outcomes):
            return None
        return math.fsum(outcome["probability"] for outcome in outcomes if outcome["status"] == "infeasible")

    @cached_property
    def trace(self) -> Table:
        """The best objective and bound after each round and each improvement."""
        return self._table("trace.csv", "")

    @cached_property
    def hedging(self) -> Table:
        """A row for each hedging iteration."""
        return self._table("hedging.csv", _HEDGING_HEADER)

    @cached_property
    def consensus(self) -> Table:
        """Each shared variable's consensus and rho after each hedging iteration, under `output.iterates`."""
        return self._table("consensus.csv", "run,iteration,stage,scenario,variable,value,rho")

    @cached_property
    def multipliers(self) -> Table:
        """Each copy's values and multipliers after each hedging iteration, under `output.iterates`."""
        return self._table("multipliers.csv", "run,iteration,scenario,variable,value,multiplier")

    @cached_property
    def plan(self) -> Table:
        """Relief: each open site's size and stock."""
        return self._table("plan.csv", "node,size")

    @cached_property
    def shipments(self) -> Table:
        """Relief: every scenario's shipments. `source` is the lender, and empty for a direct shipment."""
        return self._table("shipments.csv", "scenario,node,facility,source,commodity,quantity")

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The report's tables by name, such as relief's `sites`, `costs` and `service`."""
        files = ((Path(name), content) for name, content in self._native.files(of_report=True))
        own = ((path, content) for path, content in files if path.match("tables/*.csv"))
        return {path.stem: _tables.table(_tables.columns(content.decode())) for path, content in own}

    @cached_property
    def analysis(self) -> dict[str, Any] | None:
        """The content of analysis.json, after `analyze`."""
        analysis: dict[str, Any] | None = json.loads(self._files.get("analysis.json", b"null"))
        return analysis

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> Path:
        """Writes a result folder as the command does, with its report. `force` replaces a result that is there."""
        if not self._native.save(folder, force):
            raise InputError.of("this run has no solution to replace the result with", "choose another folder")
        return Path(folder)

    def load_into(
        self, models: Mapping[str, Model] | Sequence[Model] | _scenarios.Scenarios | None = None
    ) -> dict[str, Model]:
        """Sets the variables of the models that were solved, or of others like them, and returns them by scenario."""
        if self.objective is None:
            raise InputError.of(f"the run has no solution: its status is {self.status}", "see the result's `notes`")
        if isinstance(models, _scenarios.Scenarios):
            models = models.models
        targets = self.models if models is None else _scenarios.named(models)
        if not targets:
            raise InputError.of("this result has no models of its own", "give a dict of models by scenario")
        for name in targets.keys() - self.scenarios.keys():
            remedy = "name the models as in the result's `scenarios`; a folder has them under `output.scenarios`"
            raise InputError.of(f"the result has no values for a scenario `{name}`", remedy)
        _scenarios.load(
            {name: (model, self.scenarios[name]) for name, model in targets.items()}, self.status == "optimal"
        )
        return dict(targets)

    def plot(
        self, figure: str = "convergence", out: str | PathLike[str] | None = None, **options: Unpack[PlotOptions]
    ) -> Figure:
        """Draws a figure of this run. See `hedgerow.plot`."""
        return plot([self], figure, out, **options)

    def __repr__(self) -> str:
        figures = f"objective={self.objective}, bound={self.bound}, gap={self.gap}"
        return f"<hedgerow.Result {self.summary['name']!r}: {self.status}, {figures}>"

    def __str__(self) -> str:
        return self._native.closing_report()

    def _repr_html_(self) -> str:
        text = f"<pre>{html.escape(str(self))}</pre>"
        try:
            picture = base64.b64encode(self.plot(width=120).svg.encode()).decode()
        except InputError:
            return text
        return f'{text}<img alt="The objective and the bound over time" src="data:image/svg+xml;base64,{picture}">'


def read(folder: str | PathLike[str]) -> Result:
    """Reads a result folder that the command or `Result.save` wrote."""
    return Result(_native.read(folder))


def plot(
    results: Result | Sequence[Result] | Mapping[str, Result],
    figure: str = "convergence",
    out: str | PathLike[str] | None = None,
    **options: Unpack[PlotOptions],
) -> Figure:
    """Draws a figure as `hedgerow plot` does, and writes it to `out` if that is given.

    The keys of a dict of results are their labels. The results in a list are labelled by the settings that differ.
    """
    if isinstance(results, Mapping):
        options.setdefault("labels", [str(label) for label in results])
        results = list(results.values())
    runs = [result._native for result in ([results] if isinstance(results, Result) else results)]
    return _figures.draw(runs, figure, out, options)
