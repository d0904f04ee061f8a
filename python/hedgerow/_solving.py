"""The calls that run the solver."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from . import _json, _native, _plans
from ._display import Display
from ._hooks import Callback, Hooks, OnProgress, RhoRule
from ._matrix import FirstStage, Model
from ._mpisppy import VariableProbability
from ._probabilities import Probabilities
from ._result import Result
from ._scenarios import Scenarios, Source, from_pyomo
from ._warnings import warn
from .errors import InputError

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
    start: _plans.Plan | None
    progress: bool | None
    on_progress: OnProgress | None
    callback: Callback | None
    rho: float | RhoRule | None


def solve(instance: Instance, **options: Unpack[Options]) -> Result:
    """Solves anything that `hedgerow solve` takes, or what `from_pyomo` or `from_models` made.

    Keywords:
        method, time_limit, gap, threads, seed, config: as the command's flags.
        settings: any setting by its dotted key, such as {"model.lateral": False}. These win over the others.
        out: a result folder to write, with checkpoints on the way. `force` replaces a result there, and `resume`
            goes on from it. Without `out`, nothing is written.
        start: a first stage to start from, in any form that `evaluate` takes. An infeasible one is repaired.
        progress: whether to show the run's progress. By default it shows in a terminal and in a notebook.
        on_progress: called with a `Progress` after each better solution or bound. Returning True ends the run.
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


def evaluate(instance: Instance, plan: _plans.Plan, **options: Unpack[Options]) -> Result:
    """Evaluates a first stage exactly: that of a plan.csv or solution.csv, of a result, or a dict like its own."""
    if options.get("start") is not None:
        raise InputError.of("an evaluation takes no `start`", "give the first stage as `plan`")
    with _as_file(plan, instance) as file:
        return _run({"evaluate": file}, instance, options)


def to_pyomo(
    instance: str | PathLike[str],
    *,
    config: str | PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> dict[str, Model]:
    """A Pyomo model for each scenario of anything that `hedgerow solve` takes, with the probabilities and the tree.

    `config` and `settings` choose the model's options as in `solve`. `solve_pyomo` takes the dict as it is.
    """
    from . import _building

    if not isinstance(instance, (str, PathLike)):
        raise InputError.of(f"the instance is a {type(instance).__name__}", "give the path of its folder or file")
    # A plan may be read for these models from another working folder.
    options: Options = {"config": config and Path(config).absolute(), "settings": settings}
    _check(options)
    order = _order("solve", Path(instance).absolute(), options)
    description, faults = _native.describe(order)
    for fault in faults:
        warn(fault)
    return _building.models(description, order)


def _as_file(plan: _plans.Plan, instance: Instance) -> contextlib.AbstractContextManager[str | PathLike[str]]:
    return _plans.as_file(plan, instance._origin if isinstance(instance, Scenarios) else None)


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
    if options.get("on_progress") is not None and not callable(options.get("on_progress")):
        raise InputError.of("`on_progress` is not a function", "give one that takes a Progress")
    if callable(options.get("progress")):
        raise InputError.of("`progress` is True or False", "give a function as `on_progress`")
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


def _order(command: object, instance: str | PathLike[str], options: Options) -> str:
    order = {
        "command": command,
        "instance": instance,
        "config": options.get("config"),
        "settings": _settings(options),
        "out": options.get("out"),
        "force": bool(options.get("force")),
        "resume": bool(options.get("resume")),
        "start": options.get("start"),
        "progress": bool(options.get("progress")) or options.get("on_progress") is not None,
        "callback": options.get("callback") is not None,
        "rho": callable(options.get("rho")),
    }
    return _json.encode(order)


def _run(command: object, instance: Instance, options: Options) -> Result:
    _check(options)
    scenarios, rho = instance if isinstance(instance, Scenarios) else None, options.get("rho")
    display, start = Display(options.get("progress")), options.get("start")
    hooks = Hooks(options.get("callback"), options.get("on_progress"), rho if callable(rho) else None, display)
    with contextlib.closing(display), contextlib.nullcontext() if start is None else _as_file(start, instance) as file:
        ordered: Options = {**options, "start": file, "progress": display.is_shown}
        order = _order(command, instance.name if isinstance(instance, Scenarios) else instance, ordered)
        native, unwritten = _native.run(order, scenarios._json if scenarios else None, hooks)
    result = Result(native, scenarios.models if scenarios else None)
    # The result is worth more than either piece of news, so neither is an exception.
    if unwritten is not None:
        warn(f"the result could not be saved: {unwritten}")
    if result.status == "failed":
        warn(f"the run failed: {' '.join(result.notes)}")
    return result
