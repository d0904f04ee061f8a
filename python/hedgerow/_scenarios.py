"""A stochastic program that is given as one model for each scenario."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from . import _handover, _pickling, _probabilities, _tools
from ._matrix import FirstStage, Matrix, Model, Origin
from ._mpisppy import VariableProbability
from ._probabilities import Probabilities, labelled
from ._warnings import warn
from .errors import Fault, FileError, InputError

Source = Callable[..., Model] | Iterable[Model] | Mapping[str, Model]


@dataclass(frozen=True)
class Scenarios:
    """An instance for `solve`, `evaluate` and `analyze`. It holds the models as they were when it was made."""

    name: str
    models: dict[str, Model] = field(repr=False)
    _json: str = field(repr=False)
    _origin: Origin | None = field(default=None, repr=False)

    def write(self, folder: str | PathLike[str], *, force: bool = False) -> Path:
        """Writes a folder that the `hedgerow` command takes as an instance. One that is not empty needs `force`."""
        path = Path(folder)
        try:
            path.mkdir(parents=True, exist_ok=True)
            if (path / "instance.toml").exists():
                raise InputError([Fault("the folder holds a relief instance", "choose another folder", str(path))])
            if not force and any(path.iterdir()):
                raise InputError([Fault("the folder is not empty", "choose another, or give force=True", str(path))])
            partial = path / f".{_handover.FILE}.partial"
            partial.write_text(_handover.as_file(self.name, self._json), encoding="utf-8")
            partial.replace(path / _handover.FILE)
        except OSError as error:
            raise FileError(error.errno, error.strerror, str(path)) from None
        return path

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"models": _pickling.picklable(self.models)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An instance that Hedgerow 0.1.0 pickled has no header.
        vars(self).update(state, _json=state["_json"] if "\n" in state["_json"] else "{}\n" + state["_json"])


def from_models(
    models: Source,
    first_stage: FirstStage | None = None,
    probabilities: Probabilities | None = None,
    *,
    scenario_names: Iterable[str] | None = None,
    name: str = "models",
) -> Scenarios:
    """Takes over a model of highspy, PuLP, linopy or Pyomo for each scenario, without changing them.

    `models` is a list, a dict by scenario, or a function that makes the model for each of `scenario_names`.
    `first_stage` lists variables or their names, or is a function that gives them for a model. Without
    `probabilities`, the scenarios are equally likely.
    """
    return from_pyomo(models, scenario_names, probabilities=probabilities, first_stage=first_stage, name=name)


def from_pyomo(
    scenario_creator: Source,
    scenario_names: Iterable[str] | None = None,
    creator_kwargs: Mapping[str, Any] | None = None,
    *,
    probabilities: Probabilities | None = None,
    first_stage: FirstStage | None = None,
    variable_probability: VariableProbability | None = None,
    name: str = "pyomo",
) -> Scenarios:
    """Takes over Pyomo models, without changing them.

    `scenario_creator` is a function as mpi-sppy has it, called with each of `scenario_names` and `creator_kwargs`.
    It may also be a list of models, or a dict of them by name.

    `probabilities` and `first_stage` stand in for what mpi-sppy attaches to a model. Without either kind of
    probability, the scenarios are equally likely. `first_stage` lists variables or their names, indexed or single,
    or is a function that gives them for a model. `variable_probability` is mpi-sppy's function of that name.
    """
    # mpi-sppy's ADMM wrappers have it beside their scenario creator.
    wrapper = getattr(scenario_creator, "__self__", None)
    reader = _tools.Reader(first_stage, variable_probability or getattr(wrapper, "var_prob_list", None))
    if isinstance(scenario_names, Set) and probabilities is not None and labelled(probabilities) is None:
        raise InputError.of("`scenario_names` is a set, which has no order for the probabilities", "give a list")
    models, matrices = _converted(_arrivals(scenario_creator, scenario_names, creator_kwargs or {}), reader.matrix)
    reader.finish()
    text = _handover.text(matrices, _probabilities.by_scenario(probabilities, matrices))
    return Scenarios(name, models, text, getattr(next(iter(models.values()), None), "_hedgerow_origin", None))


def named(models: Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """The models by their keys, or by their own names if those differ, or else as scenario1, scenario2 and so on."""
    given = labelled(models)
    pairs: Sequence[tuple[str | None, Model]] = [(None, model) for model in models] if given is None else given
    return dict(zip(_names(pairs), (model for _, model in pairs), strict=True))


def load(solutions: Mapping[str, tuple[Model, Mapping[str, float]]], is_optimal: bool) -> None:
    """Sets each scenario's variables, or none if a model lacks one or would have to hold two values."""
    holders: dict[Hashable, tuple[str, float]] = {}
    checked = []
    for scenario, (model, found) in solutions.items():
        values = {name: value for name, value in found.items() if not name.endswith(_handover.STAND_IN)}
        identities = _tools.tool(model).identities(model, values)
        for name, value in values.items():
            if name not in identities:
                message = f"the model of `{scenario}` has no variable `{name}`"
                raise InputError.of(message, "give the model that was solved")
            other, held = holders.setdefault(identities[name], (scenario, value))
            if held != value:
                message = f"scenarios `{other}` and `{scenario}` have one `{name}`, which cannot hold both their values"
                raise InputError.of(message, "load one scenario at a time, as load_into({scenario: model})")
        checked.append((model, values))
    for model, values in checked:
        _tools.tool(model).load(model, values, is_optimal)


def _arrivals(
    source: Source, names: Iterable[str] | None, keywords: Mapping[str, Any]
) -> Iterable[tuple[str | None, Model]]:
    """Each model with its name, if that is given. A creator makes the next only when it is asked for."""
    if _tools.tool_name(source) is not None:
        raise InputError.of("this is one model", "give a list with a model for each scenario")
    if isinstance(names, str):
        raise InputError.of("`scenario_names` is one name", "give a list of names")
    if callable(source):
        if names is None:
            raise InputError.of("a scenario creator needs `scenario_names`", "give a list of names after it")
        return ((str(name), source(name, **keywords)) for name in names)
    if keywords:
        warn(Fault("`creator_kwargs` is not used, since there is no scenario creator", "leave it out"))
    pairs = labelled(source)
    if pairs is not None and names is not None:
        raise InputError.of("a dict of models has its names already", "leave `scenario_names` out")
    models = source if pairs is None else [model for _, model in pairs]
    if not inspect.isgenerator(models) and not isinstance(models, map):
        models = list(models)
        if len(set(map(id, models))) < len(models):
            remedy = "give each scenario a copy of its own, or give a function that changes the model and returns it"
            raise InputError.of("one model is given for several scenarios, so all would be its last state", remedy)
    if names is None:
        return pairs or ((None, model) for model in models)
    names = list(names)
    if not all(isinstance(name, str) for name in names):
        raise InputError.of("`scenario_names` must be text", "give probabilities by keyword, as probabilities=[...]")
    return _paired(names, iter(models))


def _paired(names: list[str], models: Iterator[Model]) -> Iterator[tuple[str, Model]]:
    count = 0
    for count, model in enumerate(models, 1):
        if count <= len(names):
            yield str(names[count - 1]), model
    if count != len(names):
        raise InputError.of(f"there are {count} models and {len(names)} names", "give a name for each model")


def _converted(
    arrivals: Iterable[tuple[str | None, Model]], convert: Callable[[Model], Matrix]
) -> tuple[dict[str, Model], dict[str, Matrix]]:
    """Converts each model as it arrives, since the next may be the same object in another state."""
    pairs, matrices = [], []
    for name, model in arrivals:
        pairs.append((name, model))
        try:
            matrices.append(convert(model))
        except InputError as error:
            where = f"scenario `{name or _names(pairs)[-1]}`"
            raise InputError(Fault(f"{where}: {fault.message}", fault.remedy) for fault in error.faults) from None
    names = _names(pairs)
    return dict(zip(names, (model for _, model in pairs), strict=True)), dict(zip(names, matrices, strict=True))


def _names(pairs: Sequence[tuple[str | None, Model]]) -> list[str]:
    names = [str(getattr(model, "name", "")) if name is None else name for name, model in pairs]
    is_given = any(name is not None for name, _ in pairs)
    if not is_given and (len(set(names)) < len(names) or "" in names):
        return [f"scenario{number}" for number in range(1, len(pairs) + 1)]
    for name, count in Counter(names).items():
        if count > 1 or not name:
            raise InputError.of(f"the scenario name `{name}` is empty or used twice", "give each its own name")
    return names
