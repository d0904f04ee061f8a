"""A stochastic program that is given as one Pyomo model for each scenario."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .errors import Fault, InputError

Model = Any
"""A Pyomo ConcreteModel."""
Source = Callable[..., Model] | Sequence[Model] | Mapping[str, Model]
Probabilities = Sequence[float] | Mapping[str, float]
FirstStage = Iterable[Any] | Callable[[Model], Any]


@dataclass(frozen=True)
class Scenarios:
    """An instance for `solve`, `evaluate` and `analyze`. It holds the models as they were when it was made."""

    name: str
    models: dict[str, Model] = field(repr=False)
    _json: str = field(repr=False)


def from_pyomo(
    scenario_creator: Source,
    scenario_names: Iterable[str] | None = None,
    creator_kwargs: Mapping[str, Any] | None = None,
    *,
    probabilities: Probabilities | None = None,
    first_stage: FirstStage | None = None,
    name: str = "pyomo",
) -> Scenarios:
    """Takes over Pyomo models, without changing them.

    `scenario_creator` is a function as mpi-sppy has it, called with each of `scenario_names` and `creator_kwargs`.
    It may also be a list of models, or a dict of them by name.

    `probabilities` and `first_stage` stand in for what mpi-sppy attaches to a model. Without either kind of
    probability, the scenarios are equally likely. `first_stage` lists variables or their names, indexed or single,
    or is a function that gives them for a model.
    """
    from . import _pyomo

    models = _models(scenario_creator, scenario_names, creator_kwargs or {})
    if first_stage is not None and not callable(first_stage):
        first_stage = _pyomo.listed(first_stage)
    given = _probabilities(probabilities, list(models))
    scenarios = []
    for scenario, model in models.items():
        try:
            own = given.get(scenario, getattr(model, "_mpisppy_probability", "uniform"))
            scenarios.append({"name": scenario, "probability": _probability(own), **_pyomo.matrix(model, first_stage)})
        except InputError as error:
            faults = (Fault(f"scenario `{scenario}`: {fault.message}", fault.remedy) for fault in error.faults)
            raise InputError(faults) from None
    return Scenarios(name, models, json.dumps(scenarios, default=float, check_circular=False))


def named(models: Sequence[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """The models by their keys, or by their own names if those differ, or else as scenario1, scenario2 and so on."""
    if isinstance(models, Mapping):
        return _distinct([str(name) for name in models], list(models.values()))
    models = list(models)
    names = [str(getattr(model, "name", "")) for model in models]
    if len(set(names)) < len(names):
        names = [f"scenario{number}" for number in range(1, len(models) + 1)]
    return _distinct(names, models)


def _models(source: Source, names: Iterable[str] | None, keywords: Mapping[str, Any]) -> dict[str, Model]:
    if hasattr(source, "component_objects"):
        raise InputError.of("this is one model", "give a list with a model for each scenario")
    if names is None:
        if callable(source):
            raise InputError.of("a scenario creator needs `scenario_names`", "give a list of names after it")
        return named(source)
    if isinstance(names, str):
        raise InputError.of("`scenario_names` is one name", "give a list of names")
    names = list(names)
    if callable(source):
        models = [source(name, **keywords) for name in names]
    elif isinstance(source, Mapping):
        raise InputError.of("a dict of models has its names already", "leave `scenario_names` out")
    elif all(isinstance(name, str) for name in names):
        models = list(source)
    else:
        raise InputError.of("`scenario_names` must be text", "give probabilities by keyword, as probabilities=[...]")
    if len(models) != len(names):
        raise InputError.of(f"there are {len(models)} models and {len(names)} names", "give a name for each model")
    return _distinct([str(name) for name in names], models)


def _distinct(names: list[str], models: list[Model]) -> dict[str, Model]:
    by_name: dict[str, Model] = {}
    for name, model in zip(names, models, strict=True):
        if name in by_name or not name:
            raise InputError.of(f"the scenario name `{name}` is empty or used twice", "give each its own name")
        by_name[name] = model
    return by_name


def _probabilities(given: Probabilities | None, names: list[str]) -> dict[str, object]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        by_name: dict[str, object] = {str(name): value for name, value in given.items()}
        for odd in sorted(by_name.keys() ^ set(names)):
            raise InputError.of(f"`{odd}` is not both a scenario and a key of `probabilities`", "give one for each")
        return by_name
    if len(given) != len(names):
        raise InputError.of(f"there are {len(names)} scenarios and {len(given)} probabilities", "give one for each")
    return dict(zip(names, given, strict=True))


def _probability(value: Any) -> float | None:
    if value is None or (isinstance(value, str) and value == "uniform"):
        return None
    try:
        # A Pyomo parameter gives its value when it is called.
        number = float(value() if callable(value) else value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number <= 1:
        raise InputError.of(f"its probability is {value!r}", "give a number from 0 to 1")
    return number
