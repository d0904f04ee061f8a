"""Each scenario's probability, from the argument or from the models."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from typing import Any

from ._matrix import Matrix
from ._warnings import warn
from .errors import Fault, InputError

Probabilities = Sequence[float] | Mapping[str, float]

# Probabilities that differ by less were only rounded differently.
_ROUNDING = 1e-3


def by_scenario(given: Probabilities | None, matrices: Mapping[str, Matrix]) -> dict[str, float | None]:
    """None stands for an equal share."""
    if given is not None:
        return {name: _checked(name, value) for name, value in _matched(given, list(matrices)).items()}
    own = {name: _checked(name, matrix.probability) for name, matrix in matrices.items()}
    return _reconciled(own, matrices)


def labelled(values: Any, names: Sequence[str] = ()) -> list[tuple[str, Any]] | None:
    """The items of a dict, a pandas Series or an xarray, unless its labels only count them and are not `names`."""
    if hasattr(values, "to_series") and hasattr(values, "coords"):
        values = values.to_series()
    if not hasattr(values, "keys") or hasattr(values, "ctype"):
        return None
    items = [(str(label), value) for label, value in values.items()]
    labels = [label for label, _ in items]
    only_counts = labels == [str(at) for at in range(len(items))] and set(labels) != set(names)
    return None if only_counts and not isinstance(values, Mapping) else items


def _matched(given: Any, names: list[str]) -> dict[str, object]:
    items = labelled(given, names)
    if items is None:
        if isinstance(given, (Set, str)) or not hasattr(given, "__len__") or hasattr(given, "columns"):
            raise InputError.of(f"`probabilities` is a {type(given).__name__}", "give a list, or a dict by scenario")
        if len(given) != len(names):
            message = f"there are {len(names)} scenarios and {len(given)} probabilities"
            raise InputError.of(message, "give one for each")
        return dict(zip(names, given, strict=True))
    by_name = dict(items)
    for odd in sorted(by_name.keys() ^ set(names)):
        remedy = "give one for each under its name, or a plain list in the scenarios' order"
        raise InputError.of(f"`{odd}` is not both a scenario and a key of `probabilities`", remedy)
    for label, count in Counter(label for label, _ in items).most_common(1):
        if count > 1:
            raise InputError.of(f"`probabilities` has `{label}` {count} times", "give one for each scenario")
    return by_name


def _number(value: Any) -> float:
    try:
        # A Pyomo parameter gives its value when it is called.
        return float(value() if callable(value) else value)
    except (TypeError, ValueError):
        return math.nan


def _checked(scenario: str, value: object) -> float | None:
    if value is None or (isinstance(value, str) and value == "uniform"):
        return None
    if not 0 <= _number(value) <= 1:
        raise InputError.of(f"scenario `{scenario}`: its probability is {value!r}", "give a number from 0 to 1")
    return _number(value)


def _reconciled(own: dict[str, float | None], matrices: Mapping[str, Matrix]) -> dict[str, float | None]:
    """Compares the scenarios' probabilities with the `cond_prob` of their nodes, which count if there are no others."""
    last = {name: matrix.nodes[-1].name for name, matrix in matrices.items()}
    paths = {matrix.nodes[-1].name: matrix.nodes[1:] for matrix in matrices.values()}
    stated = {node: math.prod(_number(one.conditional_probability) for one in path) for node, path in paths.items()}
    summed = dict.fromkeys(stated, 0.0)
    for name, probability in own.items():
        summed[last[name]] += 1 / len(own) if probability is None else probability
    odd = next((node for node in stated if abs(stated[node] - summed[node]) > _ROUNDING), None)
    if odd is None or len(stated) == 1:
        return own
    found = f"`cond_prob` gives the node `{odd}` the probability {stated[odd]:.4g}"
    remedy = "give each model its `_mpisppy_probability`, in agreement with its nodes"
    if any(matrix.probability is not None for matrix in matrices.values()) or abs(sum(stated.values()) - 1) > _ROUNDING:
        warn(Fault(f"{found}, and is not used: its scenarios have {summed[odd]:.4g}", remedy))
        return own
    warn(Fault(f"{found}, which its scenarios share equally; mpi-sppy would take all as equally likely", remedy))
    counts = Counter(last.values())
    return {name: stated[node] / counts[node] for name, node in last.items()}
