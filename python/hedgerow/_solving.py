"""The calls that run the solver."""

from __future__ import annotations

import difflib
import tempfile
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from . import _json, _native, _tables
from ._hooks import Callback, Hooks, RhoRule
from ._matrix import FirstStage
from ._mpisppy import VariableProbability
from ._probabilities import Probabilities
from ._result import Result
from ._scenarios import Scenarios, Source, from_pyomo
from ._warnings import warn
from .errors import Fault, InputError

if TYPE_CHECKING:
    from typing_extensions import Unpack

Instance = str | PathLike[str] | Scenarios

# The options that are settings of the same name.
_FLAGS = ("method", "time_limit", "gap", "threads", "seed")


class Options(TypedDict, total=False):
    """The keywords of every call that solves. `solve` describes them."""

    method: str | None
    time_limit: float | None
    gap: float | None
    threads: int | None
    seed: int | None
    config: str | PathLike[str] | None
    settings: Mapping[str, Any] | None
    out: str | PathLike[str] | None
    force: bool
    resume: bool
    callback: Callback | None
    rho: float | RhoRule | None


def solve(instance: Instance, **options: Unpack[Options]) -> Result:
    """Solves anything that `hedgerow solve` takes, or what `from_pyomo` made.

    Keywords:
        method, time_limit, gap, threads, seed, config: as the command's flags.
        settings: any setting by its dotted key, such as {"model.lateral": False}. These win over the others.
        out: a result folder to write, with checkpoints on the way. `force` replaces a result there, and `resume`
            goes on from it. Without `out`, nothing is written.
        callback: called with an `Iteration` after each hedging iteration. Returning True ends the run.
        rho: a fixed penalty, or a function that gives one for each shared variable from its `RhoContext`.

    Ctrl-C ends the run and returns its best solution with the status "interrupted". An infeasible or unbounded
    problem is a result too. Bad input raises `InputError`.
    """
    return _run("solve", instance, options)


def solve_pyomo(
    scenario_creator: Source,
    scenario_names: Iterable[str] | None = None,
    creator_kwargs: Mapping[str, Any] | None = None,
    *,
    probabilities: Probabilities | None = None,
    first_stage: FirstStage | None = None,
    variable_probability: VariableProbability | None = None,
    name: str = "pyomo",
    **options: Unpack[Options],
) -> Result:
    """Solves Pyomo models. The arguments are those of `from_pyomo`, and the other keywords those of `solve`."""
    _check(options)
    scenarios = from_pyomo(
        scenario_creator,
        scenario_names,
        creator_kwargs,
        probabilities=probabilities,
        first_stage=first_stage,
        variable_probability=variable_probability,
        name=name,
    )
    return _run("solve", scenarios, options)


def analyze(instance: Instance, **options: Unpack[Options]) -> Result:
    """Solves a two-stage problem, and puts EVPI, VSS and confidence intervals into the result's `analysis`."""
    return _run("analyze", instance, options)


def evaluate(
    instance: Instance, plan: str | PathLike[str] | Result | Mapping[str, Any], **options: Unpack[Options]
) -> Result:
    """Evaluates a first stage exactly: that of a plan.csv or solution.csv, of a result, or a dict like its own."""
    if not isinstance(plan, (Result, Mapping)):
        return _run({"evaluate": plan}, instance, options)
    if isinstance(plan, Result) and plan.objective is None:
        raise InputError.of("the result has no solution to evaluate", "give one that has an objective")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plan.csv")
        file.write_bytes(_plan_csv(plan))
        try:
            return _run({"evaluate": file}, instance, options)
        except InputError as error:
            # The user never saw this file.
            faults = (Fault(one.message, one.remedy) if one.file == str(file) else one for one in error.faults)
            raise InputError(faults) from None


def _plan_csv(plan: Result | Mapping[str, Any]) -> bytes:
    if isinstance(plan, Result):
        return plan._files.get("plan.csv") or plan._files["solution.csv"]
    lines: list[list[object]]
    if all(isinstance(site, Mapping) for site in plan.values()):
        headings = list(dict.fromkeys(["size", *(key for site in plan.values() for key in site)]))
        lines = [["node", *headings], *([node, *(site.get(key, 0) for key in headings)] for node, site in plan.items())]
    else:
        lines = [["variable", "value"], *([name, value] for name, value in plan.items())]
    return _tables.csv_text(lines).encode()


def _check(options: Options) -> None:
    known = list(Options.__annotations__)
    for keyword in options.keys() - set(known):
        meant = difflib.get_close_matches(keyword, known, n=1)
        remedy = f"did you mean `{meant[0]}`?" if meant else "give other settings as settings={...}"
        raise InputError.of(f"`{keyword}` is not a keyword of this call", remedy)
    if options.get("resume") and (options.get("out") is None or options.get("force")):
        raise InputError.of("`resume` needs `out`, and rules out `force`", "give the folder of the earlier run")
    if options.get("callback") is not None and not callable(options.get("callback")):
        raise InputError.of("`callback` is not a function", "give one that takes an Iteration")
    if not isinstance(options.get("settings") or {}, Mapping):
        raise InputError.of("`settings` is not a dict", 'give one such as {"ph.max_iterations": 50}')


def _settings(options: Options) -> list[tuple[str, object]]:
    settings = [(flag, value) for flag, value in options.items() if flag in _FLAGS and value is not None]
    rho = options.get("rho")
    if rho is not None and not callable(rho):
        settings += [("ph.rho_rule", "fixed"), ("ph.rho", rho)]
    return settings + [(key, _unset(value)) for key, value in (options.get("settings") or {}).items()]


def _unset(value: object) -> object:
    """TOML has no None, so a setting is unset by a word."""
    if isinstance(value, Mapping):
        return {key: _unset(inner) for key, inner in value.items()}
    return "none" if value is None else value


def _run(command: object, instance: Instance, options: Options) -> Result:
    _check(options)
    scenarios = instance if isinstance(instance, Scenarios) else None
    rho, callback = options.get("rho"), options.get("callback")
    order = {
        "command": command,
        "instance": scenarios.name if scenarios else instance,
        "config": options.get("config"),
        "settings": _settings(options),
        "out": options.get("out"),
        "force": bool(options.get("force")),
        "resume": bool(options.get("resume")),
        "callback": callback is not None,
        "rho": callable(rho),
    }
    hooks = Hooks(callback, rho if callable(rho) else None)
    native, unwritten = _native.run(_json.encode(order), scenarios._json if scenarios else None, hooks)
    result = Result(native, scenarios.models if scenarios else None)
    # The result is worth more than either piece of news, so neither is an exception.
    if unwritten is not None:
        warn(f"the result could not be saved: {unwritten}")
    if result.status == "failed":
        warn(f"the run failed: {' '.join(result.notes)}")
    return result
