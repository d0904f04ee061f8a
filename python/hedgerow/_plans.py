"""A first stage, in any form that a user has it, as the file that the compiled module reads."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from . import _native, _tables
from ._matrix import Origin
from ._probabilities import labelled
from ._result import Result
from .errors import Fault, InputError

Plan = str | PathLike[str] | Result | Mapping[str, Any]


@contextlib.contextmanager
def as_file(plan: Plan, origin: Origin | None) -> Iterator[str | PathLike[str]]:
    """For models that came from a relief instance, a relief plan is put in terms of their variables."""
    with tempfile.TemporaryDirectory() as folder:
        own = Path(folder, "plan.csv")
        try:
            if isinstance(plan, Result) or hasattr(plan, "keys"):
                own.write_bytes(_csv(plan))
                plan = own
            if origin is not None and isinstance(plan, (str, PathLike)) and not _is_by_variable(Path(plan)):
                values = _native.first_stage(origin.order, plan)
                own.write_bytes(_csv(dict(zip(origin.first_stage, values, strict=True))))
                plan = own
            yield plan
        except InputError as error:
            # The user never saw this file.
            faults = (Fault(one.message, one.remedy) if one.file == str(own) else one for one in error.faults)
            raise InputError(faults) from None


def _csv(plan: Any) -> bytes:
    if isinstance(plan, Result):
        if plan.objective is None:
            raise InputError.of("the result has no solution", "give one that has an objective")
        return plan._files.get("plan.csv") or plan._files["solution.csv"]
    items = labelled(plan) or list(plan.items())
    lines: list[list[object]]
    if all(isinstance(site, Mapping) for _, site in items):
        headings = list(dict.fromkeys(["size", *(key for _, site in items for key in site)]))
        lines = [["node", *headings], *([node, *(site.get(key, 0) for key in headings)] for node, site in items)]
    else:
        lines = [["variable", "value"], *([name, value] for name, value in items)]
    return _tables.csv_text(lines).encode()


def _is_by_variable(file: Path) -> bool:
    try:
        with file.open(encoding="utf-8-sig", errors="replace") as text:
            return text.readline().lower().lstrip('" ').startswith("variable")
    except OSError:
        return False
