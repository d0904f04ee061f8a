"""Lets results, figures and instances pass between processes."""

from __future__ import annotations

import copyreg
import json
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import _native
from ._matrix import Model

Files = dict[str, bytes]


def picklable(models: dict[str, Model]) -> dict[str, Model]:
    """The models, or none if their tool cannot pickle them: highspy never can, and Pyomo cannot with a lambda."""
    try:
        pickle.dumps(models)
    except Exception:
        return {}
    return models


def _reduce(run: _native.RunResult) -> tuple[Callable[[Files], _native.RunResult], tuple[Any, ...]]:
    """A run is kept as the files of its folder, which every later release reads."""
    files = dict(run.files(of_report=False))
    summary = json.loads(run.summary()) | {"files": sorted(files)}
    return restore, (files | {"summary.json": json.dumps(summary).encode()},)


def restore(files: Files) -> _native.RunResult:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        return _native.read(folder)


copyreg.pickle(_native.RunResult, _reduce)
