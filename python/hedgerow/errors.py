"""What can go wrong, and what to do about it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One fault in the input, with its place if it is in a file."""

    message: str
    remedy: str
    file: str | None = None
    line: int | None = None
    column: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        line = "" if self.line is None else f":{self.line}"
        column = "" if self.column is None else f", column {self.column}"
        cell = "" if self.cell is None else f", cell {self.cell}"
        place = "" if self.file is None else f"{self.file}{line}{column}{cell}: "
        return f"{place}{self.message}\n  remedy: {self.remedy}"


class HedgerowError(Exception):
    """The base of Hedgerow's exceptions."""


class InputError(HedgerowError, ValueError):
    """The instance, a model, a setting or an argument is wrong. `faults` has every fault that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @classmethod
    def of(cls, message: str, remedy: str) -> InputError:
        """An error with one fault."""
        return cls([Fault(message, remedy)])

    @property
    def remedy(self) -> str:
        """What to do about the first fault."""
        return self.faults[0].remedy

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class FileError(HedgerowError, OSError):
    """The machine refused a file operation."""


class SolverError(HedgerowError, RuntimeError):
    """HiGHS, a worker or an internal check failed."""


class HedgerowWarning(UserWarning):
    """Something in the input is doubtful, or a run did not end as planned."""
