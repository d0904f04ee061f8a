"""Hedgerow's CSV tables as rows, or as pandas frames where pandas is installed."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

Cell = str | int | float | None
Table = Any
"""A pandas DataFrame, or without pandas a list with a dict for each row."""

# These hold the user's names, which stay text even where they look like numbers.
_NAMES = "case choice commodity constraint facility lender node place scenario site size source variable warehouse"
_NAME_COLUMNS = frozenset(_NAMES.split())
_COUNT_COLUMNS = frozenset(["run", "iteration", "fixed", "disputed", "stage", "seed"])
# The apostrophe that keeps a spreadsheet from running a name as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")
_GUARDED = re.compile(r"^(?='*[=+\-@\t\r])")


def columns(text: str, names: frozenset[str] = frozenset()) -> dict[str, list[Cell]]:
    """Each column by its heading. Those in `names` are text, whatever they hold."""
    headings, *rows = csv.reader(io.StringIO(text, newline=""))
    cells = list(zip(*rows, strict=True)) or [() for _ in headings]
    return {_GUARD.sub("", heading): _typed(heading, own, names) for heading, own in zip(headings, cells, strict=True)}


def _typed(heading: str, cells: tuple[str, ...], names: frozenset[str]) -> list[Cell]:
    if heading.lower() not in _NAME_COLUMNS | names:
        number = int if heading in _COUNT_COLUMNS else float
        try:
            return [number(cell) if cell else None for cell in cells]
        except ValueError:
            pass
    return [_GUARD.sub("", cell) or None for cell in cells]


def rows(by_heading: dict[str, list[Cell]]) -> list[dict[str, Any]]:
    """A dict for each row."""
    return [dict(zip(by_heading, row, strict=True)) for row in zip(*by_heading.values(), strict=True)]


def table(by_heading: dict[str, list[Cell]]) -> Table:
    """A frame if pandas is installed, and otherwise the rows."""
    try:
        import pandas
    except ImportError:
        return rows(by_heading)
    empty = [name for name, own in by_heading.items() if name.lower() not in _NAME_COLUMNS and set(own) == {None}]
    return pandas.DataFrame(by_heading).astype(dict.fromkeys(empty, float))


def csv_text(lines: list[list[object]]) -> str:
    """A table that Hedgerow reads back exactly."""
    text = io.StringIO()
    guarded = ([_GUARDED.sub("'", cell) if isinstance(cell, str) else cell for cell in line] for line in lines)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(guarded)
    return text.getvalue()
