"""The command's figures, drawn from results in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TypedDict

from . import _json, _native, _tables
from .errors import FileError

Limits = tuple[float | None, float | None]


class PlotOptions(TypedDict, total=False):
    """The flags of `hedgerow plot`."""

    labels: Sequence[str]
    panels: Sequence[str]
    limits: Mapping[str, Limits]
    log: Sequence[str]
    linear: Sequence[str]
    axis: str
    scenario: str
    width: float
    optimum: float
    tolerance: float
    ticks: str
    letters: bool


class Figure:
    """A drawn figure, which shows itself in a notebook."""

    def __init__(self, runs: list[_native.RunResult], options: str) -> None:
        self._runs = runs
        self._options = options
        picture, data = _native.plot(runs, options, "svg")
        self.svg = picture.decode()
        self.data = _tables.table(_tables.columns(data, names=frozenset(["run", "label"])))
        """What is drawn, at full precision, for a figure of your own."""

    def save(self, file: str | PathLike[str]) -> Path:
        """Writes the figure as .svg, .pdf or .png."""
        path = Path(file)
        picture, _ = _native.plot(self._runs, self._options, path.suffix.removeprefix(".").lower())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(picture)
        except OSError as error:
            raise FileError(error.errno, error.strerror, str(path)) from None
        return path

    def _repr_svg_(self) -> str:
        return self.svg


def draw(runs: list[_native.RunResult], figure: str, out: str | PathLike[str] | None, options: PlotOptions) -> Figure:
    drawn = Figure(runs, _json.encode({"figure": figure, **options}))
    if out is not None:
        drawn.save(out)
    return drawn
