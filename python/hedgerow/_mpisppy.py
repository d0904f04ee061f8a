"""A Pyomo model's tree nodes as mpi-sppy attaches them, with the meaning that its extensive form gives them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ._matrix import Listed, Model, Node

VariableProbability = Callable[[Model], Iterable[tuple[int, float]]]


def nodes(model: Model, variable_probability: VariableProbability | None) -> list[tuple[Node, list[Any]]]:
    """Each node on the scenario's path with its Pyomo variables, which are matched by their places in its lists."""
    weights = variable_probability(model) if variable_probability else ()
    untied = {identity for identity, probability in weights if probability == 0}
    # A model that has been through one of mpi-sppy's solvers holds the zeros of `variable_probability` here.
    masks = getattr(getattr(model, "_mpisppy_data", None), "prob0_mask", {})
    path, seen = [], set()
    for node in sorted(model._mpisppy_node_list, key=lambda node: node.stage):
        main, mask = list(node.nonant_vardata_list), masks.get(node.name, 1.0)
        untied |= {id(one) for one in getattr(node, "surrogate_vardatas", ())}
        untied |= {id(one) for at, one in enumerate(main) if hasattr(mask, "__len__") and mask[at] == 0}
        untied |= {id(one) for one in main if _is_admm_dummy(one)}
        listed, variables = [], []
        for kind, members in enumerate([main, getattr(node, "nonant_ef_suppl_vardata_list", ())]):
            for place, variable in enumerate(members):
                tied = kind > 0 or id(variable) not in untied
                # A second tie adds nothing.
                if (id(variable), tied) not in seen:
                    seen.add((id(variable), tied))
                    listed.append(Listed((kind, place), variable.name, tied))
                    variables.append(variable)
        path.append((Node(str(node.name), listed, getattr(node, "cond_prob", 1.0)), variables))
    return path


def _is_admm_dummy(variable: Any) -> bool:
    """Where a model lacks the consensus variable `flow[1]`, the ADMM wrappers add `flow__1__` and fix it at 0."""
    if not variable.fixed or variable.value != 0 or variable.parent_component().is_indexed():
        return False
    name: str = variable.getname().strip("'\"")
    return name.endswith("__") and name.count("__") >= 2
